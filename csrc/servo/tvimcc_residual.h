/* The force that nothing has yet accounted for: the inverse model of the error, minus the feedback.
 *
 * Whatever adapts or learns is driven by it. Its response to a force is the same under any
 * feedback, so one rule serves ripple, hum, friction and the learned table at every frequency. */
#ifndef TVIMCC_RESIDUAL_H
#define TVIMCC_RESIDUAL_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

#if TVIMCC_HAS_RESIDUAL

/* As of the last sample: smoothed, late by a known time, and without its steady part. */
static inline tvimcc_real tvimcc_residual(const tvimcc_servo *state)
{
    return state->residual.smooth[1] - state->residual.steady;
}

static inline tvimcc_real tvimcc_steady_residual(const tvimcc_servo *state)
{
    return state->residual.steady;
}

/* At rest, heavy friction holds any force, which is then no steady load. Only the modes for hum
 * need the residual there. `step` is the reference's. */
static inline int tvimcc_friction_holds(const tvimcc_servo_gains *axis, tvimcc_real step)
{
    int holds = 0;

#if TVIMCC_HAS_FRICTION_TRIM
    holds = ((axis->friction_rate > TVIMCC_REAL(0.0)) && !(tvimcc_abs(step) > TVIMCC_REAL(0.0))) ? 1 : 0;
#endif
#if TVIMCC_HAS_HUM
    holds = (axis->hum_count == 0) ? holds : 0;
#endif
    (void)axis;
    (void)step;
    return holds;
}

/* `feedback` is the limited command minus all feedforward. */
static inline void tvimcc_update_residual(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                          tvimcc_real error, tvimcc_real feedback, tvimcc_real step)
{
    const tvimcc_residual_gains *gains = &axis->residual;
    tvimcc_residual_state *own = &state->residual;

    if (gains->length > 0) {
        const tvimcc_real force = own->line[0] + (gains->taps[0] * error);

        TVIMCC_UNROLL
        for (int32_t i = 1; i <= gains->length; i++) {
            tvimcc_real later = (i < gains->length) ? own->line[i] : TVIMCC_REAL(-0.0);

            if (i <= TVIMCC_TAPS) {
                later += gains->taps[i] * error;
            }
            if (i == gains->delay) {
                later += (gains->stiffness * error) - feedback;
            }
            own->line[i - 1] = later;
        }
        own->smooth[0] += gains->smoothing * (force - own->smooth[0]);
        own->smooth[1] += gains->smoothing * (own->smooth[0] - own->smooth[1]);
        if (tvimcc_friction_holds(axis, step) == 0) {
            own->steady += gains->fading * (own->smooth[1] - own->steady);
        }
    }
}

#else

static inline tvimcc_real tvimcc_residual(const tvimcc_servo *state)
{
    (void)state;
    return TVIMCC_REAL(0.0);
}

static inline void tvimcc_update_residual(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                          tvimcc_real error, tvimcc_real feedback, tvimcc_real step)
{
    (void)step;
    (void)state;
    (void)axis;
    (void)error;
    (void)feedback;
}

#endif

#endif
