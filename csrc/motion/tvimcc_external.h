/* Keeping track of a master that is only measured. */
#ifndef TVIMCC_EXTERNAL_H
#define TVIMCC_EXTERNAL_H

#include <string.h>

#include "motion/tvimcc_converter.h"
#include "motion/tvimcc_locate.h"
#if TVIMCC_HAS_TIPS
#include "motion/tvimcc_tips.h"
#endif

/* A moving master's speed shows in its second reading after init or reset, at the latest. */
#define TVIMCC_SAMPLES_TO_SPEED 2

/* Whether steps have followed the master right up to its latest reading. */
static inline int tvimcc_master_is_tracked(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_axis_state *master = &state->axes[tables->master];
    const uint32_t moved = master->encoder.reading - master->encoder.position.whole;
    const tvimcc_real speed = tvimcc_abs(master->predictor.differences[1]);
    const tvimcc_real allowed = (TVIMCC_REAL(2.0) * speed) + tables->converter.hysteresis;

    return ((state->master_lost == 0) &&
            ((tvimcc_real)tvimcc_magnitude(moved) <= allowed)) ? 1 : 0;
}

static inline void tvimcc_find_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_axis_state *master = &state->axes[tables->master];

    (void)memset(&state->converter, 0, sizeof(state->converter));
    state->master_lost = 0;
    master->predictor.last = master->encoder.position;
    state->cursor = tvimcc_locate(state, tables);
#if TVIMCC_HAS_TIPS
    if (tables->has_tips != 0) {
        const tvimcc_real depth = tvimcc_depth(state, tables, master->encoder.position);

        tvimcc_accept_side(state, &tables->tips[state->cursor.piece], depth);
        state->converter.leaving = 1;
    }
#endif
}

/* This runs during faults too, so that the master's branch is still known after a reset. */
static inline void tvimcc_track_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_predictor *predictor = &state->axes[tables->master].predictor;
    tvimcc_position goal = state->axes[tables->master].encoder.position;
    const tvimcc_real change = tvimcc_distance(goal, predictor->last);

    if (state->unknown_speed > 0) { /* lock onto a moving master at once */
        predictor->differences[0] = change;
        predictor->differences[1] = change;
        state->unknown_speed--;
    }
    predictor->last = goal;
    tvimcc_predict(predictor, &tables->axes[tables->master].predictor, change);
    goal.fraction += predictor->ahead;
    const tvimcc_newton newton = tvimcc_follow_external(state, tables, goal);

#if TVIMCC_HAS_TIPS
    if (tables->has_tips != 0) {
        tvimcc_pass_tips(state, tables, goal, &newton);
    }
#else
    (void)newton;
#endif
}

#endif
