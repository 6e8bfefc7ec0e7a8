/* Braking where there is no line or path to stop along: after setpoints, or in a fault.
 *
 * Each axis stops by itself, in the least time that its limits allow. No motion within those limits
 * could stop sooner, so an axis whose motion would have kept to the travel still does. */
#ifndef TVIMCC_BRAKING_H
#define TVIMCC_BRAKING_H

#include "motion/tvimcc_reference.h"
#include "sensing/tvimcc_travel.h"
#include "tvimcc_data.h"

#if TVIMCC_HAS_BRAKING

/* Go on from the reference's last steps. `guarded` says that its acceleration is known better. */
static inline void tvimcc_begin_braking(tvimcc_state *state, const tvimcc_tables *tables,
                                        int guarded)
{
    const int32_t newest = tvimcc_newest_step(tables);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_real *steps = state->axes[i].reference.steps;
        tvimcc_kinematics *own = &state->axes[i].kinematics;

        own->speed = (guarded != 0) ? own->step : steps[newest];
        own->acceleration =
            tvimcc_clamp((guarded != 0) ? own->acceleration : (steps[newest] - steps[newest - 1]),
                         tables->axes[i].limits.braking);
    }
}

/* The next sample's deceleration: the hardest that can still be eased off by the time of rest. */
static inline tvimcc_real tvimcc_deceleration(const tvimcc_limits *limits, tvimcc_real speed,
                                              tvimcc_real present, int limits_jerk)
{
    const tvimcc_real jerk = limits->braking_jerk;
    tvimcc_real next = tvimcc_min(present + jerk, limits->braking);

    for (int32_t n = 0; (limits_jerk != 0) && (n < 3); n++) {
        const tvimcc_real excess = (next * (next + jerk)) - (TVIMCC_REAL(2.0) * jerk * speed);

        if ((next <= TVIMCC_REAL(0.0)) || (excess <= TVIMCC_REAL(0.0))) {
            break;
        }
        next -= excess / ((next + next) + jerk);
    }
    return tvimcc_max(tvimcc_min(next, speed), present - jerk);
}

/* Move every anchor on by one sample. Returns 0 once all are at rest. */
TVIMCC_FLATTEN static int tvimcc_brake(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int moving = 0;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];
        tvimcc_kinematics *own = &state->axes[i].kinematics;
        tvimcc_position *anchor = &state->axes[i].anchor;
        const tvimcc_real sign =
            (own->speed < TVIMCC_REAL(0.0)) ? TVIMCC_REAL(1.0) : TVIMCC_REAL(-1.0);

        if (axis->servo.law != 0) {
            own->acceleration =
                sign * tvimcc_deceleration(&axis->limits, tvimcc_abs(own->speed),
                                           sign * own->acceleration, (int)tables->limits_jerk);
            own->speed += own->acceleration;
            /* The travel comes first, should rounding or a fault leave too little of it. */
            const tvimcc_real room =
                tvimcc_room(axis, *anchor, (own->speed > TVIMCC_REAL(0.0)) ? 1 : 0);

            if (room > TVIMCC_REAL(-1.0)) {
                own->speed = tvimcc_clamp(own->speed, tvimcc_max(room, TVIMCC_REAL(0.0)));
            }
            anchor->fraction += own->speed;
            *anchor = tvimcc_tidy(*anchor);
            if (tvimcc_abs(own->speed) > (TVIMCC_REAL(1e-6) * axis->limits.braking_jerk)) {
                moving = 1;
            }
            if (tvimcc_abs(own->acceleration) > axis->limits.braking_jerk) {
                moving = 1;
            }
        }
    }
    return moving;
}

#else
#define tvimcc_begin_braking(state, tables, guarded) ((void)(guarded))
#define tvimcc_brake(state) 0
#endif

#endif
