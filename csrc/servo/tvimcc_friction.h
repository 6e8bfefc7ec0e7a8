/* Feedforward of friction. */
#ifndef TVIMCC_FRICTION_H
#define TVIMCC_FRICTION_H

#include "servo/tvimcc_residual.h"

#define TVIMCC_MOST_FRICTION_TRIM TVIMCC_REAL(0.6)

/* Learn the friction's level from how the residual goes with the feedforward, seen as late. */
static inline tvimcc_real tvimcc_trim_friction(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                               tvimcc_real friction, tvimcc_real step)
{
    tvimcc_real trimmed = friction;

#if TVIMCC_HAS_FRICTION_TRIM
    if (axis->friction_rate > TVIMCC_REAL(0.0)) {
        tvimcc_friction_trim *trim = &state->friction_trim;
        const tvimcc_real seen = trim->late - trim->steady;

        if (tvimcc_abs(step) > TVIMCC_REAL(0.0)) {
            trim->fraction = tvimcc_clamp(
                trim->fraction - ((axis->friction_rate * seen) * tvimcc_residual(state)),
                TVIMCC_MOST_FRICTION_TRIM);
        }
        if (tvimcc_friction_holds(axis, step) == 0) {
            trim->steady += axis->residual.fading * seen;
        }
        trim->late += axis->friction_smoothing * (friction - trim->late);
        trimmed += trim->fraction * friction;
    }
#else
    (void)state;
    (void)axis;
    (void)step;
#endif
    return trimmed;
}

/* Dahl's model along the reference, in an implicit step that holds at any speed. */
static inline tvimcc_real tvimcc_friction(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                          const tvimcc_servo_input *in)
{
    tvimcc_real friction = TVIMCC_REAL(0.0);

#if TVIMCC_HAS_FRICTION
    if (in->form->per_presliding > TVIMCC_REAL(0.0)) {
        const tvimcc_real step = in->reference->steps[TVIMCC_BEHIND + in->form->friction_delay];

        friction = (state->friction + (axis->friction_stiffness * step)) /
                   (TVIMCC_REAL(1.0) + (axis->per_presliding * tvimcc_abs(step)));
        state->friction = friction;
    }
#else
    (void)state;
    (void)axis;
#endif
    return tvimcc_trim_friction(state, axis, friction, in->reference->steps[TVIMCC_BEHIND]);
}

#endif
