/* The lead-in under an external master, which sets the feed rate and may already be moving.
 *
 * The path does not wait, so the gap is faded out by a single ramp. */
#ifndef TVIMCC_JOIN_H
#define TVIMCC_JOIN_H

#include "motion/tvimcc_converter.h"
#include "motion/tvimcc_line.h"

#define TVIMCC_RAMP_JERK TVIMCC_REAL(60.0) /* the ramp's greatest third derivative */

/* One step of Newton's towards the samples that have at least this square and this cube. */
static inline tvimcc_real tvimcc_stretch_once(tvimcc_real samples, tvimcc_real square,
                                              tvimcc_real cube)
{
    const tvimcc_real excess = (tvimcc_max(square, cube / samples) / samples) - samples;

    return samples + tvimcc_min(TVIMCC_REAL(0.5) * tvimcc_max(excess, TVIMCC_REAL(0.0)),
                                TVIMCC_REAL(0.25) * samples);
}

/* The ramp's samples, raised to what this axis's speed needs, and towards what the rest do. */
static inline tvimcc_real tvimcc_time_for_gap(const tvimcc_tables *tables, int32_t index,
                                              tvimcc_real gap, tvimcc_real samples)
{
    const tvimcc_limits *limits = &tables->axes[index].limits;
    const tvimcc_real cube = (tables->limits_jerk != 0)
                                 ? (gap * (TVIMCC_RAMP_JERK * limits->per_jerk))
                                 : TVIMCC_REAL(0.0);

    return tvimcc_stretch_once(tvimcc_max(gap * (TVIMCC_RAMP_SLOPE * limits->per_speed), samples),
                               gap * (TVIMCC_RAMP_CURVATURE * limits->per_acceleration), cube);
}

static inline void tvimcc_begin_join(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_demand *demand)
{
    const tvimcc_real samples = tvimcc_stretch(
        tvimcc_max(TVIMCC_RAMP_SLOPE * demand->speed, tables->lead_in_samples),
        TVIMCC_RAMP_CURVATURE * demand->acceleration, TVIMCC_RAMP_JERK * demand->jerk,
        (int)tables->limits_jerk);

    state->external.blending = 1;
    state->external.setting_off = 1;
    state->external.lead_in_samples = samples;
    state->gap_weight = TVIMCC_WHOLE_GAP;
    tvimcc_begin_ramp(&state->fade, tvimcc_step_for(samples));
}

/* While blending, the gap runs from where the path now is to where the slave was. */
static inline void tvimcc_blend(tvimcc_state *state, int32_t index, tvimcc_position path)
{
    tvimcc_axis_state *axis = &state->axes[index];

    if ((state->gap_weight != 0u) && (state->external.blending != 0)) {
        axis->gap = tvimcc_difference(axis->anchor, path);
    }
}

/* A geared slave needs time to reach its speed. It would also need 1.8 times that speed to make up
 * the ground that it loses meanwhile, so a fast slave lets whole laps pass instead. */
static inline void tvimcc_allow_for_gearing(tvimcc_state *state, const tvimcc_tables *tables,
                                            int32_t index, tvimcc_real speed)
{
    const tvimcc_axis *axis = &tables->axes[index];
    const tvimcc_real to_speed =
        tvimcc_abs(speed) * (TVIMCC_RAMP_CURVATURE * axis->limits.per_acceleration);
    tvimcc_real samples = tvimcc_max(to_speed, state->external.lead_in_samples);

    if ((tvimcc_abs(speed) * axis->limits.per_speed) > TVIMCC_REAL(0.8)) {
        samples = tvimcc_time_for_gap(tables, index, tvimcc_abs(axis->advance_counts), samples);
        const tvimcc_real lost = TVIMCC_REAL(0.5) * (speed * samples);

        tvimcc_skip_laps(state, tables, index,
                         tvimcc_laps_in(axis, tvimcc_absolute(state->axes[index].gap) - lost));
    }
    state->external.lead_in_samples = samples;
}

/* Slaves blend from rest into the path of a moving master. With a master at rest they set off
 * together, and only the gap that there is now has to fade. Returns 1 if that gap is small. */
static inline int tvimcc_choose_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_real speed = state->axes[tables->master].predictor.differences[1];
    int joined = (tvimcc_abs(speed) <= tables->converter.still) ? 1 : 0;

    state->external.setting_off = 0;
    state->external.blending = 1 - joined;
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((tables->axes[i].servo.law != 0) && (tvimcc_gap_size(state, i) > tables->near)) {
            joined = 0;
        }
        if (tvimcc_abs(tables->axes[i].gearing) > TVIMCC_REAL(0.0)) {
            tvimcc_allow_for_gearing(state, tables, i, speed * tables->axes[i].gearing);
        }
    }
    return joined;
}

/* The master moves the path away from the anchor, and a wider gap needs a slower lead-in. A slave
 * that advances would never catch up that way, so it keeps to the time. */
static inline void tvimcc_slow_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_real samples = state->external.lead_in_samples;
    const tvimcc_real beats = tvimcc_abs(state->converter.speed) * samples;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];

        if ((axis->servo.law != 0) && (axis->advance == 0)) {
            const tvimcc_real gap = (tvimcc_real)tvimcc_magnitude(state->axes[i].gap.whole);

            samples = tvimcc_time_for_gap(
                tables, i, tvimcc_clamp(gap + (axis->sweep * beats), axis->stroke), samples);
        }
    }
    state->external.lead_in_samples = samples;
    state->fade.step = tvimcc_step_for(samples);
}

/* Go on to the next sample's weight. Returns 1 if the slaves are then on the path. */
static inline int tvimcc_join_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    int joined = 0;

    if (state->fade.step == 0u) {
        state->gap_weight = 0u;
        joined = 1;
    } else if (state->external.setting_off == 0) {
        if (state->external.blending != 0) {
            tvimcc_slow_lead_in(state, tables);
        }
        state->gap_weight = (uint64_t)tvimcc_run_ramp(&state->fade) << 32u;
    } else if (state->external.unknown_speed == 0) {
        joined = tvimcc_choose_lead_in(state, tables);
    } else {
        /* The master's speed is yet to be seen. */
    }
    return joined;
}

#endif
