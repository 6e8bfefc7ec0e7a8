/* What a host may ask for to measure an axis, and the guards that keep it within the limits. */
#ifndef TVIMCC_EXPERIMENTS_H
#define TVIMCC_EXPERIMENTS_H

#include "sensing/tvimcc_travel.h"
#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_faults.h"
#if TVIMCC_HAS_MEASURING
#include "servo/tvimcc_measuring_arrest.h"
#include "servo/tvimcc_measuring_law.h"
#endif

#if TVIMCC_HAS_EXPERIMENTS
#include "servo/tvimcc_measuring_shake.h"

#define TVIMCC_LONGEST_SHAKE TVIMCC_REAL(60.0) /* seconds */

static inline int tvimcc_is_near_an_end(const tvimcc_axis *axis, const tvimcc_axis_state *own)
{
    return (tvimcc_min(tvimcc_room(axis, own->encoder.position, 0), tvimcc_room(axis, own->encoder.position, 1)) <
            (axis->measuring.bound / TVIMCC_REAL(2.0))) ? 1 : 0;
}

#if TVIMCC_HAS_MEASURING

static inline int tvimcc_pulses(const tvimcc_experiment_state *own)
{
    return (own->law.pulse.width != 0) ? 1 : 0;
}

static inline int32_t tvimcc_stage(const tvimcc_experiment_state *own)
{
    return own->law.stage + (own->law.pulse.sized * TVIMCC_STAGE_SIZED);
}

/* The host's gains, and any motion, last only for as long as the axis follows well. */
static inline void tvimcc_guard_law(tvimcc_state *state, const tvimcc_tables *tables, int32_t index,
                                    tvimcc_real error, int in_trouble)
{
    const tvimcc_measuring_limits *limits = &tables->axes[index].measuring;
    tvimcc_experiment_state *own = &state->axes[index].experiment;

    own->straining = (in_trouble != 0) ? (own->straining + 1) : 0;
    if (own->straining > (32 * limits->width)) {
        own->straining = 0;
        tvimcc_latch(state, tables, TVIMCC_FAULT_STALL, index);
    }
    if (in_trouble != 0) {
        if (own->law.stage == TVIMCC_STAGE_TUNED) {
            own->cut = 1;
            tvimcc_hold_softly(&own->law, limits, TVIMCC_REAL(3.0) * tvimcc_softest(limits), error);
        }
    }
    /* Without the host's gains an axis may only creep, so that it can stop within its bound. */
    if (((in_trouble != 0) ||
         ((own->law.stage != TVIMCC_STAGE_TUNED) &&
          ((TVIMCC_REAL(16.0) * tvimcc_abs(state->axes[index].reference.steps[TVIMCC_BEHIND])) > limits->speed))) &&
        (state->supervisor.fault == 0) && (tvimcc_is_idle(state) == 0)) {
        tvimcc_halt(state, tables);
    }
}

/* An axis that has faulted at speed would coast, perhaps out of its travel. Returns the command. */
static inline tvimcc_real tvimcc_arrest_in_fault(tvimcc_state *state, const tvimcc_axis *axis, int32_t index,
                                                 tvimcc_position place, tvimcc_real command)
{
    tvimcc_experiment_state *own = &state->axes[index].experiment;
    const int32_t fault = state->supervisor.fault;
    const uint32_t bit = (uint32_t)1u << (uint32_t)index;
    tvimcc_real result = command;

    if (fault == 0) {
        if ((own->law.stage == TVIMCC_STAGE_TUNED) && (own->law.sprung == 0)) {
            own->arrest.armed = 1;
        }
    } else if ((own->arrest.armed != 0) && (fault != TVIMCC_FAULT_ENCODER) && (fault != TVIMCC_FAULT_INPUT) &&
               (((state->safe_stop.lost & bit) != 0u) || (state->supervisor.fault_axis == index))) {
        state->safe_stop.lost |= bit;
        state->safe_stop.rested = 0u;
        state->supervisor.settling = 1; /* the stop is not over, so a reset must wait */
        result = tvimcc_arrest_step(&own->arrest, &own->law, &axis->measuring, &axis->servo,
                                    tvimcc_distance(place, own->arrest.place));
    } else {
        /* The safe stop does all that can be done. */
    }
    own->arrest.place = place;
    return result;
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
        tvimcc_begin_pulse(&law->pulse, &axis->measuring, &axis->servo, error);
        answer = TVIMCC_ACCEPTED;
    } else if ((action == TVIMCC_EXPERIMENT_GAINS) && (law->stage != TVIMCC_STAGE_OPEN) &&
               (tvimcc_take_gains(law, values, error) != 0)) {
        answer = TVIMCC_ACCEPTED;
    } else {
        /* It is refused. */
    }
    return answer;
}

