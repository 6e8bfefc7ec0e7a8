/* Forces that repeat along the axis, such as cogging. Each pitch is an internal model that turns
 * with the axis's own travel. It starts from what was identified, and keeps adapting. */
#ifndef TVIMCC_RIPPLE_H
#define TVIMCC_RIPPLE_H

#include "servo/tvimcc_residual.h"

#if TVIMCC_HAS_RIPPLE

/* sin(2 pi phase / 2^32), to within 3e-4. */
static inline tvimcc_real tvimcc_sine(uint32_t phase)
{
    const tvimcc_real x = (tvimcc_real)tvimcc_signed(phase) / TVIMCC_TWO_TO_31;
    const tvimcc_real square = x * x;
    const tvimcc_real higher = TVIMCC_REAL(-1.99487) + (square * TVIMCC_REAL(0.43377));

    return (x - (x * square)) * (TVIMCC_REAL(3.13903) + (square * higher));
}

static inline void tvimcc_ripple_init(tvimcc_servo *state, const tvimcc_servo_gains *axis)
{
    for (int32_t i = 0; i < axis->ripple_count; i++) {
        state->ripples[i] = axis->ripples[i].start;
    }
}

/* Homing renames the places, and the forces stay where they are. */
static inline void tvimcc_ripple_shift(tvimcc_servo *state, int32_t counts)
{
    state->ripple_origin += (uint32_t)counts;
}

/* The command that cancels the force at the place where the axis will be when it acts. */
static inline tvimcc_real tvimcc_ripple(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                        const tvimcc_servo_input *in)
{
    const tvimcc_real step = in->reference->steps[TVIMCC_BEHIND];
    const tvimcc_real speed = tvimcc_abs(step);
    const tvimcc_real ahead = (in->measured.fraction - in->error) + (axis->lag * step);
    const uint32_t place = (in->measured.whole - state->ripple_origin) + (uint32_t)tvimcc_whole(ahead);
    /* By the distance covered, so that a steady force at a standstill teaches nothing. */
    const tvimcc_real change = ((speed < axis->ripple_speed) ? speed : axis->ripple_speed) *
                               (axis->ripple_rate * tvimcc_residual(state));
    tvimcc_real command = TVIMCC_REAL(-0.0);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis->ripple_count; i++) {
        const tvimcc_ripple_gains *gains = &axis->ripples[i];
        tvimcc_phasor *force = &state->ripples[i];
        const uint32_t phase = place * gains->per_count;
        const tvimcc_real sine = tvimcc_sine(phase);
        const tvimcc_real cosine = tvimcc_sine(phase + 0x40000000u);

        if (speed < gains->highest_speed) {
            const tvimcc_real late = (gains->lag * step) * change; /* the residual's own lag */

            force->sine = tvimcc_clamp(force->sine + ((change * sine) - (late * cosine)), axis->most_ripple);
            force->cosine = tvimcc_clamp(force->cosine + ((change * cosine) + (late * sine)), axis->most_ripple);
        }
        command -= (force->sine * sine) + (force->cosine * cosine);
    }
    return command;
}

#else

static inline void tvimcc_ripple_init(tvimcc_servo *state, const tvimcc_servo_gains *axis)
{
    (void)state;
    (void)axis;
}

static inline void tvimcc_ripple_shift(tvimcc_servo *state, int32_t counts)
{
    (void)state;
    (void)counts;
}

static inline tvimcc_real tvimcc_ripple(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                        const tvimcc_servo_input *in)
{
    (void)state;
    (void)axis;
    (void)in;
    return TVIMCC_REAL(-0.0); /* which the compiler may leave out of a sum */
}

#endif

#endif
