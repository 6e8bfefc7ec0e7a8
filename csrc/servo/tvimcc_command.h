/* From one axis's error and reference to its command, under whichever law it has. */
#ifndef TVIMCC_COMMAND_H
#define TVIMCC_COMMAND_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"
#if TVIMCC_HAS_DEFAULT_LAW
#include "servo/tvimcc_default_law.h"
#endif
#if TVIMCC_HAS_PAPER_LAW
#include "servo/tvimcc_paper_law.h"
#endif

static inline tvimcc_real tvimcc_reference_now(const tvimcc_axis_state *state, tvimcc_real error)
{
    return tvimcc_absolute(state->encoder.position) - error;
}

#if TVIMCC_HAS_FRICTION
/* Dahl's model along the reference, in an implicit step that holds at any speed. */
static inline tvimcc_real tvimcc_friction(tvimcc_axis_state *state, const tvimcc_axis *axis)
{
    const tvimcc_real step = state->steps[TVIMCC_BEHIND + axis->delay];
    tvimcc_real friction = TVIMCC_REAL(0.0);

    if (axis->per_presliding > TVIMCC_REAL(0.0)) {
        friction = (state->friction + (axis->friction_stiffness * step)) /
                   (TVIMCC_REAL(1.0) + (axis->per_presliding * tvimcc_abs(step)));
        state->friction = friction;
    }
    return friction;
}
#endif

#if TVIMCC_HAS_PID
/* The integral stops while it would drive the command further into its limit. */
static inline tvimcc_real tvimcc_pid_step(tvimcc_pid_state *pid, const tvimcc_axis *axis,
                                          tvimcc_real error, tvimcc_real friction)
{
    const tvimcc_real more = -axis->pid.integral * error;
    const tvimcc_real wanted = ((pid->integral + more) + friction) -
                               ((axis->pid.proportional * error) +
                                (axis->pid.derivative * (error - pid->error)));
    const tvimcc_real command = tvimcc_clamp(wanted, axis->u_max);

    if ((more * (wanted - command)) <= TVIMCC_REAL(0.0)) {
        pid->integral += more;
    }
    pid->error = error;
    return command;
}
#endif

#if TVIMCC_HAS_PAPER_LAW
static inline tvimcc_paper_reference tvimcc_paper_view(const tvimcc_axis_state *state)
{
    tvimcc_paper_reference reference;

    reference.ahead = state->steps[TVIMCC_BEHIND];
    reference.behind = state->steps[TVIMCC_BEHIND - 1];
    reference.position = tvimcc_absolute(state->lead) - reference.ahead;
    return reference;
}
#endif

/* Start the law at rest where the axis stands. Its state is already 0. */
static inline void tvimcc_init_law(tvimcc_axis_state *state, const tvimcc_axis *axis)
{
#if TVIMCC_HAS_PID
    state->pid.integral = axis->pid.stiffness * tvimcc_absolute(state->lead);
#endif
#if TVIMCC_HAS_TRIM
    state->law.smooth_feedforward = axis->gains.stiffness * tvimcc_absolute(state->lead);
#endif
    (void)state;
    (void)axis;
}

static inline tvimcc_real tvimcc_command(tvimcc_state *state, const tvimcc_tables *tables,
                                         int32_t index, tvimcc_real error, tvimcc_real turn)
{
    const tvimcc_axis *axis = &tables->axes[index];
    tvimcc_axis_state *own = &state->axes[index];
    tvimcc_real command = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_FRICTION
    const tvimcc_real friction = tvimcc_friction(own, axis);
#else
    const tvimcc_real friction = TVIMCC_REAL(0.0);
#endif

#if TVIMCC_HAS_DEFAULT_LAW
    if (axis->law == TVIMCC_LAW_DEFAULT) {
        const tvimcc_default_input in = {error, tvimcc_reference_now(own, error), friction, turn};

        command = tvimcc_default_step(own, axis, &in);
    }
#else
    (void)turn;
#endif
#if TVIMCC_HAS_PAPER_LAW
    if (axis->law == TVIMCC_LAW_PAPER) {
        tvimcc_paper_input in;

        in.error = error;
        in.extra = friction;
        in.own = tvimcc_paper_view(own);
        in.partner = tvimcc_paper_view(&state->axes[axis->partner]);
        command = tvimcc_paper_step(&own->paper, &axis->paper, &in, axis->u_max);
    }
#endif
#if TVIMCC_HAS_PID
    if (axis->law == TVIMCC_LAW_PID) {
        command = tvimcc_pid_step(&own->pid, axis, error, friction);
    }
#endif
#if TVIMCC_DESK
    own->terms.reference = tvimcc_reference_now(own, error);
    own->terms.error = error;
    own->terms.friction = friction;
#endif
    return command;
}

#endif
