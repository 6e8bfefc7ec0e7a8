/* Keeping track of a master that is only measured. */
#ifndef TVIMCC_EXTERNAL_H
#define TVIMCC_EXTERNAL_H

#include "motion/tvimcc_path.h"

#if TVIMCC_HAS_EXTERNAL
#include "motion/tvimcc_join.h"
#include "motion/tvimcc_locate.h"
#include "motion/tvimcc_turning_points.h"

/* A moving master's speed shows in its second reading after init or reset, at the latest. */
#define TVIMCC_SAMPLES_TO_SPEED 2

/* Whether steps have followed the master right up to its latest reading. */
static inline int tvimcc_master_is_tracked(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_axis_state *master = &state->axes[tables->master];
    const uint32_t moved = master->encoder.reading - master->encoder.position.whole;
    const tvimcc_real speed = tvimcc_abs(master->predictor.differences[1]);
    const tvimcc_real allowed = (TVIMCC_REAL(2.0) * speed) + tables->converter.hysteresis;

    return ((state->external.lost == 0) &&
            ((tvimcc_real)tvimcc_magnitude(moved) <= allowed)) ? 1 : 0;
}

static inline void tvimcc_find_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_axis_state *master = &state->axes[tables->master];
    const tvimcc_converter cleared = {0};

    state->converter = cleared;
    state->external.mark = master->encoder.position;
    state->external.moving = 0;
    state->external.lost = 0;
    master->predictor.last = master->encoder.position;
    state->cursor = tvimcc_locate(state, tables);
    if (tables->has_turning_points != 0) {
        const tvimcc_real depth = tvimcc_depth(state, tables, master->encoder.position);

        tvimcc_accept_side(state, &tables->turning_points[state->cursor.piece], depth);
        state->converter.leaving = 1;
    }
}

/* After init or reset. */
static inline void tvimcc_take_up_master(tvimcc_state *state, const tvimcc_tables *tables, int kept)
{
    state->external.unknown_speed = TVIMCC_SAMPLES_TO_SPEED;
    if (kept == 0) {
        tvimcc_find_master(state, tables);
    }
}

/* Until its speed has been seen, no step of the master is a surprise. */
static inline void tvimcc_expect_master(const tvimcc_state *state, tvimcc_encoder *encoder)
{
    if (state->external.unknown_speed > 0) {
        encoder->speed = encoder->reading - encoder->position.whole;
    }
}

/* The master stands once it has stayed within its noise for a while. */
static inline void tvimcc_watch_master(tvimcc_external *external,
                                       const tvimcc_converter_gains *gains,
                                       tvimcc_position position)
{
    if (tvimcc_abs(tvimcc_distance(position, external->mark)) > gains->noise) {
        external->mark = position;
        external->moving = gains->standing_samples;
    } else if (external->moving > 0) {
        external->moving--;
    } else {
        /* It stands. */
    }
}

/* This runs during faults too, so that the master's branch is still known after a reset. */
static inline void tvimcc_track_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_predictor *predictor = &state->axes[tables->master].predictor;
    tvimcc_position goal = state->axes[tables->master].encoder.position;
    const tvimcc_real change = tvimcc_distance(goal, predictor->last);

    if (state->external.unknown_speed > 0) { /* lock onto a moving master at once */
        predictor->differences[0] = change;
        predictor->differences[1] = change;
        state->external.unknown_speed--;
    }
    tvimcc_watch_master(&state->external, &tables->converter, goal);
    predictor->last = goal;
    tvimcc_predict(predictor, &tables->axes[tables->master].predictor, change);
    goal.fraction += predictor->ahead;
    const tvimcc_newton newton = tvimcc_follow_external(state, tables, goal);

    if (tables->has_turning_points != 0) {
        tvimcc_pass_turning_points(state, tables, goal, &newton);
    }
}

#define tvimcc_lose_master(state) ((state)->external.lost = 1)
#define tvimcc_master_moves(state) ((state)->external.moving != 0)
#define tvimcc_master_feed(state) tvimcc_abs((state)->converter.speed)
#define tvimcc_master_cursor(state, tables, cursor) tvimcc_find_slaves((state), (tables), (cursor))

#else
#define tvimcc_master_is_tracked(state, tables) 0
#define tvimcc_take_up_master(state, tables, kept) ((void)0)
#define tvimcc_expect_master(state, encoder) ((void)0)
#define tvimcc_track_master(state, tables) ((void)0)
#define tvimcc_lose_master(state) ((void)0)
#define tvimcc_master_moves(state) (0 != 0)
#define tvimcc_master_feed(state) TVIMCC_REAL(0.0)
#define tvimcc_master_cursor(state, tables, slaves) (*(slaves) = (state)->cursor)
#define tvimcc_begin_join(state, tables, demand) ((void)0)
#define tvimcc_blend(state, index, path) ((void)0)
#define tvimcc_join_master(state, tables) 0
#endif

#endif
