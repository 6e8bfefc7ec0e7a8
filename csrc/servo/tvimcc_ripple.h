/* Feedforward of forces that repeat along the axis, such as cogging. */
#ifndef TVIMCC_RIPPLE_H
#define TVIMCC_RIPPLE_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

#if TVIMCC_HAS_RIPPLE

/* sin(2 pi phase / 2^32), to within 3e-4. */
static inline tvimcc_real tvimcc_sine(uint32_t phase)
{
    const tvimcc_real x = (tvimcc_real)tvimcc_signed(phase) / TVIMCC_TWO_TO_31;
    const tvimcc_real square = x * x;
    const tvimcc_real higher = TVIMCC_REAL(-1.99487) + (square * TVIMCC_REAL(0.43377));

    return (x - (x * square)) * (TVIMCC_REAL(3.13903) + (square * higher));
}

static inline void tvimcc_ripple_init(tvimcc_servo *state, tvimcc_position position)
{
    state->travelled = (uint64_t)(int64_t)tvimcc_signed(position.whole);
}

/* The command that cancels the force at the place where the axis will be when it acts. */
static inline tvimcc_real tvimcc_ripple(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                        const tvimcc_servo_input *in)
{
    const tvimcc_real ahead = (in->measured.fraction - in->error) +
                              (axis->lag * in->reference->steps[TVIMCC_BEHIND]);
    tvimcc_real command = TVIMCC_REAL(0.0);

    /* In 64 bits, so that the phase goes on where the counts of an endless axis wrap. */
    state->travelled += (uint64_t)(int64_t)tvimcc_signed(in->measured.whole -
                                                         (uint32_t)state->travelled);
    const uint64_t place = state->travelled + (uint64_t)(int64_t)tvimcc_whole(ahead);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis->ripple_count; i++) {
        const tvimcc_ripple_gains *ripple = &axis->ripples[i];
        const uint32_t phase = (uint32_t)((place * ripple->per_count) >> 32u) + ripple->phase;

        command -= ripple->amplitude * tvimcc_sine(phase);
    }
    return command;
}

#else

static inline void tvimcc_ripple_init(tvimcc_servo *state, tvimcc_position position)
{
    (void)state;
    (void)position;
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
