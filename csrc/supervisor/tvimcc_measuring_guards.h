/* What keeps an axis with no model within its speed and its travel, whatever the host asks for.
 *
 * The first guard drops the host's gains and ends the move. If the axis still heads for a limit,
 * the second latches a fault while there is room to arrest it. */
#ifndef TVIMCC_MEASURING_GUARDS_H
#define TVIMCC_MEASURING_GUARDS_H

#include "sensing/tvimcc_travel.h"
#include "servo/tvimcc_measuring_arrest.h"
#include "servo/tvimcc_measuring_forecast.h"
#include "servo/tvimcc_measuring_law.h"
#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_faults.h"

#define TVIMCC_FAULT_SPEED TVIMCC_REAL(0.96) /* of max_speed */

/* The fault that an axis is heading for, or 0. */
static inline int32_t tvimcc_coming_fault(const tvimcc_axis *axis, const tvimcc_axis_state *own,
                                          tvimcc_real unseen)
{
    const tvimcc_measuring_limits *limits = &axis->measuring;
    const tvimcc_experiment_state *experiment = &own->experiment;
    /* Before its pulses an axis is only quick while it is caught, and a fault would drop it. */
    const int may_run_away =
        ((experiment->law.pulse.sized != 0) && (experiment->law.sprung == 0)) ? 1 : 0;
    int32_t fault = 0;

    for (int upwards = 0; upwards < 2; upwards++) {
        const tvimcc_real way = (upwards != 0) ? TVIMCC_REAL(1.0) : TVIMCC_REAL(-1.0);
        const tvimcc_real speed = tvimcc_max(
            tvimcc_coming_speed(&experiment->forecast, limits, way, unseen), TVIMCC_REAL(0.0));
        const tvimcc_real needed = tvimcc_arrest_distance(&experiment->law, limits, speed) +
                                   (limits->bound / TVIMCC_REAL(4.0));

        if ((may_run_away != 0) && (speed > (TVIMCC_FAULT_SPEED * limits->speed))) {
            fault = TVIMCC_FAULT_FOLLOWING;
        } else if ((own->encoder.allowance != TVIMCC_UNWATCHED) && (experiment->law.lifting == 0) &&
                   (tvimcc_room(axis, own->encoder.position, upwards) < needed)) {
            fault = TVIMCC_FAULT_TRAVEL;
        } else {
            /* It can still be stopped. */
        }
    }
    return fault;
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
    if ((own->law.stage == TVIMCC_STAGE_TUNED) &&
        ((in_trouble != 0) || (state->supervisor.fault != 0))) {
        own->cut = 1;
        tvimcc_hold_softly(&own->law, limits, TVIMCC_REAL(3.0) * tvimcc_softest(limits), error);
        /* A spring stays where it is. What the host's gains last did to a mass's bias is undone. */
        own->law.bias = (own->law.sprung != 0) ? (own->command - tables->axes[index].servo.load)
                                               : own->law.settled;
    }
    /* Without the host's gains an axis may only creep, so that it can stop within its bound. */
    if (((in_trouble != 0) ||
         ((own->law.stage != TVIMCC_STAGE_TUNED) &&
          ((TVIMCC_REAL(16.0) * tvimcc_abs(state->axes[index].reference.steps[TVIMCC_BEHIND])) >
           limits->speed))) &&
        (state->supervisor.fault == 0) && (tvimcc_is_idle(state) == 0)) {
        tvimcc_halt(state, tables);
    }
}

/* In a fault, an axis that is lost would coast, and so would one that still swings when the stop
 * ends. A spring would snap back. Returns the command. */
