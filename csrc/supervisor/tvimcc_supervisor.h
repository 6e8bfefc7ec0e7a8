/* The state machine: it paces the live source, and says what follows when that source rests. */
#ifndef TVIMCC_SUPERVISOR_H
#define TVIMCC_SUPERVISOR_H

#include "supervisor/tvimcc_lead_in.h"
#include "supervisor/tvimcc_moves.h"

/* The approach has ended on the path. This sample is at the cursor itself. */
TVIMCC_RARE TVIMCC_SHARED static void tvimcc_set_off(tvimcc_state *state,
                                                     const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;
    tvimcc_generator *generator = &state->generator;

    tvimcc_prepare_motion(generator, (tables->length != 0) ? state->path_left : TVIMCC_UNBOUNDED,
                          TVIMCC_FULL_FEED);
    generator->times = (tables->machine != 0) ? tvimcc_loaded_times(state) : tables->times;
    supervisor->mode = TVIMCC_RUNNING;
    supervisor->source = TVIMCC_SOURCE_PATH;
    tvimcc_begin_guard(state, tables);
    tvimcc_plan_ramp(state);
    if (supervisor->progress == TVIMCC_PATH_NEW) {
        supervisor->progress = TVIMCC_PATH_BEGUN;
        if (tables->planned != 0) { /* a plan holds its own start */
            generator->feed = generator->to;
            generator->ramp.step = 0u;
        }
    }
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
static inline int tvimcc_pace(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const uint32_t ramped = state->generator.ramp.step;
    const int64_t ticks = tvimcc_generate(&state->generator);

    if (supervisor->source == TVIMCC_SOURCE_PATH) {
        tvimcc_go_along_path(state, tables, ticks);
        tvimcc_fade_gap(state);
    } else if (ticks != 0) {
        tvimcc_weigh_line(state);
    } else {
        /* The weight stays, also that of a gap which is to fade on the path. */
    }
    if (ramped != 0u) {
        /* The next ramp is planned in a sample of its own. */
    } else if ((supervisor->source == TVIMCC_SOURCE_APPROACH) && (state->generator.remaining == 0) &&
               (supervisor->mode == TVIMCC_LEADING_IN)) {
        tvimcc_set_off(state, tables);
    } else {
        tvimcc_plan_ramp(state);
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
    } else if (((tables->machine != 0) || (tables->lift.axis >= 0)) && (was == TVIMCC_LEADING_IN)) {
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
        supervisor->settling = (int8_t)tables->preview;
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
