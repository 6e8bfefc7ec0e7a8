/* Catches an axis that drifts or falls before anything is known of it, with no host.
 *
 * The drift sets the time scale. After one window, a push grows until the axis sticks, or until
 * a fit to its motion shows its sign, its mass and its load. The push grows smoothly, so that it
 * does not ring a resonance. */
#ifndef TVIMCC_MEASURING_CATCH_H
#define TVIMCC_MEASURING_CATCH_H

#include "servo/tvimcc_measuring_loop.h"

#define TVIMCC_SHORTEST_WINDOW 4
#define TVIMCC_REFINING_WINDOWS 8
#define TVIMCC_USUAL_LAG \
    TVIMCC_REAL(0.3) /* the gain of a low-pass that is as late as most drives */

/* Least squares by Givens rotations with no square root. `row` is the terms and then the value. */
static inline void tvimcc_add_to_fit(tvimcc_fit *fit, tvimcc_real row[])
{
    tvimcc_real weight = TVIMCC_REAL(1.0);

    for (int32_t i = 0; i < TVIMCC_FIT_TERMS; i++) {
        const tvimcc_real energy = fit->energies[i] + (weight * row[i] * row[i]);

        if (energy > TVIMCC_REAL(1e-30)) {
            const tvimcc_real step = weight * row[i] / energy;

            weight *= fit->energies[i] / energy;
            fit->energies[i] = energy;
            for (int32_t j = i + 1; j <= TVIMCC_FIT_TERMS; j++) {
                row[j] -= row[i] * fit->rows[i][j];
                fit->rows[i][j] += step * row[j];
            }
        }
    }
    fit->misfit += weight * row[TVIMCC_FIT_TERMS] * row[TVIMCC_FIT_TERMS];
}

static inline void tvimcc_await_drift(tvimcc_measuring *law, tvimcc_real error)
{
    law->stage = TVIMCC_STAGE_OPEN;
    law->drift.origin = error;
    law->drift.clock = 0;
}

static inline void tvimcc_begin_fit(tvimcc_catch *drift, tvimcc_real error)
{
    const tvimcc_fit empty = {0};

    drift->fit = empty;
    drift->pushed[0] = TVIMCC_REAL(0.0);
    drift->pushed[1] = TVIMCC_REAL(0.0);
    drift->origin = error;
    drift->clock = 0;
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
        drift->felt = law->bias;
        drift->furthest = TVIMCC_REAL(0.0);
        tvimcc_begin_fit(drift, error);
        law->stage = TVIMCC_STAGE_CATCHING;
    }
}

/* The first window has ended, and the axis has come `moved` in it. */
static inline void tvimcc_begin_push(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                     const tvimcc_servo_gains *axis, tvimcc_real moved,
                                     tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real window = (tvimcc_real)drift->window;

    if (moved < (TVIMCC_REAL(0.7) * drift->speed * window)) {
        /* It stops by itself. If that was hum, the next swing is no drift either. */
        drift->slack = tvimcc_min(drift->slack + tvimcc_max(moved, limits->unit),
                                  limits->bound / TVIMCC_REAL(16.0));
        tvimcc_await_drift(law, error);
    } else {
        drift->speed = moved / window;
        drift->mark = moved;
        drift->swing = TVIMCC_REAL(0.0);
        drift->push = -drift->way * tvimcc_max(tvimcc_abs(axis->load) / TVIMCC_REAL(7.0),
                                               axis->range.reach / TVIMCC_REAL(256.0));
    }
}

/* The motion is fitted as a parabola, plus what the push would do to a mass. Time is in windows. */
static inline void tvimcc_follow_drift(tvimcc_catch *drift, tvimcc_real error)
{
    const tvimcc_real window = (tvimcc_real)drift->window;
    const tvimcc_real time = (tvimcc_real)drift->clock / window;

    drift->clock++;
    drift->pushed[0] += drift->felt / window;
    drift->pushed[1] += drift->pushed[0] / window;
    tvimcc_real row[TVIMCC_FIT_TERMS + 1] = {TVIMCC_REAL(1.0), time, time * time / TVIMCC_REAL(2.0),
                                             drift->pushed[1], error - drift->origin};

    tvimcc_add_to_fit(&drift->fit, row);
}

/* The sum of the squares of the motion that only the command explains. */
static inline tvimcc_real tvimcc_evidence(const tvimcc_fit *fit)
{
    return fit->rows[3][4] * fit->rows[3][4] * fit->energies[3];
}

