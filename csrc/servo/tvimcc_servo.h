/* From one axis's error and reference to its command, under whichever law it has. */
#ifndef TVIMCC_SERVO_H
#define TVIMCC_SERVO_H

#include "servo/tvimcc_friction.h"
#include "servo/tvimcc_hum.h"
#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_rest.h"
#include "servo/tvimcc_ripple.h"
#if TVIMCC_HAS_PID
#include "servo/tvimcc_pid.h"
#endif
#if TVIMCC_HAS_DEFAULT_LAW
#include "servo/tvimcc_default_law.h"
#endif
#if TVIMCC_HAS_PAPER_LAW
#include "servo/tvimcc_paper_law.h"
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
    tvimcc_ripple_init(state, axis);
    (void)position;
}

/* Homing has added `counts` to every position. The next command must not jump for it. */
static inline void tvimcc_servo_shift(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                      tvimcc_real counts)
{
#if TVIMCC_HAS_DEFAULT_LAW
    state->law.disturbance += axis->gains.stiffness * counts;
#endif
    tvimcc_ripple_shift(state, tvimcc_whole(counts));
    (void)axis;
}

/* The command that carries the axis's steady load, for when its encoder cannot be trusted. */
static inline tvimcc_real tvimcc_servo_load(const tvimcc_servo_gains *axis)
{
    return axis->load;
}

static inline int tvimcc_servo_saturates(const tvimcc_servo_gains *axis, tvimcc_real command)
{
    return (tvimcc_abs(command - axis->range.middle) >= axis->range.reach) ? 1 : 0;
}

/* One sample. Returns the command, within its limits. */
static inline tvimcc_real tvimcc_servo_step(tvimcc_servo *own, const tvimcc_servo_gains *axis,
                                            const tvimcc_servo_input *in)
{
    const tvimcc_real reference = tvimcc_absolute(in->measured) - in->error;
    tvimcc_real command = TVIMCC_REAL(0.0);
    const tvimcc_real friction = tvimcc_friction(own, axis, in);
    const tvimcc_real ripple = tvimcc_ripple(own, axis, in);
    const tvimcc_rest rest = tvimcc_come_to_rest(own, axis, in);
    const tvimcc_real hum = tvimcc_hum(own, axis);
    tvimcc_real forces = friction + (ripple + hum);

#if TVIMCC_HAS_LEARNING
    forces += own->learned;
#endif
    if (tvimcc_abs(in->form->load) > TVIMCC_REAL(0.0)) {
        forces += axis->load;
    }
#if TVIMCC_HAS_DEFAULT_LAW
    if (in->form->law == TVIMCC_LAW_DEFAULT) {
        const tvimcc_default_input law = {rest.error, reference, forces, in->turn, rest.stuck,
                                          in->reference->steps, in->form};

        command = tvimcc_default_step(own, axis, &law);
    }
#endif
#if TVIMCC_HAS_PAPER_LAW
    if (in->form->law == TVIMCC_LAW_PAPER) {
        tvimcc_paper_input law;

        law.error = rest.error;
        law.extra = forces;
        law.own = tvimcc_paper_view(in->reference);
        law.partner = tvimcc_paper_view(in->partner);
        command = tvimcc_paper_step(&own->paper, &axis->paper, &law, &axis->range);
    }
#endif
#if TVIMCC_HAS_PID
    if (in->form->law == TVIMCC_LAW_PID) {
        command = tvimcc_pid_step(&own->pid, axis, rest.error, forces);
    }
#endif
#if TVIMCC_HAS_TERMS
    own->terms.reference = reference;
    own->terms.error = in->error;
    own->terms.friction = friction;
    own->terms.ripple = ripple;
    own->terms.hum = hum;
    own->terms.load = axis->load;
#if TVIMCC_HAS_LEARNING
    own->terms.learned = own->learned;
#endif
#endif
    (void)reference;
    (void)rest;
    (void)forces;
    return command;
}

#endif
