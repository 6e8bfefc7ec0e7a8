/* Catches an axis that drifts or falls before anything is known of it, with no host.
 *
 * The drift sets the pace. One window shows its speed and acceleration. A push then grows until the
 * axis sticks, or leaves the course that it was on, which shows its sign and its mass. The push
 * grows smoothly, so that it does not ring a resonance. */
#ifndef TVIMCC_MEASURING_CATCH_H
#define TVIMCC_MEASURING_CATCH_H

#include "servo/tvimcc_measuring_loop.h"

#define TVIMCC_SHORTEST_WINDOW 4

static inline void tvimcc_await_drift(tvimcc_measuring *law, tvimcc_real error)
{
    law->stage = TVIMCC_STAGE_OPEN;
    law->drift.origin = error;
    law->drift.clock = 0;
}

/* The window is the time that the drift takes from 1 unit to 4. */
static inline void tvimcc_watch_drift(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                      tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real size = tvimcc_abs(error - drift->origin) - drift->slack;
    const int32_t longest = 4 * limits->width;

    if (size < limits->unit) {
        drift->clock = 0;
    } else if (size < (TVIMCC_REAL(4.0) * limits->unit)) {
        drift->clock += (drift->clock < (64 * longest)) ? 1 : 0;
    } else {
        drift->window = (drift->clock < longest) ? drift->clock : longest;
        if (drift->window < TVIMCC_SHORTEST_WINDOW) {
            drift->window = TVIMCC_SHORTEST_WINDOW;
        }
        drift->way = tvimcc_sign_of(error - drift->origin);
        drift->speed = (size - limits->unit) / (tvimcc_real)(drift->clock + 1);
        drift->push = TVIMCC_REAL(0.0);
        drift->origin = error;
        drift->clock = 0;
        law->stage = TVIMCC_STAGE_CATCHING;
    }
}

/* The first window has ended, and the axis has come `moved` in it. */
static inline void tvimcc_begin_push(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                     const tvimcc_servo_gains *axis, tvimcc_real moved, tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real window = (tvimcc_real)drift->window;
    const tvimcc_real gained = tvimcc_max((moved / window) - drift->speed, TVIMCC_REAL(0.0));

    if (moved < (TVIMCC_REAL(0.7) * drift->speed * window)) {
        /* It stops by itself. If that was hum, the next swing is no drift either. */
        drift->slack = tvimcc_min(drift->slack + tvimcc_max(moved, limits->unit), limits->bound / TVIMCC_REAL(16.0));
        tvimcc_await_drift(law, error);
    } else {
        drift->acceleration = gained / window;
        drift->speed = (moved / window) + (gained / TVIMCC_REAL(2.0));
        drift->expected = moved;
        drift->furthest = moved;
        drift->mark = moved;
        drift->swing = TVIMCC_REAL(0.0);
        drift->pushed[0] = TVIMCC_REAL(0.0);
        drift->pushed[1] = TVIMCC_REAL(0.0);
        drift->gain = TVIMCC_REAL(0.0);
        drift->push = -drift->way * tvimcc_max(tvimcc_abs(axis->load) / TVIMCC_REAL(7.0),
                                               axis->range.reach / TVIMCC_REAL(256.0));
    }
}

/* Friction can only slow an axis. So the push has shown itself once the axis has gone much further
 * than was expected, or has come back from further than hum would take it. */
static inline void tvimcc_go_on_pushing(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                        const tvimcc_servo_gains *axis, tvimcc_real moved,
                                        tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real window = (tvimcc_real)drift->window;
    const tvimcc_real clear = TVIMCC_REAL(6.0) * limits->unit;

    drift->speed += drift->acceleration;
    drift->expected += drift->speed;
    drift->pushed[0] += drift->push;
    drift->pushed[1] += drift->pushed[0];
    drift->push = tvimcc_clamp(drift->push * (TVIMCC_REAL(1.0) + (TVIMCC_REAL(0.3) / window)),
                               axis->range.reach - tvimcc_abs(axis->load - axis->range.middle) / TVIMCC_REAL(2.0));
    drift->swing = tvimcc_max(tvimcc_abs(moved - drift->mark), drift->swing);
    if (moved >= drift->furthest) {
        drift->furthest = moved;
        drift->gain = drift->way * (moved - drift->expected) / drift->pushed[1];
    }
    if ((((moved - drift->expected) > (clear + (TVIMCC_REAL(0.3) * drift->expected))) ||
         (((drift->furthest - moved) > clear) && (tvimcc_max(drift->furthest, -moved) > (TVIMCC_REAL(3.0) * clear)))) &&
        (tvimcc_abs(drift->gain) > TVIMCC_REAL(1e-20))) {
        law->sign = tvimcc_sign_of(drift->gain);
        law->mass = law->sign / drift->gain;
        law->bias -= drift->way * drift->acceleration / drift->gain;
        tvimcc_hold_softly(law, limits, TVIMCC_REAL(0.35) / window, error);
    } else if ((drift->clock % drift->window) != 0) {
        /* The window goes on. */
    } else if (drift->swing < tvimcc_min(TVIMCC_REAL(0.1) * drift->speed * window, limits->unit / TVIMCC_REAL(2.0))) {
        /* It sticks. Half of the push leaves it well inside its friction. */
        law->bias += drift->push / TVIMCC_REAL(2.0);
        tvimcc_await_drift(law, error);
    } else {
        drift->mark = moved;
        drift->swing = TVIMCC_REAL(0.0);
    }
}

/* One sample of catching. Returns what it adds to the command. */
static inline tvimcc_real tvimcc_catch_step(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                            const tvimcc_servo_gains *axis, tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real moved = drift->way * (error - drift->origin);

    drift->clock++;
    if (drift->clock == drift->window) {
        tvimcc_begin_push(law, limits, axis, moved, error);
    } else if (drift->clock > (32 * drift->window)) {
        tvimcc_await_drift(law, error); /* the drive does nothing */
    } else if (drift->clock > drift->window) {
        tvimcc_go_on_pushing(law, limits, axis, moved, error);
    } else {
        /* The first window goes on. */
    }
    return (law->stage == TVIMCC_STAGE_CATCHING) ? drift->push : TVIMCC_REAL(0.0);
}

#endif
