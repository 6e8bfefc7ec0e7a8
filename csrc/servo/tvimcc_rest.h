/* Coming to rest against dry friction and backlash, which make an integrating loop hunt. */
#ifndef TVIMCC_REST_H
#define TVIMCC_REST_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

#define TVIMCC_STUCK 7u /* samples with one reading; as a mask, the bits that count them */
#define TVIMCC_NEAREST_COUNT TVIMCC_REAL(0.51)

typedef struct {
    tvimcc_real error; /* as the law is told it */
    int stuck;         /* the internal model, a second integrator, must then let go */
} tvimcc_rest;

/* `standing` holds a digest of the reading, and below that how often it has come in a row. */
static inline int tvimcc_is_stuck(uint32_t *standing, uint32_t whole, tvimcc_real fraction)
{
    uint32_t digest = whole;

    if (tvimcc_abs(fraction) > TVIMCC_REAL(0.0)) { /* a count has none */
        digest += (uint32_t)tvimcc_whole(fraction * TVIMCC_TWO_TO_30);
    }
    const uint32_t arrived = digest * (TVIMCC_STUCK + 1u);
    const uint32_t samples = *standing - arrived;

    if (samples != TVIMCC_STUCK) {
        *standing = (samples < TVIMCC_STUCK) ? (*standing + 1u) : arrived;
    }
    return (samples == TVIMCC_STUCK) ? 1 : 0;
}

/* Once the reference stands still, an axis has no error within its deadband, nor if it is stuck
 * on the nearest count. */
static inline tvimcc_rest tvimcc_come_to_rest(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                              const tvimcc_servo_input *in)
{
    tvimcc_rest rest = {in->error, 0};

    if (tvimcc_abs(in->reference->steps[TVIMCC_BEHIND + axis->delay]) <= TVIMCC_REAL(0.0)) {
        rest.stuck = tvimcc_is_stuck(&state->standing, in->measured.whole, in->measured.fraction);
        if ((rest.stuck != 0) && (tvimcc_abs(in->error) < TVIMCC_NEAREST_COUNT)) {
            rest.error = TVIMCC_REAL(0.0);
        }
        if ((axis->deadband > TVIMCC_REAL(0.0)) && (tvimcc_abs(in->error) <= axis->deadband)) {
            rest.error = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_DEFAULT_LAW
            state->law.disturbance -= axis->rest_leak * state->law.disturbance;
#endif
        }
    }
    return rest;
}

#endif
