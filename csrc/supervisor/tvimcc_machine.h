/* What a job without a contour adds: setpoints and loaded parts, and the guard on both. */
#ifndef TVIMCC_MACHINE_H
#define TVIMCC_MACHINE_H

#include "supervisor/tvimcc_modes.h"

#if TVIMCC_HAS_MACHINE
#include "motion/tvimcc_frequency.h"
#include "motion/tvimcc_guard.h"
#include "motion/tvimcc_loaded.h"
#include "supervisor/tvimcc_lessons.h"

/* Setpoints that were dropped must not take over again just because they pass nearby. */
#define TVIMCC_UNTIL_NOW 0
#define TVIMCC_UNTIL_STILL 1 /* they stand still, or break off */
#define TVIMCC_UNTIL_BREAK 2 /* a step has no setpoint */

/* Counts by which a step may be off: in float, in whole counts, and along a part. */
#define TVIMCC_FINE_ROUNDING TVIMCC_REAL(0.25)
#define TVIMCC_WHOLE_ROUNDING TVIMCC_REAL(2.0)
#define TVIMCC_PART_ROUNDING TVIMCC_REAL(1.0)

static inline void tvimcc_forget_part(tvimcc_state *state)
{
    tvimcc_part_close(&state->part);
}

static inline void tvimcc_bar_setpoints(tvimcc_state *state)
{
    if ((state->supervisor.source == TVIMCC_SOURCE_SETPOINTS) ||
        (state->setpoints.barred != TVIMCC_UNTIL_NOW)) {
        state->setpoints.barred = TVIMCC_UNTIL_BREAK;
    }
}

static inline void tvimcc_begin_guard(tvimcc_state *state, const tvimcc_tables *tables)
{
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_kinematics *own = &state->axes[i].kinematics;

        own->step = TVIMCC_REAL(0.0);
        own->speed = TVIMCC_REAL(0.0);
        own->acceleration = TVIMCC_REAL(0.0);
    }
    state->setpoints.cause = TVIMCC_CAUSE_NONE;
    state->setpoints.rounding = TVIMCC_PART_ROUNDING;
}

TVIMCC_RARE TVIMCC_SHARED static void tvimcc_drop_motion(tvimcc_state *state,
                                                         const tvimcc_tables *tables, int32_t cause)
{
    state->setpoints.cause = (int8_t)cause;
    tvimcc_break_off(state, tables);
}

/* At the start of each step. */
static inline void tvimcc_expect_setpoint(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_setpoints *setpoints = &state->setpoints;

    if (setpoints->fresh == 0) {
        setpoints->barred = TVIMCC_UNTIL_NOW;
    }
    if ((state->supervisor.source == TVIMCC_SOURCE_SETPOINTS) &&
        ((setpoints->fresh == 0) || (state->supervisor.paused != 0))) {
        tvimcc_drop_motion(state, tables,
                           (setpoints->fresh == 0) ? TVIMCC_CAUSE_MISSING : TVIMCC_CAUSE_NONE);
    }
    setpoints->fresh = 0;
}

/* Brake instead, unless every lead keeps to the limits. Returns 1 if the axes brake. */
static inline int tvimcc_guard_leads(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_position leads[], const tvimcc_real steps[])
{
    tvimcc_kinematics next[TVIMCC_AXES] = {0};
    int32_t cause = TVIMCC_CAUSE_NONE;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis_state *own = &state->axes[i];

        next[i].step = steps[i];
        const int32_t found = tvimcc_guard(tables, &tables->axes[i], &own->kinematics, &next[i],
                                           leads[i], state->setpoints.rounding);

        if (found != TVIMCC_CAUSE_NONE) {
            cause = found;
        }
    }
    if (cause != TVIMCC_CAUSE_NONE) {
        tvimcc_drop_motion(state, tables, cause);
    } else {
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            state->axes[i].kinematics = next[i];
        }
    }
    return (cause != TVIMCC_CAUSE_NONE) ? 1 : 0;
}

/* Radians a sample. */
static inline tvimcc_real tvimcc_setpoints_frequency(tvimcc_state *state,
                                                     const tvimcc_tables *tables, int32_t index)
{
    return tvimcc_find_frequency(&state->setpoints.frequencies[index],
                                 state->axes[index].kinematics.step,
                                 tables->axes[index].frequency_smoothing);
}

static inline int tvimcc_is_in_travel(const tvimcc_axis *axis, tvimcc_position position)
{
    return (tvimcc_excess(axis, tvimcc_tidy(position).whole) == 0u) ? 1 : 0;
}

/* The lead-in is not guarded, so a part must not send it beyond the travel. The gaps are set. */
static inline int tvimcc_refuses_lead_in(tvimcc_state *state, const tvimcc_tables *tables,
                                         const tvimcc_lift *lift)
{
    int refuses = 0;

    for (int32_t i = 0; (tables->machine != 0) && (i < tables->axis_count); i++) {
        const tvimcc_axis_state *own = &state->axes[i];

        if ((tvimcc_is_in_travel(&tables->axes[i],
                                 tvimcc_difference(own->reference.lead, own->gap)) == 0) ||
            ((i == lift->axis) &&
             (tvimcc_excess(&tables->axes[i], (uint32_t)lift->clearance) != 0u))) {
            state->setpoints.cause = TVIMCC_CAUSE_TRAVEL;
            refuses = 1;
        }
    }
    return refuses;
}

