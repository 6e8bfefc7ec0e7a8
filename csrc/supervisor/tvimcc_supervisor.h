/* The state machine: it paces the live source, and says what follows when that source rests. */
#ifndef TVIMCC_SUPERVISOR_H
#define TVIMCC_SUPERVISOR_H

#include "supervisor/tvimcc_lead_in.h"
#include "supervisor/tvimcc_moves.h"

/* The feed that the commands ask for. On a line, the top feed stands for a feed of 1. */
static inline uint32_t tvimcc_goal_feed(const tvimcc_state *state)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    uint32_t goal = state->generator.top;

    if ((supervisor->paused != 0) || (state->generator.remaining == 0)) {
        goal = 0u;
    } else if (supervisor->source == TVIMCC_SOURCE_PATH) {
        goal = (goal != 0u) ? supervisor->wanted : 0u;
    } else if (supervisor->wanted < TVIMCC_FULL_FEED) {
        goal = (uint32_t)(((uint64_t)goal * supervisor->wanted) >> 29u);
    } else {
        /* A line already runs at the limits. */
    }
    return goal;
}

/* A hold is as quick as the limits allow where it begins. */
static inline void tvimcc_quicken(const tvimcc_state *state, const tvimcc_tables *tables,
                                  tvimcc_ramp_times *times)
{
    if (state->supervisor.source != TVIMCC_SOURCE_PATH) {
        if (tables->limits_lines != 0) {
            times->least = TVIMCC_REAL(0.0);
        }
    } else if (tables->machine != 0) {
        tvimcc_loaded_hold(state, tables, times);
    } else if (tables->planned != 0) {
        times->acceleration = tables->blocks[state->cursor.piece].hold[0];
        times->jerk = tables->blocks[state->cursor.piece].hold[1];
        times->least = tables->least_hold;
    } else {
        times->least = tables->least_hold;
    }
}

/* The approach has ended on the path. */
static inline void tvimcc_set_off(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_prepare_motion(&state->generator,
                          (tables->length != 0) ? state->path_left : TVIMCC_UNBOUNDED,
                          TVIMCC_FULL_FEED);
    state->generator.times = (tables->machine != 0) ? tvimcc_loaded_times(state) : tables->times;
    state->supervisor.mode = TVIMCC_RUNNING;
    state->supervisor.source = TVIMCC_SOURCE_PATH;
    tvimcc_begin_guard(state, tables);
}

static inline void tvimcc_go_along_path(tvimcc_state *state, const tvimcc_tables *tables,
                                        int64_t ticks)
{
    int ended = 0;

    if (tables->machine != 0) {
        ended = (ticks != 0) ? tvimcc_go_on_loaded(state, tables, ticks) : 0;
    } else if ((tvimcc_move_on(&state->cursor, tables, ticks) != 0) && (tables->periodic == 0)) {
        ended = 1;
    } else {
        /* The path goes on. */
    }
    if (ended != 0) {
        tvimcc_prepare_motion(&state->generator, 0, 0u);
        state->supervisor.progress = TVIMCC_PATH_ENDED;
    }
}

/* Close a small gap while the path or the setpoints go on. */
static inline void tvimcc_fade_gap(tvimcc_state *state)
{
    state->gap_weight =
        (state->fade.step != 0u) ? ((uint64_t)tvimcc_run_ramp(&state->fade) << 32u) : 0u;
}

