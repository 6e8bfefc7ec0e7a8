/* Coming to rest against dry friction and backlash, which make an integrating loop hunt. */
#ifndef TVIMCC_REST_H
#define TVIMCC_REST_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"
#if TVIMCC_HAS_DEFAULT_LAW
#include "servo/tvimcc_default_law.h"
#endif

#define TVIMCC_NEAREST_COUNT TVIMCC_REAL(0.51)

typedef struct {
    tvimcc_real error; /* as the law is told it */
    int stuck;         /* the internal model, a second integrator, must then let go */
} tvimcc_rest;

/* While an axis sticks, the integrator winds up until it breaks away. That force would carry it
 * past its target, so half is taken back as the axis gets there. More would throw back an axis
 * whose friction is springy. */
static inline void tvimcc_unwind(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                 tvimcc_real error, int32_t standing)
{
#if TVIMCC_HAS_DEFAULT_LAW
    tvimcc_default_state *law = &state->law;

    if (standing == (TVIMCC_STUCK - 1)) {
        law->wound = TVIMCC_REAL(0.0); /* it sticks anew, so it has crept and needs that force */
    }
    if ((standing == 0) && !((law->wound * error) > TVIMCC_REAL(0.0))) {
        tvimcc_add_disturbance(law, &axis->gains,
                               TVIMCC_REAL(-0.5) * (axis->gains.disturbance_observer * law->wound));
        law->wound = TVIMCC_REAL(0.0);
    }
#else
    (void)state;
    (void)axis;
    (void)error;
    (void)standing;
#endif
}

/* Once the reference stands still, an axis has no error within its deadband, nor if it is stuck
 * on the nearest count. */
static inline tvimcc_rest tvimcc_come_to_rest(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                              const tvimcc_servo_input *in)
{
    tvimcc_rest rest = {in->error, 0};

    if ((in->is_moving == 0) &&
        (tvimcc_abs(in->reference->steps[TVIMCC_BEHIND + in->form->delay]) <= TVIMCC_REAL(0.0))) {
        rest.stuck = (in->standing == TVIMCC_STUCK) ? 1 : 0;
        if ((rest.stuck != 0) && (tvimcc_abs(in->error) < TVIMCC_NEAREST_COUNT)) {
            rest.error = TVIMCC_REAL(0.0);
        }
        if ((in->form->deadband > TVIMCC_REAL(0.0)) && (tvimcc_abs(in->error) <= axis->deadband)) {
            rest.error = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_DEFAULT_LAW
            if (in->form->rest_leak > TVIMCC_REAL(0.0)) {
                tvimcc_let_go(&state->law, &in->form->gains, TVIMCC_REAL(1.0) - axis->rest_leak);
            }
#endif
        }
        tvimcc_unwind(state, axis, rest.error, in->standing);
    }
    return rest;
}

#endif
