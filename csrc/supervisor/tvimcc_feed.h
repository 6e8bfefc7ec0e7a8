/* From pause, feed and stop to the generator's next ramp.
 *
 * A sample either runs a ramp or plans the next, so that no step pays for both. What cannot wait
 * for such a sample is planned by the command itself. */
#ifndef TVIMCC_FEED_H
#define TVIMCC_FEED_H

#include "motion/tvimcc_firm_hold.h"
#include "motion/tvimcc_loaded.h"
#include "supervisor/tvimcc_modes.h"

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
            times->least = TVIMCC_REAL(2.0);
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

/* Between two ramps: begin the next, if one is due. */
TVIMCC_RARE TVIMCC_FLATTEN static void tvimcc_plan_ramp(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_generator *generator = &state->generator;

    generator->kind = TVIMCC_RAMP_WHOLE;
    const int may_go = ((tables->machine != 0) && (state->supervisor.source == TVIMCC_SOURCE_PATH))
                           ? tvimcc_meter_stream(state)
                           : 1;
    const uint32_t goal = (may_go != 0) ? tvimcc_goal_feed(state) : 0u;

    if (tvimcc_must_land(generator) != 0) {
        tvimcc_land(generator);
    } else if (goal != generator->feed) {
        tvimcc_ramp_times times = generator->times;

        if (goal == 0u) {
            tvimcc_quicken(state, tables, &times);
        }
        state->supervisor.settling = (int8_t)tables->preview;
        if ((goal == 0u) && (state->supervisor.source == TVIMCC_SOURCE_PATH) &&
            (tvimcc_wants_firm_hold(state, tables, &times) != 0)) {
            generator->kind = TVIMCC_RAMP_FIRM_NEXT;
        } else {
            tvimcc_change_feed(generator, goal, &times, (int)tables->limits_jerk);
        }
    } else if ((generator->remaining < 0) || ((tables->machine != 0) && (generator->top == 0u))) {
        generator->kind = TVIMCC_RAMP_NONE;
    } else {
        /* Go on as before. */
    }
}

/* After a command that may have changed the goal. A ramp may begin with the very next step. */
TVIMCC_RARE TVIMCC_SHARED static void tvimcc_heed(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_generator *generator = &state->generator;

    if ((tvimcc_is_generated(&state->supervisor) != 0) && (tvimcc_holds_firmly(generator) == 0)) {
        if ((generator->ramp.step != 0u) &&
            (tvimcc_breaks_in(generator, tvimcc_goal_feed(state)) != 0)) {
            tvimcc_cut_short(generator, (int)tables->limits_jerk);
        }
        if (generator->ramp.step == 0u) {
            generator->feed = generator->to;
            tvimcc_plan_ramp(state);
        }
    }
}

/* Bring any source to rest. */
static inline void tvimcc_halt(tvimcc_state *state, const tvimcc_tables *tables)
{
    const int32_t source = state->supervisor.source;

    if ((TVIMCC_HAS_BRAKING != 0) &&
        ((source == TVIMCC_SOURCE_SETPOINTS) || (source == TVIMCC_SOURCE_MASTER))) {
        tvimcc_break_off(state, tables);
    }
    state->generator.top = 0u;
    state->supervisor.mode = TVIMCC_STOPPING;
    tvimcc_heed(state);
}

#endif
