/* Faults, and the stop that on_fault = "stop" asks for.
 *
 * The sound axes brake to rest, and the brakes are signalled. Each axis is then held for its own
 * time before its output drops. An axis that cannot be controlled gets only its steady load. */
#ifndef TVIMCC_FAULTS_H
#define TVIMCC_FAULTS_H

#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_feed.h"

#if TVIMCC_HAS_SAFE_STOP

#define TVIMCC_FOR_EVER 0xFFFFFFFFu

#if TVIMCC_HAS_MEASURING
/* A bare axis is first brought to rest, by a push that does no harm if its encoder is dead. */
static inline tvimcc_real tvimcc_arrest_or(const tvimcc_axis_state *own, tvimcc_real command,
                                           tvimcc_real load)
{
    const tvimcc_arrest *arrest = &own->experiment.arrest;

    return ((arrest->armed != 0) && (arrest->clock != 0)) ? command : load;
}
#else
#define tvimcc_arrest_or(own, command, load) (load)
#endif

/* A dead encoder shows as a following error or a stall, so neither leaves an axis sound. Leaving
 * the travel does, provided that max_error still watches the axis. */
TVIMCC_RARE TVIMCC_SHARED static void
tvimcc_judge_axis(tvimcc_state *state, const tvimcc_tables *tables, int32_t fault, int32_t index)
{
    if ((index >= 0) && (fault != TVIMCC_FAULT_HOMING)) {
        const tvimcc_axis *axis = &tables->axes[index];

        if ((fault != TVIMCC_FAULT_TRAVEL) || (axis->max_error >= TVIMCC_TWO_TO_30) ||
            (tvimcc_is_beyond(axis, state->axes[index].encoder.position.whole) == 0)) {
            state->safe_stop.lost |= (uint32_t)1u << (uint32_t)index;
        }
    }
}

/* One sample of a fault. Returns 1 if the laws are still to run. */
static inline int tvimcc_stop_safely(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_safe_stop *stop = &state->safe_stop;

    if (tables->safe_stop == 0) {
        /* Every output is 0. */
    } else if (stop->begun == 0) {
        stop->begun = 1;
        tvimcc_break_off(state, tables);
        state->supervisor.mode = TVIMCC_STOPPING;
    } else if ((state->supervisor.mode == TVIMCC_HOLDING) &&
               (stop->rested < (TVIMCC_FOR_EVER - 1u))) {
        stop->rested++;
    } else {
        /* The axes brake. */
    }
    return (int)tables->safe_stop;
}

static inline int tvimcc_is_held(const tvimcc_state *state, const tvimcc_tables *tables,
                                 int32_t index)
{
    return ((tables->safe_stop != 0) && (tables->axes[index].servo.law != 0) &&
            (state->safe_stop.rested <= tables->axes[index].holding_samples)) ? 1 : 0;
}

static inline tvimcc_real tvimcc_command_in_fault(const tvimcc_state *state,
                                                  const tvimcc_tables *tables, int32_t index,
                                                  tvimcc_real command)
{
    const uint32_t lost = (state->safe_stop.lost >> (uint32_t)index) & 1u;
    const tvimcc_real load = tvimcc_servo_load(&tables->axes[index].servo);
    const tvimcc_real wanted =
        (lost != 0u) ? tvimcc_arrest_or(&state->axes[index], command, load) : command;

    return (tvimcc_is_held(state, tables, index) != 0) ? wanted : TVIMCC_REAL(0.0);
}

static inline int tvimcc_drives_in_fault(const tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int drives = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        drives += tvimcc_is_held(state, tables, i);
    }
    return drives;
}

static inline int tvimcc_still_brakes(const tvimcc_state *state)
{
    return ((tvimcc_tables_of(state)->safe_stop != 0) && (state->supervisor.fault != 0) &&
            (state->supervisor.mode != TVIMCC_HOLDING)) ? 1 : 0;
}

/* The axes that are under control and not yet at rest. */
static inline uint32_t tvimcc_braking_axes(const tvimcc_state *state)
{
    return (tvimcc_still_brakes(state) != 0) ? ~state->safe_stop.lost : 0u;
}

static inline void tvimcc_clear_safe_stop(tvimcc_state *state)
{
    const tvimcc_safe_stop cleared = {0};

    state->safe_stop = cleared;
}

#else
#define tvimcc_judge_axis(state, tables, fault, index) ((void)0)
#define tvimcc_stop_safely(state, tables) 0
#define tvimcc_command_in_fault(state, tables, index, command) TVIMCC_REAL(0.0)
#define tvimcc_drives_in_fault(state) 0
#define tvimcc_still_brakes(state) 0
#define tvimcc_braking_axes(state) 0u
#define tvimcc_clear_safe_stop(state) ((void)0)
#endif

/* The first fault stays. `fault` may be 0, and `axis` -1. */
static inline void tvimcc_latch(tvimcc_state *state, const tvimcc_tables *tables, int32_t fault,
                                int32_t axis)
{
    if (fault != 0) {
        if (state->supervisor.fault == 0) {
            state->supervisor.fault = fault;
            state->supervisor.fault_axis = (int8_t)axis;
        }
        if ((tables->external != 0) && (axis == tables->master)) {
            tvimcc_lose_master(state);
        }
        tvimcc_judge_axis(state, tables, fault, axis);
    }
}

#endif
