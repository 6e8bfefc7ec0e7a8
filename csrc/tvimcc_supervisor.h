/* The pace: one smooth ramp at a time changes the feed and closes the lead-in's gap.
 *
 * It is all in integers, because float would add noise of many counts to a long move. */
#ifndef TVIMCC_SUPERVISOR_H
#define TVIMCC_SUPERVISOR_H

#include "tvimcc.h"
#include "tvimcc_path.h"

#define TVIMCC_FULL_FEED 0x20000000u

static inline uint32_t tvimcc_high_product(uint32_t a, uint32_t b)
{
    return (uint32_t)(((uint64_t)a * b) >> 32u);
}

/* 1 less the quintic smoothstep, as a weight. This form has no large terms to cancel. */
static inline uint32_t tvimcc_fade(uint32_t x)
{
    const uint32_t hump = tvimcc_high_product(x, 0u - x);
    const uint32_t bulge = hump + (3u * tvimcc_high_product(hump, hump));
    const uint32_t rest = (TVIMCC_FULL_WEIGHT + (bulge >> 2u)) -
                          ((x >> 2u) + (tvimcc_high_product(x, bulge) >> 1u));
    const uint32_t rounded_past = (x < 0x80000000u) ? TVIMCC_FULL_WEIGHT : 0u;

    return (rest <= TVIMCC_FULL_WEIGHT) ? rest : rounded_past;
}

static inline uint32_t tvimcc_step_for(tvimcc_real samples)
{
    const tvimcc_real at_least = (samples > TVIMCC_REAL(2.0)) ? samples : TVIMCC_REAL(2.0);

    return (uint32_t)(TVIMCC_TWO_TO_32 / at_least) + 1u;
}

static inline uint32_t tvimcc_goal_feed(const tvimcc_supervisor *supervisor)
{
    return (supervisor->paused != 0) ? 0u : supervisor->wanted;
}

static inline void tvimcc_begin_ramp(tvimcc_supervisor *supervisor, uint32_t to, uint32_t step)
{
    supervisor->progress = step / 2u; /* sampled at midpoints, the ramp covers exactly half */
    supervisor->step = step;
    supervisor->from = supervisor->feed;
    supervisor->to = to;
    supervisor->gap_from = supervisor->gap_weight;
}

/* A ramp that lands on the path's end: what the rounding of its step costs, the feed makes up. */
static inline void tvimcc_begin_stop(tvimcc_supervisor *supervisor)
{
    const tvimcc_real feed = (tvimcc_real)supervisor->feed / (tvimcc_real)TVIMCC_FULL_FEED;
    const uint32_t step =
        tvimcc_step_for((TVIMCC_REAL(2.0) * tvimcc_beats(supervisor->remaining)) / feed);

    tvimcc_begin_ramp(supervisor, 0u, step);
    supervisor->from = (uint32_t)((((uint64_t)supervisor->remaining >> 3u) * step) >> 31u);
    supervisor->stopping = 1;
}

/* A stop breaks into a ramp; any other change of feed waits for it to end. */
static inline void tvimcc_take_orders(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    const uint32_t goal = tvimcc_goal_feed(supervisor);
    const uint64_t to_stop = (uint64_t)supervisor->feed * tables->stop_ticks;

    if ((tables->periodic == 0) && (supervisor->to != 0u) &&
        ((uint64_t)supervisor->remaining < to_stop)) {
        tvimcc_begin_stop(supervisor);
    } else if ((goal != supervisor->to) && ((supervisor->step == 0u) || (goal == 0u))) {
        tvimcc_begin_ramp(supervisor, goal, tables->ramp_step);
    } else {
        /* Go on as before. */
    }
}

static inline void tvimcc_end_ramp(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    if ((supervisor->mode == TVIMCC_LEADING_IN) && (tables->planned != 0)) {
        supervisor->to = tvimcc_goal_feed(supervisor);
    }
    supervisor->mode = (supervisor->stopping != 0) ? TVIMCC_FINISHED : TVIMCC_RUNNING;
    supervisor->step = 0u;
    supervisor->feed = supervisor->to;
    supervisor->gap_weight = 0u;
}

static inline void tvimcc_run_ramp(tvimcc_supervisor *supervisor, const tvimcc_tables *tables)
{
    const uint32_t rest = tvimcc_fade(supervisor->progress);
    const uint64_t mixed = ((uint64_t)supervisor->from * rest) +
                           ((uint64_t)supervisor->to * (TVIMCC_FULL_WEIGHT - rest));

    supervisor->feed = (uint32_t)(mixed >> 30u);
    supervisor->gap_weight = (uint32_t)(((uint64_t)supervisor->gap_from * rest) >> 30u);
    supervisor->progress += supervisor->step;
    if (supervisor->progress < supervisor->step) {
        tvimcc_end_ramp(supervisor, tables);
    }
}

/* Go on by one sample. */
static inline void tvimcc_supervise(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    if ((tables->external == 0) && (supervisor->mode == TVIMCC_RUNNING) &&
        (supervisor->stopping == 0)) {
        tvimcc_take_orders(supervisor, tables);
    }
    if (supervisor->step != 0u) {
        tvimcc_run_ramp(supervisor, tables);
    }
    if (tables->external == 0) {
        const int64_t ticks = (int64_t)supervisor->feed * 8;

        if (tables->periodic == 0) {
            supervisor->remaining -= ticks;
        }
        if (tvimcc_move_on(&state->cursor, tables, ticks) == 0) {
            supervisor->remaining = 0;
            supervisor->to = 0u;
            supervisor->stopping = 1;
            tvimcc_end_ramp(supervisor, tables);
        }
    }
}

#endif
