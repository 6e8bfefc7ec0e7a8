/* What a host may ask for to measure an axis, and the guards that keep it within the limits. */
#ifndef TVIMCC_EXPERIMENTS_H
#define TVIMCC_EXPERIMENTS_H

#include "sensing/tvimcc_travel.h"
#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_faults.h"
#if TVIMCC_HAS_MEASURING
#include "supervisor/tvimcc_measuring_guards.h"
#endif

#if TVIMCC_HAS_EXPERIMENTS
#include "servo/tvimcc_measuring_forecast.h"
#include "servo/tvimcc_measuring_shake.h"

#define TVIMCC_LONGEST_SHAKE TVIMCC_REAL(60.0) /* seconds */

/* `bounds` is how near, in limits of the following error. */
static inline int tvimcc_is_near_an_end(const tvimcc_axis *axis, const tvimcc_axis_state *own,
                                        tvimcc_real bounds)
{
    return (tvimcc_min(tvimcc_room(axis, own->encoder.position, 0),
                       tvimcc_room(axis, own->encoder.position, 1)) <
            (bounds * axis->measuring.bound))
               ? 1
               : 0;
}

#if TVIMCC_HAS_MEASURING

static inline int tvimcc_law_is_busy(const tvimcc_experiment_state *own)
{
    return ((own->law.pulse.width != 0) || (own->law.lifting != 0)) ? 1 : 0;
}

static inline int32_t tvimcc_stage(const tvimcc_experiment_state *own)
{
    return own->law.stage + (own->law.pulse.sized * TVIMCC_STAGE_SIZED);
}

/* Pulses shake an axis along, if a steady force takes most of its friction. While no loop holds
 * it, its reference is brought to it before each pulse. Returns the error that is left. */
static inline tvimcc_real tvimcc_bring_reference(tvimcc_axis_state *own, tvimcc_real error)
{
    tvimcc_experiment_state *experiment = &own->experiment;
    const int32_t counts = (experiment->law.stage == TVIMCC_STAGE_OPEN) ? tvimcc_whole(error) : 0;

    own->reference.lead.whole += (uint32_t)counts;
    own->anchor.whole += (uint32_t)counts;
    experiment->forecast.error -= (tvimcc_real)counts;
    experiment->smooth_error -= (tvimcc_real)counts;
    return error - (tvimcc_real)counts;
}

static inline int tvimcc_ask_law(tvimcc_axis_state *own, const tvimcc_axis *axis, int action,
                                 const tvimcc_real values[])
{
    tvimcc_measuring *law = &own->experiment.law;
    const tvimcc_real error = own->experiment.smooth_error;
    int answer = TVIMCC_REFUSED_ARGUMENT;

    if (axis->servo.law != TVIMCC_LAW_MEASURING) {
        /* Its design is not to be touched. */
    } else if (law->stage == TVIMCC_STAGE_CATCHING) {
        answer = TVIMCC_REFUSED_BUSY;
    } else if (action == TVIMCC_EXPERIMENT_PULSE) {
        tvimcc_begin_pulse(&law->pulse, &axis->measuring, tvimcc_bring_reference(own, error));
        answer = TVIMCC_ACCEPTED;
    } else if ((action == TVIMCC_EXPERIMENT_LIFT) && (axis->measuring.lifts != 0) &&
               (law->pulse.sized == 0)) {
        law->stage = TVIMCC_STAGE_SPRUNG;
        law->sprung = 1;
        law->lifting = 1;
        answer = TVIMCC_ACCEPTED;
    } else if ((action == TVIMCC_EXPERIMENT_GAINS) && (law->pulse.sized != 0) &&
               (tvimcc_take_gains(law, &axis->measuring, values, error) != 0)) {
        answer = TVIMCC_ACCEPTED;
    } else {
        /* It is refused. */
    }
    return answer;
}

#define tvimcc_end_lifting(own) ((own)->law.lifting = 0)
#else
#define tvimcc_law_is_busy(own) 0
#define tvimcc_stage(own) 0
#define tvimcc_ask_law(own, axis, action, values) TVIMCC_REFUSED_ARGUMENT
#define tvimcc_end_lifting(own) ((void)0)
#endif

/* One sample of one axis, after its designed law if it has one. Returns the command. */
static inline tvimcc_real tvimcc_run_experiment(tvimcc_state *state, const tvimcc_tables *tables,
                                                int32_t index, const tvimcc_servo_input *in,
                                                tvimcc_real designed)
{
    const tvimcc_axis *axis = &tables->axes[index];
    const tvimcc_measuring_limits *limits = &axis->measuring;
    tvimcc_experiment_state *own = &state->axes[index].experiment;
    tvimcc_real command = designed;

    if ((axis->servo.law == TVIMCC_LAW_MEASURING) || (own->shake.left != 0u)) {
        const tvimcc_real change = limits->smoothing * (in->error - own->smooth_error);
        const tvimcc_real quickest =
            (limits->speed / TVIMCC_REAL(2.0)) + (limits->smoothing * limits->unit);
        /* Unlike the position, the error and the reference's step do not jump with a new home. */
        const tvimcc_real step =
            (in->error - own->forecast.error) + in->reference->steps[TVIMCC_BEHIND - 1];
        int in_trouble = ((tvimcc_abs(in->error) > (TVIMCC_REAL(0.65) * limits->bound)) ||
                          (tvimcc_abs(change) > quickest)) ? 1 : 0;

        own->smooth_error += change;
        tvimcc_forecast_from_encoder(&own->forecast, limits, step);
#if TVIMCC_HAS_MEASURING
        if (axis->servo.law == TVIMCC_LAW_MEASURING) {
            command = tvimcc_guarded_law(state, tables, index, in, step, &in_trouble);
        }
#endif
        if ((own->shake.left != 0u) &&
            ((in_trouble != 0) || (state->supervisor.paused != 0) ||
             (state->supervisor.fault != 0) ||
             (tvimcc_is_too_quick(&own->forecast, limits, TVIMCC_REAL(0.0)) != 0) ||
             (tvimcc_servo_saturates(&axis->servo, command) != 0) ||
             (tvimcc_is_near_an_end(axis, &state->axes[index], TVIMCC_REAL(0.5)) != 0))) {
            own->shake.left = 0u;
            own->cut = 1;
        }
    } else { /* a designed axis pays little until it is shaken */
        own->smooth_error = in->error;
        own->forecast.speed = in->reference->steps[TVIMCC_BEHIND];
        own->forecast.surge = TVIMCC_REAL(0.0);
    }
    own->forecast.error = in->error;
    return tvimcc_shake_step(&own->shake, &axis->servo.range, limits->width, command);
}

