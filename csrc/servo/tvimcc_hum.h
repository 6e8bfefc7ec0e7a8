/* An internal model for each steady disturbance of a known frequency, such as mains hum. */
#ifndef TVIMCC_HUM_H
#define TVIMCC_HUM_H

#include "servo/tvimcc_residual.h"

/* The command that cancels them all. */
static inline tvimcc_real tvimcc_hum(tvimcc_servo *state, const tvimcc_servo_gains *axis)
{
    tvimcc_real command = TVIMCC_REAL(-0.0); /* which the compiler may leave out of a sum */

#if TVIMCC_HAS_HUM
    const tvimcc_real residual = tvimcc_residual(state);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis->hum_count; i++) {
        const tvimcc_hum_gains *gains = &axis->hums[i];
        tvimcc_phasor *force = &state->hums[i];
        const tvimcc_real real = force->cosine + (gains->gain.cosine * residual);
        const tvimcc_real imaginary = force->sine + (gains->gain.sine * residual);

        force->cosine = (gains->rotation.cosine * real) - (gains->rotation.sine * imaginary);
        force->sine = (gains->rotation.sine * real) + (gains->rotation.cosine * imaginary);
        command -= real;
    }
#else
    (void)state;
    (void)axis;
#endif
    return command;
}

#endif
