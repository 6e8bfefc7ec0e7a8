/* Feedforward of friction. */
#ifndef TVIMCC_FRICTION_H
#define TVIMCC_FRICTION_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

/* Dahl's model along the reference, in an implicit step that holds at any speed. */
static inline tvimcc_real tvimcc_friction(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                          const tvimcc_real steps[])
{
    tvimcc_real friction = TVIMCC_REAL(0.0);

#if TVIMCC_HAS_FRICTION
    if (axis->per_presliding > TVIMCC_REAL(0.0)) {
        const tvimcc_real step = steps[TVIMCC_BEHIND + axis->friction_delay];

        friction = (state->friction + (axis->friction_stiffness * step)) /
                   (TVIMCC_REAL(1.0) + (axis->per_presliding * tvimcc_abs(step)));
        state->friction = friction;
    }
#else
    (void)state;
    (void)axis;
    (void)steps;
#endif
    return friction;
}

#endif