static inline int tvimcc_is_experimenting(const tvimcc_state *state, const tvimcc_tables *tables)
{
    int found = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((state->axes[i].experiment.shake.left != 0u) ||
            (tvimcc_law_is_busy(&state->axes[i].experiment) != 0)) {
            found = 1;
        }
    }
    return found;
}

static inline int32_t tvimcc_status_in_experiment(const tvimcc_state *state,
                                                  const tvimcc_tables *tables, int32_t status)
{
    return ((tvimcc_is_idle(state) != 0) && (tvimcc_is_experimenting(state, tables) != 0))
               ? TVIMCC_MOVING
               : status;
}

/* A pulse goes on to its end, which is what brings its axis to rest. */
static inline void tvimcc_end_shaking(tvimcc_state *state, const tvimcc_tables *tables)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        state->axes[i].experiment.shake.left = 0u;
        tvimcc_end_lifting(&state->axes[i].experiment);
    }
}

static inline int tvimcc_begin_shaking(tvimcc_experiment_state *own, const tvimcc_tables *tables,
                                       const tvimcc_axis *axis, const tvimcc_real values[])
{
    const uint32_t sized = (uint32_t)tvimcc_stage(own) & (uint32_t)TVIMCC_STAGE_SIZED;
    int answer = TVIMCC_REFUSED_ARGUMENT;

    if ((tvimcc_abs(values[0]) <= (axis->servo.range.reach / TVIMCC_REAL(4.0))) &&
        (values[1] >= TVIMCC_REAL(0.0)) &&
        ((values[1] * tables->sample_time) <= TVIMCC_LONGEST_SHAKE) &&
        ((axis->servo.law != TVIMCC_LAW_MEASURING) || (sized != 0u))) {
        own->shake.amplitude = values[0];
        own->shake.left = (uint32_t)tvimcc_whole(values[1]);
        own->shake.done = 0u;
        answer = TVIMCC_ACCEPTED;
    }
    return answer;
}

TVIMCC_RARE int tvimcc_experiment(tvimcc_state *state, int axis, int action,
                                  const tvimcc_real values[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const int in_move =
        ((state->supervisor.fault == 0) && (state->supervisor.mode == TVIMCC_MOVING)) ? 1 : 0;
    int answer = TVIMCC_REFUSED_BUSY;

    if ((axis < 0) || (axis >= tables->axis_count) || (tables->axes[axis].servo.law == 0)) {
        answer = TVIMCC_REFUSED_ARGUMENT;
    } else if ((tvimcc_is_experimenting(state, tables) != 0) || (state->supervisor.paused != 0)) {
        /* One goes on at a time. */
    } else if ((action != TVIMCC_EXPERIMENT_GAINS) && (action != TVIMCC_EXPERIMENT_LIFT) &&
               (tvimcc_is_near_an_end(&tables->axes[axis], &state->axes[axis], TVIMCC_REAL(0.5)) !=
                0)) {
        answer = TVIMCC_REFUSED_TRAVEL;
    } else if ((action == TVIMCC_EXPERIMENT_SHAKE) &&
               ((tvimcc_is_idle(state) != 0) || (in_move != 0))) {
        answer = tvimcc_begin_shaking(&state->axes[axis].experiment, tables, &tables->axes[axis],
                                      values);
    } else if (tvimcc_is_idle(state) != 0) {
        answer = tvimcc_ask_law(&state->axes[axis], &tables->axes[axis], action, values);
    } else {
        /* Only shaking goes with a move. */
    }
    if (answer == TVIMCC_ACCEPTED) {
        state->axes[axis].experiment.cut = 0;
    }
    return answer;
}

int tvimcc_experiment_stage(const tvimcc_state *state, int axis)
{
    const tvimcc_experiment_state *own = &state->axes[axis].experiment;

    return (int)(tvimcc_stage(own) + (own->cut * TVIMCC_STAGE_CUT));
}

/* A reset forgets what was known, so a loaded axis falls a little before it is caught again. */
int tvimcc_would_fall_out(const tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int found = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];

        if ((axis->servo.law == TVIMCC_LAW_MEASURING) && (axis->measuring.lifts == 0) &&
            (tvimcc_abs(axis->servo.load) > TVIMCC_REAL(0.0)) &&
            (tvimcc_is_near_an_end(axis, &state->axes[i], TVIMCC_REAL(1.5)) != 0)) {
            found = 1;
        }
    }
    return found;
}

tvimcc_real tvimcc_shaking(const tvimcc_state *state, int axis)
{
    return state->axes[axis].experiment.shake.added;
}

#else
#define tvimcc_run_experiment(state, tables, index, in, designed) (designed)
#define tvimcc_status_in_experiment(state, tables, status) (status)
#define tvimcc_end_shaking(state, tables) ((void)0)
#endif

#endif
