/* Coming to rest against dry friction and backlash, which make an integrating loop hunt. */
#ifndef TVIMCC_REST_H
#define TVIMCC_REST_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

#define TVIMCC_NEAREST_COUNT TVIMCC_REAL(0.51)

typedef struct {
    tvimcc_real error; /* as the law is told it */
    int stuck;         /* the internal model, a second integrator, must then let go */
} tvimcc_rest;

/* Once the reference stands still, an axis has no error within its deadband, nor if it is stuck
 * on the nearest count. */
static inline tvimcc_rest tvimcc_come_to_rest(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                              const tvimcc_servo_input *in)
{
    const int stuck = (in->standing == TVIMCC_STUCK) ? 1 : 0;
    const int has_deadband = (in->form->deadband > TVIMCC_REAL(0.0)) ? 1 : 0;
    tvimcc_rest rest = {in->error, 0};

    if (((stuck != 0) || (has_deadband != 0)) &&
        (tvimcc_abs(in->reference->steps[TVIMCC_BEHIND + in->form->delay]) <= TVIMCC_REAL(0.0))) {
        rest.stuck = stuck;
        if ((rest.stuck != 0) && (tvimcc_abs(in->error) < TVIMCC_NEAREST_COUNT)) {
            rest.error = TVIMCC_REAL(0.0);
        }
        if ((has_deadband != 0) && (tvimcc_abs(in->error) <= axis->deadband)) {
            rest.error = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_DEFAULT_LAW
            state->law.disturbance -= axis->rest_leak * state->law.disturbance;
#endif
        }
    }
    (void)state;
    return rest;
}

#endif
