/* From one axis's error and reference to its command, under whichever law it has. */
#ifndef TVIMCC_SERVO_H
#define TVIMCC_SERVO_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"
#if TVIMCC_HAS_DEFAULT_LAW
#include "servo/tvimcc_default_law.h"
#endif
#if TVIMCC_HAS_PAPER_LAW
#include "servo/tvimcc_paper_law.h"
#endif

#if TVIMCC_HAS_FRICTION
/* Dahl's model along the reference, in an implicit step that holds at any speed. */
static inline tvimcc_real tvimcc_friction(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                          const tvimcc_real steps[])
{
    const tvimcc_real step = steps[TVIMCC_BEHIND + axis->delay];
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
static inline tvimcc_real tvimcc_pid_step(tvimcc_pid_state *pid, const tvimcc_servo_gains *axis,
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
static inline tvimcc_paper_reference tvimcc_paper_view(const tvimcc_reference *state)
{
    tvimcc_paper_reference reference;

    reference.ahead = state->steps[TVIMCC_BEHIND];
    reference.behind = state->steps[TVIMCC_BEHIND - 1];
    reference.position = tvimcc_absolute(state->lead) - reference.ahead;
    return reference;
}
#endif

/* Start the law at rest at `position`. Its state is already 0. */
static inline void tvimcc_servo_init(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                     tvimcc_position position)
{
#if TVIMCC_HAS_PID
    state->pid.integral = axis->pid.stiffness * tvimcc_absolute(position);
#endif
#if TVIMCC_HAS_TRIM
    state->law.smooth_feedforward = axis->gains.stiffness * tvimcc_absolute(position);
#endif
    (void)state;
    (void)axis;
    (void)position;
}

/* Homing has added `counts` to every position. The next command must not jump for it. */
static inline void tvimcc_servo_shift(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                      tvimcc_real counts)
{
#if TVIMCC_HAS_DEFAULT_LAW
    state->law.disturbance += axis->gains.stiffness * counts;
#endif
    (void)state;
    (void)axis;
    (void)counts;
}

/* The command that carries the axis's steady load, for when its encoder cannot be trusted. */
static inline tvimcc_real tvimcc_servo_load(const tvimcc_servo_gains *axis)
{
    (void)axis;
    return TVIMCC_REAL(0.0);
}

static inline int tvimcc_servo_saturates(const tvimcc_servo_gains *axis, tvimcc_real command)
{
    return (tvimcc_abs(command) >= axis->u_max) ? 1 : 0;
}

/* One sample. Returns the command, within its limits. */
static inline tvimcc_real tvimcc_servo_step(tvimcc_servo *own, const tvimcc_servo_gains *axis,
                                            const tvimcc_servo_input *in)
{
    const tvimcc_real reference = tvimcc_absolute(in->measured) - in->error;
    tvimcc_real command = TVIMCC_REAL(0.0);
#if TVIMCC_HAS_FRICTION
    const tvimcc_real friction = tvimcc_friction(own, axis, in->reference->steps);
#else
    const tvimcc_real friction = TVIMCC_REAL(0.0);
#endif

#if TVIMCC_HAS_DEFAULT_LAW
    if (axis->law == TVIMCC_LAW_DEFAULT) {
        const tvimcc_default_input law = {in->error, reference, friction, in->turn,
                                          in->reference->steps};

        command = tvimcc_default_step(own, axis, &law);
    }
#endif
#if TVIMCC_HAS_PAPER_LAW
    if (axis->law == TVIMCC_LAW_PAPER) {
        tvimcc_paper_input law;

        law.error = in->error;
        law.extra = friction;
        law.own = tvimcc_paper_view(in->reference);
        law.partner = tvimcc_paper_view(in->partner);
        command = tvimcc_paper_step(&own->paper, &axis->paper, &law, axis->u_max);
    }
#endif
#if TVIMCC_HAS_PID
    if (axis->law == TVIMCC_LAW_PID) {
        command = tvimcc_pid_step(&own->pid, axis, in->error, friction);
    }
#endif
#if TVIMCC_DESK
    own->terms.reference = reference;
    own->terms.error = in->error;
    own->terms.friction = friction;
#endif
    (void)reference;
    return command;
}

#endif