/* A mass that is thought too light only makes the loop softer. */
static inline void tvimcc_believe_fit(tvimcc_measuring *law)
{
    const tvimcc_fit *fit = &law->drift.fit;
    const tvimcc_real window = (tvimcc_real)law->drift.window;
    const tvimcc_real gain = fit->rows[3][4];

    law->sign = tvimcc_sign_of(gain);
    law->mass = TVIMCC_REAL(0.8) * window * window / tvimcc_abs(gain);
    law->bias = fit->rows[2][3] - (fit->rows[2][4] / gain);
    law->drift.evidence = tvimcc_evidence(fit);
}

/* The soft loop's first braking shows the mass much better than the push did. */
static inline void tvimcc_refine_catch(tvimcc_measuring *law, tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;

    if (drift->refining > 0) {
        drift->refining--;
        tvimcc_follow_drift(drift, error);
        if ((tvimcc_evidence(&drift->fit) > drift->evidence) &&
            ((drift->fit.rows[3][4] / drift->gain) > TVIMCC_REAL(0.1))) {
            tvimcc_believe_fit(law);
            tvimcc_set_softness(law, law->softness);
        }
    }
}

/* Friction can slow and stop an axis, and the fit would blame the push. It cannot make the axis
 * quicker, nor bring it back. */
static inline int tvimcc_is_more_than_friction(const tvimcc_catch *drift,
                                               const tvimcc_measuring_limits *limits,
                                               tvimcc_real moved)
{
    const tvimcc_real clear = TVIMCC_REAL(6.0) * limits->unit;
    const int aids =
        ((drift->fit.rows[3][4] * drift->push * drift->way) > TVIMCC_REAL(0.0)) ? 1 : 0;
    const tvimcc_real beyond = (aids != 0) ? (moved - (drift->speed * (tvimcc_real)drift->clock))
                                           : (drift->furthest - moved);

    return ((drift->clock > (drift->window + TVIMCC_SHORTEST_WINDOW)) && (beyond > clear)) ? 1 : 0;
}

/* The push has shown itself once its part of the motion stands out of the noise and the ringing. */
static inline void tvimcc_go_on_pushing(tvimcc_measuring *law,
                                        const tvimcc_measuring_limits *limits,
                                        const tvimcc_servo_gains *axis, tvimcc_real moved,
                                        tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_fit *fit = &drift->fit;
    const tvimcc_real window = (tvimcc_real)drift->window;
    const tvimcc_real noise = (tvimcc_real)drift->clock * limits->unit * limits->unit;
    const tvimcc_real ringing =
        tvimcc_min(TVIMCC_REAL(3.0) * fit->misfit, TVIMCC_REAL(16.0) * noise);
    /* Friction governs a slow drift, and makes the axis seem much heavier than it is. */
    const int is_slow = (drift->window >= limits->width) ? 1 : 0;
    const tvimcc_real still = (is_slow != 0) ? limits->unit
                                             : tvimcc_min(TVIMCC_REAL(0.1) * drift->speed * window,
                                                          limits->unit / TVIMCC_REAL(2.0));

    drift->push = tvimcc_clamp(
        drift->push * (TVIMCC_REAL(1.0) + (TVIMCC_REAL(0.3) / window)),
        axis->range.reach - (tvimcc_abs(axis->load - axis->range.middle) / TVIMCC_REAL(2.0)));
    drift->swing = tvimcc_max(tvimcc_abs(moved - drift->mark), drift->swing);
    drift->furthest = tvimcc_max(moved, drift->furthest);
    if ((tvimcc_evidence(fit) > ((TVIMCC_REAL(0.15) * noise) + ringing)) &&
        (tvimcc_is_more_than_friction(drift, limits, moved) != 0)) {
        tvimcc_believe_fit(law);
        drift->gain = fit->rows[3][4];
        drift->refining = TVIMCC_REFINING_WINDOWS * drift->window;
        tvimcc_hold_softly(law, limits, TVIMCC_REAL(0.35) / window, error);
        if (is_slow != 0) {
            tvimcc_begin_fit(drift, error);
        }
    } else if ((drift->clock % drift->window) != 0) {
        /* The window goes on. */
    } else if (drift->swing < still) {
        /* It sticks. Half of the push leaves it well inside its friction. */
        law->bias += drift->push / TVIMCC_REAL(2.0);
        tvimcc_await_drift(law, error);
    } else {
        drift->mark = moved;
        drift->swing = TVIMCC_REAL(0.0);
    }
}

/* One sample of catching. Returns what it adds to the command. */
static inline tvimcc_real tvimcc_catch_step(tvimcc_measuring *law,
                                            const tvimcc_measuring_limits *limits,
                                            const tvimcc_servo_gains *axis, tvimcc_real error)
{
    tvimcc_catch *drift = &law->drift;
    const tvimcc_real moved = drift->way * (error - drift->origin);

    tvimcc_follow_drift(drift, error);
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
