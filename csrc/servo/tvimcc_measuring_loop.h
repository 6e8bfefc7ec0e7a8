/* The measuring law's loop: a PID behind a low-pass, with its own soft gains or with the host's. */
#ifndef TVIMCC_MEASURING_LOOP_H
#define TVIMCC_MEASURING_LOOP_H

#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_measuring_state.h"

#define TVIMCC_STIFFEST TVIMCC_REAL(0.06) /* radians a sample: a few samples of delay allow it */

static inline tvimcc_real tvimcc_sign_of(tvimcc_real value)
{
    return (value < TVIMCC_REAL(0.0)) ? TVIMCC_REAL(-1.0) : TVIMCC_REAL(1.0);
}

static inline tvimcc_real tvimcc_softest(const tvimcc_measuring_limits *limits)
{
    return TVIMCC_REAL(0.4) / (tvimcc_real)limits->width;
}

static inline void tvimcc_set_softness(tvimcc_measuring *law, tvimcc_real crossover)
{
    const tvimcc_real angle = tvimcc_min(crossover, TVIMCC_STIFFEST);

    law->softness = angle;
    law->stiffest = tvimcc_max(angle, law->stiffest);
    law->gains.derivative = angle * law->mass;
    law->gains.proportional = TVIMCC_REAL(0.35) * angle * law->gains.derivative;
    law->gains.integral = TVIMCC_REAL(0.1) * angle * law->gains.proportional;
    law->gains.filter = TVIMCC_REAL(5.0) * angle;
}

/* Hold the axis with what the firmware itself has found. */
static inline void tvimcc_hold_softly(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                      tvimcc_real crossover, tvimcc_real error)
{
    const tvimcc_measuring_gains none = {0};

    law->gains = none;
    law->friction = TVIMCC_REAL(0.0);
    law->filtered[0] = error;
    law->worst = tvimcc_max(tvimcc_abs(error), limits->bound / TVIMCC_REAL(8.0));
    law->stage = (law->sprung != 0) ? TVIMCC_STAGE_SPRUNG : TVIMCC_STAGE_SOFT;
    if (law->sprung == 0) {
        law->gains.mass = law->mass;
        tvimcc_set_softness(law, tvimcc_max(crossover, tvimcc_softest(limits)));
    }
}

/* The resonances are not known, so the loop is only as stiff as the forces on the axis demand. */
static inline void tvimcc_adapt_softness(tvimcc_measuring *law,
                                         const tvimcc_measuring_limits *limits)
{
    const tvimcc_real size = tvimcc_abs(law->filtered[0]);
    const tvimcc_real small = limits->bound / TVIMCC_REAL(8.0);

    if (size > law->worst) {
        const tvimcc_real growth = TVIMCC_REAL(4.0) * (size - law->worst) / limits->bound;

        tvimcc_set_softness(law, law->softness * (TVIMCC_REAL(1.0) + growth));
        law->worst = size;
    } else if (size < small) {
        const tvimcc_real easing = TVIMCC_REAL(1.0) - (TVIMCC_REAL(0.04) * law->softness);
        const tvimcc_real least =
            tvimcc_max(TVIMCC_REAL(0.4) * law->stiffest, tvimcc_softest(limits));

        tvimcc_set_softness(law, tvimcc_max(easing * law->softness, least));
        law->worst = small;
    } else {
        /* The loop is at work. */
    }
}

/* Of the second order. `filtered` is the value and its change, and `angle` in radians a sample. */
static inline void tvimcc_low_pass(tvimcc_real filtered[], tvimcc_real angle, tvimcc_real input)
{
    filtered[1] += angle * ((angle * (input - filtered[0])) - (TVIMCC_REAL(1.4) * filtered[1]));
    filtered[0] += filtered[1];
}

/* Returns what the loop adds to the bias. `step` is the reference's. */
static inline tvimcc_real tvimcc_measuring_loop(tvimcc_measuring *law,
                                                const tvimcc_measuring_limits *limits,
                                                tvimcc_real error, tvimcc_real step)
{
    const tvimcc_measuring_gains *gains = &law->gains;
    const tvimcc_real acceleration = limits->smoothing * (step - law->speed);
    const tvimcc_real slip = gains->per_presliding * step;
    tvimcc_real *filtered = law->filtered;

    tvimcc_low_pass(filtered, gains->filter, error);
    law->speed += acceleration;
    law->friction =
        (law->friction + (gains->friction * slip)) / (TVIMCC_REAL(1.0) + tvimcc_abs(slip));
    law->bias += law->sign * ((gains->stiffness * step) - (gains->integral * filtered[0]));
    tvimcc_real spring = gains->proportional * filtered[0];

    if (law->stage == TVIMCC_STAGE_SOFT) { /* it comes back from a large error at a low speed */
        spring = tvimcc_clamp(spring, gains->derivative * (limits->speed / TVIMCC_REAL(4.0)));
    }
    return law->sign *
           (((gains->mass * acceleration) + (gains->viscous * law->speed) + law->friction) -
            (spring + (gains->derivative * filtered[1])));
}

static inline int tvimcc_is_within(tvimcc_real value, tvimcc_real most)
{
    return ((value >= TVIMCC_REAL(0.0)) && (value <= most)) ? 1 : 0;
}

/* Take the host's gains, unless they are out of all proportion to what the pulses showed. */
static inline int tvimcc_take_gains(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                    const tvimcc_real values[], tvimcc_real error)
{
    const tvimcc_measuring_gains gains = {values[0], values[1], values[2], values[3], values[4],
                                          values[5], values[6], values[7], values[8]};
    const tvimcc_real most = TVIMCC_REAL(16.0) * law->mass;
    const tvimcc_real friction =
        tvimcc_max(tvimcc_abs(law->pulse.amplitude), limits->spare / TVIMCC_REAL(4.0));
    const int sound =
        tvimcc_is_within(gains.proportional, most / TVIMCC_REAL(16.0)) &
        tvimcc_is_within(gains.integral, most / TVIMCC_REAL(64.0)) &
        tvimcc_is_within(gains.derivative, most / TVIMCC_REAL(8.0)) &
        tvimcc_is_within(gains.filter, TVIMCC_REAL(0.7)) & tvimcc_is_within(gains.mass, most) &
        tvimcc_is_within(gains.viscous, most) & tvimcc_is_within(gains.stiffness, most) &
        tvimcc_is_within(gains.friction, friction) &
        tvimcc_is_within(gains.per_presliding, TVIMCC_REAL(1.0));

    if (sound != 0) {
        /* The command does not jump, although the error is not 0. */
        law->bias += law->sign * ((gains.proportional * error) -
                                  (law->gains.proportional * law->filtered[0]));
        law->filtered[0] = error;
        law->filtered[1] = TVIMCC_REAL(0.0);
        law->gains = gains;
        law->stage = TVIMCC_STAGE_TUNED;
    }
    return sound;
}

#endif