#else
#define tvimcc_pulses(own) 0
#define tvimcc_stage(own) 0
#define tvimcc_ask_law(own, axis, action, values) TVIMCC_REFUSED_ARGUMENT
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

    if (axis->servo.law != 0) {
        const tvimcc_real change = limits->smoothing * (in->error - own->smooth_error);
        const tvimcc_real quickest = (limits->speed / TVIMCC_REAL(2.0)) + (limits->smoothing * limits->unit);
        int in_trouble = ((tvimcc_abs(in->error) > (TVIMCC_REAL(0.65) * limits->bound)) ||
                          (tvimcc_abs(change) > quickest)) ? 1 : 0;

        own->smooth_error += change;
#if TVIMCC_HAS_MEASURING
        if (axis->servo.law == TVIMCC_LAW_MEASURING) {
            command = tvimcc_measuring_step(&own->law, limits, &axis->servo, in);
            in_trouble |= tvimcc_servo_saturates(&axis->servo, command);
            tvimcc_guard_law(state, tables, index, in->error, in_trouble);
            command = tvimcc_arrest_in_fault(state, axis, index, in->measured, command);
        }
#endif
        if ((own->shake.left != 0u) &&
            ((in_trouble != 0) || (state->supervisor.paused != 0) || (state->supervisor.fault != 0) ||
             (tvimcc_servo_saturates(&axis->servo, command) != 0) ||
             (tvimcc_is_near_an_end(axis, &state->axes[index]) != 0))) {
            own->shake.left = 0u;
            own->cut = 1;
        }
        command = tvimcc_shake_step(&own->shake, &axis->servo.range, command);
    }
    return command;
}

static inline int tvimcc_is_experimenting(const tvimcc_state *state, const tvimcc_tables *tables)
{
    int found = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((state->axes[i].experiment.shake.left != 0u) || (tvimcc_pulses(&state->axes[i].experiment) != 0)) {
            found = 1;
        }
    }
    return found;
}

static inline int32_t tvimcc_status_in_experiment(const tvimcc_state *state, const tvimcc_tables *tables,
                                                  int32_t status)
{
    return ((tvimcc_is_idle(state) != 0) && (tvimcc_is_experimenting(state, tables) != 0)) ? TVIMCC_MOVING : status;
}

/* A pulse goes on to its end, which is what brings its axis to rest. */
static inline void tvimcc_end_shaking(tvimcc_state *state, const tvimcc_tables *tables)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        state->axes[i].experiment.shake.left = 0u;
    }
}

static inline int tvimcc_begin_shaking(tvimcc_experiment_state *own, const tvimcc_tables *tables,
                                       const tvimcc_axis *axis, const tvimcc_real values[])
{
    const int32_t stage = tvimcc_stage(own) & TVIMCC_STAGE_MASK;
    int answer = TVIMCC_REFUSED_ARGUMENT;

    if ((tvimcc_abs(values[0]) <= (axis->servo.range.reach / TVIMCC_REAL(4.0))) &&
        (values[1] >= TVIMCC_REAL(0.0)) && ((values[1] * tables->sample_time) <= TVIMCC_LONGEST_SHAKE) &&
        ((axis->servo.law != TVIMCC_LAW_MEASURING) || (stage > TVIMCC_STAGE_CATCHING))) {
        own->shake.amplitude = values[0];
        own->shake.left = (uint32_t)tvimcc_whole(values[1]);
        own->shake.done = 0u;
        answer = TVIMCC_ACCEPTED;
    }
    return answer;
}

TVIMCC_RARE int tvimcc_experiment(tvimcc_state *state, int axis, int action, const tvimcc_real values[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const int in_move = ((state->supervisor.fault == 0) && (state->supervisor.mode == TVIMCC_MOVING)) ? 1 : 0;
    int answer = TVIMCC_REFUSED_BUSY;

    if ((axis < 0) || (axis >= tables->axis_count) || (tables->axes[axis].servo.law == 0)) {
        answer = TVIMCC_REFUSED_ARGUMENT;
    } else if ((tvimcc_is_experimenting(state, tables) != 0) || (state->supervisor.paused != 0)) {
        /* One goes on at a time. */
    } else if ((action != TVIMCC_EXPERIMENT_GAINS) &&
               (tvimcc_is_near_an_end(&tables->axes[axis], &state->axes[axis]) != 0)) {
        answer = TVIMCC_REFUSED_TRAVEL;
    } else if ((action == TVIMCC_EXPERIMENT_SHAKE) && ((tvimcc_is_idle(state) != 0) || (in_move != 0))) {
        answer = tvimcc_begin_shaking(&state->axes[axis].experiment, tables, &tables->axes[axis], values);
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
