/* Coming to rest against dry friction and backlash, which make an integrating loop hunt. */
#ifndef TVIMCC_REST_H
#define TVIMCC_REST_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

#define TVIMCC_STUCK 7u /* samples on one count; as a mask, the bits that count them */

typedef struct {
    tvimcc_real error; /* as the law is told it: 0 within the deadband */
    int stuck;         /* the internal model, a second integrator, must then let go */
} tvimcc_rest;

/* Neither applies until the reference stands still. */
static inline tvimcc_rest tvimcc_come_to_rest(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                              const tvimcc_servo_input *in)
{
    tvimcc_rest rest = {in->error, 0};

    if (tvimcc_abs(in->reference->steps[TVIMCC_BEHIND + axis->delay]) <= TVIMCC_REAL(0.0)) {
        const uint32_t arrived = in->measured.whole * (TVIMCC_STUCK + 1u);
        const uint32_t samples = state->standing - arrived;

        rest.stuck = (samples == TVIMCC_STUCK) ? 1 : 0;
        if (rest.stuck == 0) {
            state->standing = (samples < TVIMCC_STUCK) ? (state->standing + 1u) : arrived;
        }
        if (tvimcc_abs(in->error) < axis->deadband) {
            rest.error = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_DEFAULT_LAW
            if (axis->rest_leak > TVIMCC_REAL(0.0)) {
                state->law.disturbance -= axis->rest_leak * state->law.disturbance;
            }
#endif
        }
    }
    return rest;
}

#endif
