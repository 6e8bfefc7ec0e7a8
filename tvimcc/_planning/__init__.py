"""From a drawing, a program or a point list to the motion of every axis.

- `path`: segments become chords and quintics, by distance along the path.
- `stops`: at each sharp corner, the time lost by stopping is set against that lost by rounding.
- `lines`: where every run is one line and no drive binds, each gets its S-curve directly, and the
  steps below are left out.
- `bowing`, `rounding`: each jump in slope or curvature gets a local correction, which is narrowed
  until the error fits.
- `caps`, `drives`, `bounds`: each limit becomes a cap on speed and on its rate of change.
- `time_law`: one pass each way bounds acceleration, and a moving average bounds jerk.
- `fitting`, `motion`: quintics in time are fitted, merged and checked against the limits. Where
  they overshoot, the feed rate is lowered.
"""