/* One sample of the generator, along a line or the path. Returns 1 if the lead moves. */
TVIMCC_FLATTEN static int tvimcc_pace(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_supervisor *supervisor = &state->supervisor;
    tvimcc_generator *generator = &state->generator;
    const int sets_off = ((supervisor->source == TVIMCC_SOURCE_APPROACH) &&
                          (generator->remaining == 0) && (supervisor->mode == TVIMCC_LEADING_IN))
                             ? 1
                             : 0;
    int64_t ticks = 0;

    if (sets_off != 0) {
        tvimcc_set_off(state, tables);
    }
    const int on_path = (supervisor->source == TVIMCC_SOURCE_PATH) ? 1 : 0;
    const int may_go = ((tables->machine != 0) && (on_path != 0)) ? tvimcc_meter_stream(state) : 1;
    const uint32_t goal = (may_go != 0) ? tvimcc_goal_feed(state) : 0u;

    if (tvimcc_takes_goal(generator, goal, (int)tables->limits_jerk) != 0) {
        tvimcc_ramp_times times = generator->times;

        if (goal == 0u) {
            tvimcc_quicken(state, tables, &times);
        }
        tvimcc_change_feed(generator, goal, &times, (int)tables->limits_jerk);
    }
    if (sets_off == 0) {
        ticks = tvimcc_generate(generator);
    } else if (supervisor->progress == TVIMCC_PATH_NEW) {
        supervisor->progress = TVIMCC_PATH_BEGUN;
        if (tables->planned != 0) { /* a plan holds its own start */
            generator->feed = generator->to;
            generator->ramp.step = 0u;
        }
    } else {
        /* It ramps up from where it was left. */
    }
    if (on_path == 0) {
        tvimcc_weigh_line(state);
    } else if (sets_off == 0) {
        tvimcc_go_along_path(state, tables, ticks);
        tvimcc_fade_gap(state);
    } else {
        /* The first sample is at the cursor itself. */
    }
    return (ticks != 0) ? 1 : 0;
}

/* Whether the source, which has been at rest for a preview, has nothing more to do. */
static inline int tvimcc_is_over(const tvimcc_state *state)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const tvimcc_generator *generator = &state->generator;
    int over = ((supervisor->mode != TVIMCC_HOLDING) && (supervisor->mode != TVIMCC_FINISHED) &&
                (state->fade.step == 0u)) ? 1 : 0;

    if (tvimcc_is_generated(supervisor) != 0) {
        if ((tvimcc_stands(generator) == 0) ||
            ((generator->top != 0u) &&
             ((generator->remaining != 0) || (supervisor->source != TVIMCC_SOURCE_LINE)))) {
            over = 0;
        }
    } else if ((supervisor->source == TVIMCC_SOURCE_SETPOINTS) ||
               (supervisor->source == TVIMCC_SOURCE_MASTER)) {
        over = 0;
    } else {
        /* Braking has ended, or a lead-in waits for its stream. */
    }
    return over;
}

/* On the path, a motion may also stand because its stream ran low. */
static inline int tvimcc_is_paused(const tvimcc_state *state)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;

    return ((tvimcc_is_generated(supervisor) != 0) && (tvimcc_stands(&state->generator) != 0) &&
            (state->generator.top != 0u) &&
            ((supervisor->source == TVIMCC_SOURCE_PATH) || (supervisor->paused != 0) ||
             (supervisor->wanted == 0u))) ? 1 : 0;
}

TVIMCC_RARE TVIMCC_SHARED static void tvimcc_go_on_from_rest(tvimcc_state *state,
                                                             const tvimcc_tables *tables)
{
    const int32_t was = state->supervisor.mode;

    if (was == TVIMCC_RUNNING) {
        state->supervisor.mode = TVIMCC_FINISHED;
    } else if ((TVIMCC_HAS_ANCHOR != 0) && (was == TVIMCC_LEADING_IN)) {
        tvimcc_lead_in(state, tables);
    } else {
        if (state->supervisor.source == TVIMCC_SOURCE_PATH) {
            state->path_left = state->generator.remaining;
        }
        tvimcc_hold(state, tables, TVIMCC_HOLDING);
        tvimcc_go_on_moving(state, tables, was);
    }
}

/* After the references of a sample have been made. Returns the status, but for any fault. */
static inline int32_t tvimcc_supervise(tvimcc_state *state, const tvimcc_tables *tables, int moved)
{
    tvimcc_supervisor *supervisor = &state->supervisor;
    int32_t status = supervisor->mode;

    if (moved != 0) {
        supervisor->settling = tables->preview;
    } else if (supervisor->settling > 0) {
        supervisor->settling--;
    } else if ((state->generator.ramp.step != 0u) && (tvimcc_is_generated(supervisor) != 0)) {
        /* A ramp is leaving rest, or reaching it. */
    } else if (tvimcc_is_over(state) != 0) {
        tvimcc_go_on_from_rest(state, tables);
        status = supervisor->mode;
    } else if (tvimcc_is_paused(state) != 0) {
        status = TVIMCC_PAUSED;
    } else {
        /* Nothing changes. */
    }
    return status;
}

#endif