static inline tvimcc_real tvimcc_arrest_in_fault(tvimcc_state *state, const tvimcc_axis *axis,
                                                 int32_t index, tvimcc_real step,
                                                 tvimcc_real command)
{
    tvimcc_experiment_state *own = &state->axes[index].experiment;
    const int32_t fault = state->supervisor.fault;
    const uint32_t bit = (uint32_t)1u << (uint32_t)index;
    const int is_at_fault = (state->supervisor.fault_axis == index) ? 1 : 0;
    const int is_blind =
        ((fault == TVIMCC_FAULT_INPUT) || ((fault == TVIMCC_FAULT_ENCODER) && (is_at_fault != 0)))
            ? 1
            : 0;
    const int swings =
        ((state->supervisor.mode == TVIMCC_HOLDING) &&
         ((TVIMCC_REAL(32.0) * (tvimcc_abs(own->forecast.speed) - axis->measuring.smoothing)) >
          axis->measuring.speed))
            ? 1
            : 0;
    tvimcc_real result = command;

    if ((fault != 0) && (own->arrest.armed != 0) &&
        ((own->law.sprung != 0) || ((is_blind == 0) && (((state->safe_stop.lost & bit) != 0u) ||
                                                        (is_at_fault != 0) || (swings != 0))))) {
        state->safe_stop.lost |= bit;
        state->safe_stop.rested = 0u;
        state->supervisor.settling = 1; /* the stop is not over, so a reset must wait */
        if (own->law.sprung != 0) {
            result = tvimcc_ease(&own->forecast, &axis->measuring, own->command, axis->servo.load);
            own->arrest.clock = 1;
            own->arrest.armed = (tvimcc_abs(result - axis->servo.load) > TVIMCC_REAL(0.0)) ? 1 : 0;
        } else {
            result =
                tvimcc_arrest_step(&own->arrest, &own->law, &axis->measuring, &axis->servo, step);
        }
    }
    return result;
}

/* A spring that rests at an end is raised towards the middle, and its reference goes with it. */
static inline void tvimcc_go_on_lifting(tvimcc_state *state, const tvimcc_axis *axis, int32_t index)
{
    tvimcc_axis_state *own = &state->axes[index];
    tvimcc_measuring *law = &own->experiment.law;
    const tvimcc_position place = own->encoder.position;
    const tvimcc_real goal = axis->servo.range.middle - axis->servo.load;
    const tvimcc_real room = tvimcc_min(tvimcc_room(axis, place, 0), tvimcc_room(axis, place, 1));

    if ((state->supervisor.fault != 0) || (state->supervisor.paused != 0) ||
        (room > (TVIMCC_REAL(0.45) * (tvimcc_real)axis->travel_span)) ||
        (tvimcc_abs(goal - law->bias) <= TVIMCC_REAL(0.0))) {
        law->lifting = 0;
    } else {
        law->bias = tvimcc_ease(&own->experiment.forecast, &axis->measuring, law->bias, goal);
        own->anchor = place;
    }
}

/* One sample of the measuring law under its guards. Returns the command, and may set `in_trouble`.
 */
static inline tvimcc_real tvimcc_guarded_law(tvimcc_state *state, const tvimcc_tables *tables,
                                             int32_t index, const tvimcc_servo_input *in,
                                             tvimcc_real step, int *in_trouble)
{
    const tvimcc_axis *axis = &tables->axes[index];
    const tvimcc_measuring_limits *limits = &axis->measuring;
    tvimcc_experiment_state *own = &state->axes[index].experiment;
    tvimcc_measuring *law = &own->law;

    if (law->lifting != 0) {
        tvimcc_go_on_lifting(state, axis, index);
    }
    tvimcc_real command = tvimcc_measuring_step(law, limits, &axis->servo, in, own->forecast.surge);
    const int32_t stage = law->stage;
    const tvimcc_real unseen =
        law->surge_per_command *
        tvimcc_unseen_command(&own->forecast, limits,
                              (command - axis->servo.load) - law->pulse.added);

    if ((tvimcc_is_too_quick(&own->forecast, limits, unseen) != 0) ||
        ((stage != TVIMCC_STAGE_OPEN) && (tvimcc_servo_saturates(&axis->servo, command) != 0))) {
        *in_trouble = 1;
    }
    tvimcc_guard_law(state, tables, index, in->error, *in_trouble);
    if (law->stage !=
        stage) { /* the host's gains have been dropped, and their command is not given */
        command = own->command;
    }
    if ((stage >= TVIMCC_STAGE_SPRUNG) &&
        ((state->supervisor.fault == 0) || (own->arrest.clock == 0))) {
        own->arrest.armed = 1;
        tvimcc_latch(state, tables,
                     tvimcc_coming_fault(axis, &state->axes[index],
                                         (law->stage != stage) ? TVIMCC_REAL(0.0) : unseen),
                     index);
    }
    own->command = tvimcc_arrest_in_fault(state, axis, index, step, command);
    return own->command;
}

#endif
