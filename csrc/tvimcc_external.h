/* Keeping track of a master that is only measured. */
#ifndef TVIMCC_EXTERNAL_H
#define TVIMCC_EXTERNAL_H

#include <string.h>

#include "tvimcc.h"
#include "tvimcc_converter.h"
#include "tvimcc_lead_in.h"
#include "tvimcc_locate.h"
#if TVIMCC_HAS_TIPS
#include "tvimcc_tips.h"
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

/* The master moves the path away from the anchor, and a wider gap needs a slower lead-in. A slave
 * that advances would never catch up that way, so it keeps to the time. */
static inline void tvimcc_slow_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_real samples = state->lead_in_samples;
    const tvimcc_real beats = tvimcc_abs(state->converter.speed) * samples;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];

        if ((axis->law != 0) && (axis->advance == 0)) {
            const tvimcc_real gap = (tvimcc_real)tvimcc_magnitude(state->axes[i].gap.whole);

            samples = tvimcc_stretch(axis, tvimcc_clamp(gap + (axis->sweep * beats), axis->stroke),
                                     samples);
        }
    }
    state->lead_in_samples = samples;
    state->supervisor.step = tvimcc_step_for(samples);
}

/* Go on by one sample. The master sets the pace, so the only ramp is the lead-in's. Slaves blend
 * from rest into the path of a moving master; with one at rest they can set off together. */
static inline void tvimcc_join_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    if (supervisor->step == 0u) {
        if (supervisor->status != TVIMCC_HOLDING) {
            supervisor->status = TVIMCC_RUNNING;
            supervisor->gap_weight = 0u;
        }
    } else if ((state->setting_off != 0) && (state->unknown_speed == 0)) {
        const tvimcc_real speed = state->axes[tables->master].predictor.differences[1];

        state->setting_off = 0;
        if (tvimcc_abs(speed) <= tables->converter.still) {
            state->blending = 0;
            if (tvimcc_is_on_contour(state, tables) != 0) {
                supervisor->status = TVIMCC_RUNNING;
            }
        }
    } else {
        if (state->blending != 0) {
            tvimcc_slow_lead_in(state, tables);
        }
        supervisor->gap_weight = tvimcc_next_fade(supervisor);
    }
}

#endif