/* An offset that no motion from rest could explain becomes a gap, and fades. */
static inline void tvimcc_take_over(tvimcc_state *state, const tvimcc_tables *tables,
                                    const tvimcc_real offsets[])
{
    tvimcc_begin_guard(state, tables);
    state->fade.step = 0u;
    state->supervisor.mode = TVIMCC_FOLLOWING;
    state->supervisor.source = TVIMCC_SOURCE_SETPOINTS;
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_position *gap = &state->axes[i].gap;

        tvimcc_forget_frequency(&state->setpoints.frequencies[i]);
        gap->whole = 0u;
        gap->fraction = TVIMCC_REAL(0.0);
        if (tvimcc_abs(offsets[i]) > tables->axes[i].limits.first_step) {
            gap->fraction = offsets[i];
            tvimcc_begin_ramp(&state->fade, tables->fade_step);
        }
    }
}

static inline void tvimcc_offer_setpoint(tvimcc_state *state, const tvimcc_tables *tables,
                                         const tvimcc_position given[])
{
    tvimcc_setpoints *setpoints = &state->setpoints;
    tvimcc_real offsets[TVIMCC_AXES] = {0};
    int near = 1;
    int still = 1;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        offsets[i] = tvimcc_distance(state->axes[i].reference.lead, given[i]);
        if (!(tvimcc_abs(offsets[i]) <= TVIMCC_NEAR)) {
            near = 0;
        }
        if ((setpoints->barred == TVIMCC_UNTIL_STILL) &&
            !(tvimcc_abs(tvimcc_distance(given[i], setpoints->last[i])) <= TVIMCC_REAL(0.0))) {
            still = 0;
        }
        setpoints->last[i] = given[i];
    }
    const int allowed = ((setpoints->barred == TVIMCC_UNTIL_NOW) ||
                         ((setpoints->barred == TVIMCC_UNTIL_STILL) && (still != 0))) ? 1 : 0;

    if ((tvimcc_is_idle(state) == 0) || (state->supervisor.paused != 0) || (allowed == 0)) {
        /* They are ignored. */
    } else if (near != 0) {
        tvimcc_take_over(state, tables, offsets);
    } else if (setpoints->cause == TVIMCC_CAUSE_NONE) {
        setpoints->cause = TVIMCC_CAUSE_LIMIT;
    } else {
        /* The first cause stays. */
    }
    if (setpoints->barred == TVIMCC_UNTIL_NOW) {
        setpoints->barred = TVIMCC_UNTIL_STILL;
    }
}

TVIMCC_FLATTEN void tvimcc_follow(tvimcc_state *state, const int32_t counts[],
                                  const tvimcc_real fractions[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_position given[TVIMCC_AXES];
    tvimcc_real rounding = TVIMCC_WHOLE_ROUNDING;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        given[i].whole = (uint32_t)counts[i];
        given[i].fraction = (fractions != NULL) ? fractions[i] : TVIMCC_REAL(0.0);
        if (tvimcc_abs(given[i].fraction) > TVIMCC_REAL(0.0)) {
            rounding = TVIMCC_FINE_ROUNDING;
        }
    }
    if (state->supervisor.source != TVIMCC_SOURCE_SETPOINTS) {
        tvimcc_offer_setpoint(state, tables, given);
    }
    if (state->supervisor.source == TVIMCC_SOURCE_SETPOINTS) {
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            state->axes[i].anchor = given[i];
        }
        state->setpoints.rounding = rounding;
    }
    state->setpoints.fresh = 1;
}

int tvimcc_stop_cause(const tvimcc_state *state)
{
    return (int)state->setpoints.cause;
}

/* A part may be changed at any time, unless the axes are on it or on their way to it. */
TVIMCC_RARE static int tvimcc_makes_way_for_part(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_supervisor *supervisor = &state->supervisor;

    if (supervisor->mode == TVIMCC_FINISHED) {
        tvimcc_hold(state, tables, TVIMCC_HOLDING);
    }
    int may =
        ((supervisor->mode != TVIMCC_LEADING_IN) && (supervisor->source <= TVIMCC_SOURCE_LINE)) ? 1
                                                                                                : 0;

    if ((may == 0) && (supervisor->fault != 0)) {
        tvimcc_break_off(state, tables);
        may = 1;
    }
    if (may != 0) {
        state->loaded.ready = 0;
        supervisor->progress = TVIMCC_PATH_NEW;
    }
    return may;
}

TVIMCC_RARE int tvimcc_load(tvimcc_state *state, const uint8_t bytes[], uint32_t size)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int result = TVIMCC_REFUSED_BUSY;

    if (tvimcc_makes_way_for_part(state) != 0) {
        result = (int)tvimcc_part_take_whole(&state->part, tables->identity, tables->axis_count,
                                             bytes, size);
        tvimcc_learn_part(state, tables);
    }
    return result;
}

TVIMCC_RARE int tvimcc_open_stream(tvimcc_state *state, uint8_t buffer[], uint32_t size)
{
    return (tvimcc_makes_way_for_part(state) != 0)
               ? (int)tvimcc_part_open_stream(&state->part, buffer, size)
               : (int)TVIMCC_REFUSED_BUSY;
}

int32_t tvimcc_write_stream(tvimcc_state *state, const uint8_t bytes[], uint32_t count)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const int32_t taken =
        tvimcc_part_write(&state->part, tables->identity, tables->axis_count, bytes, count);

    tvimcc_learn_part(state, tables);
    return taken;
}

uint32_t tvimcc_stream_room(const tvimcc_state *state)
{
    return tvimcc_part_room(&state->part);
}

#else
#define tvimcc_forget_part(state) ((void)0)
#define tvimcc_bar_setpoints(state) ((void)0)
#define tvimcc_begin_guard(state, tables) ((void)0)
#define tvimcc_expect_setpoint(state, tables) ((void)0)
#define tvimcc_guard_leads(state, tables, leads, steps) 0
#define tvimcc_setpoints_frequency(state, tables, index) TVIMCC_REAL(0.0)
#define tvimcc_refuses_lead_in(state, tables, lift) 0
#endif

#endif
