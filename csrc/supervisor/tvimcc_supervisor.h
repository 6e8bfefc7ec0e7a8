/* The pace along the path, from the orders and the room that is left, and the status. */
#ifndef TVIMCC_SUPERVISOR_H
#define TVIMCC_SUPERVISOR_H

#include "tvimcc.h"
#include "tvimcc_data.h"
#include "motion/tvimcc_path.h"
#include "motion/tvimcc_ramp.h"

#define TVIMCC_HURRIED_STEP 0x40000000u /* a ramp of four samples */

/* The first fault stays. */
static inline void tvimcc_latch(tvimcc_state *state, int32_t fault, int32_t axis)
{
    if ((fault != 0) && (state->supervisor.status >= 0)) {
        state->supervisor.status = fault;
        state->fault_axis = axis;
    }
#if TVIMCC_HAS_EXTERNAL
    if ((fault != 0) && (axis == tvimcc_tables_of(state)->master)) {
        state->master_lost = 1;
    }
#endif
}

static inline uint32_t tvimcc_goal_feed(const tvimcc_supervisor *supervisor)
{
    return ((supervisor->paused != 0) || (supervisor->stopping != 0)) ? 0u : supervisor->wanted;
}

static inline int64_t tvimcc_ticks_a_sample(const tvimcc_supervisor *supervisor)
{
    return (int64_t)supervisor->feed * 8;
}

/* Ticks to the end of the path, less those that a stop from this feed takes. */
static inline int64_t tvimcc_room(const tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    return supervisor->remaining - ((int64_t)supervisor->feed * (int64_t)tables->stop_ticks);
}

/* Ramp towards the goal, as far as leaves room for the stop, so that none breaks into a ramp. */
static inline void tvimcc_change_feed(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    uint32_t goal = tvimcc_goal_feed(supervisor);
    int possible = 1;

    if (tables->length != 0) {
        const tvimcc_real most = tvimcc_beats(tvimcc_room(supervisor, tables)) * tables->ramp_feed;

        if (most < (tvimcc_real)goal) {
            goal = (most > TVIMCC_REAL(1.0)) ? (uint32_t)most : 1u;
            possible = (goal > supervisor->feed) ? 1 : 0;
        }
    }
    if (possible != 0) {
        tvimcc_begin_ramp(supervisor, goal, tables->ramp_step);
        supervisor->status = ((supervisor->feed | goal) != 0u) ? TVIMCC_RUNNING : TVIMCC_PAUSED;
        supervisor->settling = tables->preview;
    }
}

/* After one more sample at this feed, a ramp that lands on the path's end. What the rounding of
 * its step costs, the feed makes up. */
static inline void tvimcc_begin_stop(tvimcc_supervisor *supervisor)
{
    const int64_t ticks = tvimcc_ticks_a_sample(supervisor);
    const int64_t left = (supervisor->remaining > ticks) ? (supervisor->remaining - ticks) : 0;
    const tvimcc_real feed = (tvimcc_real)supervisor->feed / (tvimcc_real)TVIMCC_FULL_FEED;
    const uint32_t step = tvimcc_step_for((TVIMCC_REAL(2.0) * tvimcc_beats(left)) / feed);

    tvimcc_begin_ramp(supervisor, 0u, step);
    supervisor->from = (uint32_t)((((uint64_t)left >> 3u) * step) >> 31u);
    supervisor->stopping = 1;
}

/* From the start of the path. A plan holds its own ramp, so it needs none here but for a gap. */
static inline void tvimcc_set_off(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    supervisor->feed = (tables->planned != 0) ? tvimcc_goal_feed(supervisor) : 0u;
    tvimcc_change_feed(supervisor, tables);
}

static inline int tvimcc_takes_orders(const tvimcc_supervisor *supervisor)
{
    const int32_t status = supervisor->status;

    return ((status == TVIMCC_RUNNING) || (status == TVIMCC_PAUSED)) ? 1 : 0;
}

/* A new order breaks into a ramp that has changed nothing yet, or if it keeps the feed down. Any
 * other waits for the ramp's end, or an order repeated with noise would never take effect. */
static inline void tvimcc_reconsider(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;
    const uint32_t goal = tvimcc_goal_feed(supervisor);

    if ((tables->external == 0) && (tvimcc_takes_orders(supervisor) != 0) &&
        (supervisor->step != 0u) && (goal != supervisor->to)) {
        const uint32_t from = supervisor->from;
        const uint32_t to = supervisor->to;

        if ((tables->planned != 0) && (state->cursor.piece == 0) && (state->cursor.offset == 0)) {
            supervisor->feed = goal;
        }
        if ((supervisor->progress < supervisor->step) || (from == to) || (goal == 0u) ||
            ((goal < to) && (from < to))) {
            tvimcc_change_feed(supervisor, tables);
        }
    }
}

/* Between ramps, on the contour. Returns the ticks to go on by. */
static inline int64_t tvimcc_take_orders(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    int64_t ticks = tvimcc_ticks_a_sample(supervisor);

    if ((tables->length != 0) && (ticks != 0) && (tvimcc_room(supervisor, tables) < 0)) {
        tvimcc_begin_stop(supervisor);
    } else if (tvimcc_goal_feed(supervisor) != supervisor->feed) {
        tvimcc_change_feed(supervisor, tables);
    } else if (ticks != 0) {
        /* Go on as before. */
    } else if (supervisor->settling > 0) {
        supervisor->settling--;
        ticks = (supervisor->stopping != 0) ? supervisor->remaining : 0; /* left by rounding */
    } else {
        supervisor->status = (supervisor->stopping != 0) ? TVIMCC_FINISHED : TVIMCC_PAUSED;
    }
    return ticks;
}

/* At the end of the path. A ramp that still runs has at most a few counts of gap to close. */
static inline void tvimcc_arrive(tvimcc_supervisor *supervisor)
{
    supervisor->remaining = 0;
    supervisor->from = 0u;
    supervisor->to = 0u;
    supervisor->feed = 0u;
    supervisor->stopping = 1;
    if (supervisor->step != 0u) {
        supervisor->step = TVIMCC_HURRIED_STEP;
    }
}

/* Go on by one sample, on a path that sets its own pace. */
static inline void tvimcc_supervise(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;
    int64_t ticks = 0;

    if (supervisor->step != 0u) {
        tvimcc_run_ramp(supervisor);
        ticks = tvimcc_ticks_a_sample(supervisor);
    } else if (tvimcc_takes_orders(supervisor) != 0) {
        supervisor->feed = supervisor->to;
        supervisor->gap_weight = 0u;
        ticks = tvimcc_take_orders(supervisor, tables);
    } else if (supervisor->status == TVIMCC_LEADING_IN) {
        supervisor->gap_weight = 0u;
        tvimcc_set_off(supervisor, tables);
    } else {
        /* Holding. */
    }
    if (tables->length != 0) {
        supervisor->remaining -= ticks;
    }
    if ((tvimcc_move_on(&state->cursor, tables, ticks) != 0) && (tables->periodic == 0)) {
        tvimcc_arrive(supervisor);
    }
}

#endif
