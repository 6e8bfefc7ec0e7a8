/* The state machine: it advances the live source, and says what follows when that source rests. */
#ifndef TVIMCC_SUPERVISOR_H
#define TVIMCC_SUPERVISOR_H

#include "supervisor/tvimcc_lead_in.h"
#include "supervisor/tvimcc_moves.h"

/* The approach has ended on the path. This sample is at the cursor itself. */
static inline void tvimcc_set_off(tvimcc_state *state, const tvimcc_tables *tables)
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
        ended = tvimcc_go_on_loaded(state, tables, ticks);
    } else if ((tvimcc_move_on(&state->cursor, tables, ticks) != 0) && (tables->periodic == 0)) {
        ended = 1;
    } else {
        /* The path goes on. */
    }
    if (tvimcc_has_slaves(tables) == 0) {
        tvimcc_anchor_on_path(state);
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
static inline int tvimcc_run_generator(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const uint32_t ramped = state->generator.ramp.step;

    if ((ramped == 0u) && (tvimcc_holds_firmly(&state->generator) != 0)) {
        tvimcc_hold_firmly(state, tables);
    }
    const int64_t ticks = tvimcc_generate(&state->generator);
    const int moves = (ticks != 0) ? 1 : 0;

    if (supervisor->source == TVIMCC_SOURCE_PATH) {
        if (moves != 0) {
            tvimcc_go_along_path(state, tables, ticks);
        }
        if (tables->machine == 0) { /* its lead-in ends right on the path */
            tvimcc_fade_gap(state);
        }
    } else if (moves != 0) {
        tvimcc_weigh_line(state);
    } else {
        /* The weight stays, also that of a gap which is to fade on the path. */
    }
    if ((ramped != 0u) || (state->generator.kind >= TVIMCC_RAMP_NONE)) {
        /* The next ramp is planned in a sample of its own, and only if one can be due. */
    } else if ((supervisor->source == TVIMCC_SOURCE_APPROACH) && (state->generator.remaining == 0) &&
               (supervisor->mode == TVIMCC_LEADING_IN)) {
        tvimcc_set_off(state, tables);
    } else {
        tvimcc_plan_ramp(state);
    }
    return moves;
}

#define TVIMCC_GOES_ON 0
#define TVIMCC_WAITS 1 /* for a pause, a feed of 0, or on the path for a stream that ran low */
#define TVIMCC_IS_OVER 2

/* What has become of a source whose lead has been at rest for a preview. */
static inline int tvimcc_outcome(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const tvimcc_generator *generator = &state->generator;
    const int32_t source = supervisor->source;
    int outcome = TVIMCC_GOES_ON;

    if ((supervisor->mode == TVIMCC_HOLDING) || (supervisor->mode == TVIMCC_FINISHED) ||
        ((tables->machine != 0) && (source == TVIMCC_SOURCE_SETPOINTS)) ||
        ((tables->external != 0) && (source == TVIMCC_SOURCE_MASTER))) {
        /* Only a command ends these. */
    } else if (tvimcc_is_generated(supervisor) == 0) {
        outcome = TVIMCC_IS_OVER; /* braking has ended, or the next line is yet to be planned */
    } else if (tvimcc_stands(generator) == 0) {
        /* A ramp is leaving rest, or reaching it. */
    } else if ((generator->top == 0u) ||
               ((source == TVIMCC_SOURCE_LINE) && (generator->remaining == 0))) {
        outcome = (state->fade.step == 0u) ? TVIMCC_IS_OVER : TVIMCC_GOES_ON;
    } else if ((source == TVIMCC_SOURCE_PATH) || (supervisor->paused != 0) ||
               (supervisor->wanted == 0u)) {
        outcome = TVIMCC_WAITS;
    } else {
        /* It is about to set off. */
    }
    return outcome;
}

static inline void tvimcc_go_on_from_rest(tvimcc_state *state, const tvimcc_tables *tables)
{
    const int32_t was = state->supervisor.mode;
    const int leads_in =
        (((tables->machine != 0) || (tables->lift.axis >= 0)) && (was == TVIMCC_LEADING_IN)) ? 1 : 0;

    if (was == TVIMCC_RUNNING) {
        state->supervisor.mode = TVIMCC_FINISHED;
    } else if (state->supervisor.source != TVIMCC_SOURCE_REST) {
        /* Whatever follows is planned in a sample of its own. */
        if ((tables->length != 0) && (state->supervisor.source == TVIMCC_SOURCE_PATH)) {
            state->path_left = state->generator.remaining;
        }
        tvimcc_hold(state, tables,
                    ((leads_in != 0) || (tvimcc_has_more_moves(state) != 0)) ? was : TVIMCC_HOLDING);
    } else if (leads_in == 0) {
        state->supervisor.mode = TVIMCC_HOLDING;
        tvimcc_go_on_moving(state, tables, was);
    } else if ((tables->machine == 0) || (tvimcc_await_piece(state, tables) != 0)) {
        tvimcc_lead_in(state, tables);
    } else {
        /* The stream's first piece has yet to come, or to be read. */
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
    } else {
        const int outcome = tvimcc_outcome(state, tables);

        if (outcome == TVIMCC_IS_OVER) {
            tvimcc_go_on_from_rest(state, tables);
        }
        status = (outcome == TVIMCC_WAITS) ? (int32_t)TVIMCC_PAUSED : supervisor->mode;
    }
    return status;
}

#endif
