/* Checks each new point of a motion that comes from outside, before it becomes the reference.
 *
 * Rounding makes a smooth motion look rough. So a speed and an acceleration that keep to the limits
 * follow it, and it may stray from them by no more than its rounding. */
#ifndef TVIMCC_GUARD_H
#define TVIMCC_GUARD_H

#include "sensing/tvimcc_travel.h"
#include "tvimcc.h"

#define TVIMCC_LENIENCE TVIMCC_REAL(1.002) /* for a planner that runs exactly at a limit */

/* How far an axis goes if it brakes from the next sample on. Both values are along its way. */
static inline tvimcc_real tvimcc_stopping_distance(const tvimcc_limits *limits, tvimcc_real step,
                                                   tvimcc_real acceleration, int limits_jerk)
{
    const tvimcc_real most = limits->braking;
    tvimcc_real speed = step - (TVIMCC_REAL(0.5) * most); /* once the deceleration is full */
    tvimcc_real easing = TVIMCC_REAL(-0.0);

    if (limits_jerk != 0) {
        const tvimcc_real first = tvimcc_max(acceleration - limits->braking_jerk, -most);
        const tvimcc_real before = step + (TVIMCC_REAL(0.5) * first);
        const tvimcc_real time = (first + most) * limits->per_jerk;
        const tvimcc_real third = (first - (TVIMCC_REAL(0.5) * most)) * TVIMCC_REAL(0.33333334);

        speed = before + (TVIMCC_REAL(0.5) * (first - most) * time);
        easing = (time * (before + (time * third))) + limits->easing_distance;
    }
    return easing + ((speed * speed) * (TVIMCC_REAL(0.5) * limits->per_acceleration));
}

/* Whether the lead is so far from both ends that a rough bound on its stop will do. */
static inline int tvimcc_is_clear(const tvimcc_axis *axis, tvimcc_real speed, tvimcc_position lead)
{
    const tvimcc_position offset = {lead.whole - (axis->travel_low + (axis->travel_span / 2u)),
                                    lead.fraction};
    const tvimcc_real stop = (speed * speed) * axis->limits.per_acceleration;

    return ((tvimcc_abs(tvimcc_absolute(offset)) + stop) < axis->limits.clear) ? 1 : 0;
}

static inline int tvimcc_can_stop(const tvimcc_axis *axis, const tvimcc_kinematics *next,
                                  tvimcc_position lead, tvimcc_real rounding, int limits_jerk)
{
    tvimcc_real heading = next->speed;

    if (limits_jerk != 0) {
        const tvimcc_real drift = next->acceleration * tvimcc_abs(next->acceleration);

        heading += drift * (TVIMCC_REAL(0.5) * axis->limits.per_jerk);
    }
    const int upwards = (heading > TVIMCC_REAL(0.0)) ? 1 : 0;
    const tvimcc_real sign = (upwards != 0) ? TVIMCC_REAL(1.0) : TVIMCC_REAL(-1.0);
    const tvimcc_real distance = tvimcc_stopping_distance(&axis->limits, sign * next->speed,
                                                          sign * next->acceleration, limits_jerk);
    const tvimcc_real room = tvimcc_room(axis, lead, upwards);

    return (((sign * next->step) <= TVIMCC_REAL(0.0)) ||
            (tvimcc_max(distance - rounding, TVIMCC_REAL(-0.01)) <= room)) ? 1 : 0;
}

/* Works out `next` from `last`. Returns the cause for which `lead` is refused, or 0. */
static inline int32_t tvimcc_guard(const tvimcc_tables *tables, const tvimcc_axis *axis,
                                   const tvimcc_kinematics *last, tvimcc_kinematics *next,
                                   tvimcc_position lead, tvimcc_real rounding)
{
    const tvimcc_limits *limits = &axis->limits;
    const tvimcc_real acceleration = next->step - last->step;
    const tvimcc_real most = TVIMCC_LENIENCE * limits->braking;
    int32_t cause = TVIMCC_CAUSE_NONE;

    next->speed = next->step;
    next->acceleration = acceleration;
    if (!(tvimcc_abs(next->step - last->speed) <= most)) {
        next->speed = last->speed + ((next->step < last->speed) ? -most : most);
        if (!(tvimcc_abs(next->step - next->speed) <= rounding)) {
            cause = TVIMCC_CAUSE_LIMIT;
        }
    }
    tvimcc_real peak = next->speed;

    if (tables->limits_jerk != 0) {
        next->acceleration =
            last->acceleration +
            tvimcc_clamp(acceleration - last->acceleration, TVIMCC_LENIENCE * limits->braking_jerk);
        /* Easing that acceleration off adds to the speed. */
        const tvimcc_real later = tvimcc_max(tvimcc_abs(next->acceleration) - limits->braking_jerk,
                                             TVIMCC_REAL(0.0));

        peak += (next->acceleration * later) * (TVIMCC_REAL(0.5) * limits->per_jerk);
        if (!(tvimcc_abs(acceleration - next->acceleration) <= (rounding + rounding))) {
            cause = TVIMCC_CAUSE_LIMIT;
        }
    }
    if ((cause != TVIMCC_CAUSE_NONE) ||
        !((tvimcc_abs(peak) - rounding) <= (TVIMCC_LENIENCE * limits->speed))) {
        cause = TVIMCC_CAUSE_LIMIT;
    } else if ((tvimcc_is_clear(axis, next->speed, lead) == 0) &&
               (tvimcc_can_stop(axis, next, lead, rounding, (int)tables->limits_jerk) == 0)) {
        cause = TVIMCC_CAUSE_TRAVEL;
    } else {
        /* It keeps to the limits, and is far enough from the ends. */
    }
    return cause;
}

#endif
