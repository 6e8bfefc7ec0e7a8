/* Runs all that adapts or learns, ties the table to the path, and opens it to the caller. */
#ifndef TVIMCC_LESSONS_H
#define TVIMCC_LESSONS_H

#include "motion/tvimcc_path.h"
#include "servo/tvimcc_learning.h"
#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_modes.h"

#if TVIMCC_HAS_LEARNING

#define TVIMCC_FEWEST_CELLS 4u

/* A table is filled one node a sample, so that no call and no step has to go through all of it. */
static inline void tvimcc_set_next_node(tvimcc_learning *learning, const tvimcc_tables *tables)
{
    const int32_t node = learning->set;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        learning->table[node].commands[i] =
            ((tables->corrections != NULL) && (learning->restores != 0))
                ? tables->corrections[(node * tables->axis_count) + i].command
                : TVIMCC_REAL(0.0);
    }
    learning->set = node + 1;
}

static inline void tvimcc_take_up_table(tvimcc_learning *learning, const tvimcc_tables *tables,
                                        uint32_t key, int32_t cells)
{
    const tvimcc_learning_gains *gains = &tables->learning;

    learning->restores = ((tables->corrections != NULL) && (key == gains->key)) ? 1 : 0;
    tvimcc_begin_table(learning, gains, tables->axis_count, key,
                       (learning->restores != 0) ? gains->cells : cells);
    learning->feed = TVIMCC_FULL_FEED;
    if (learning->restores != 0) {
        learning->rate = gains->resuming_rate;
    }
}

/* A reset starts ripple afresh, which then has to find its place beside the table again. */
static inline void tvimcc_resume_learning(tvimcc_state *state, const tvimcc_tables *tables)
{
    state->learning.rate = tvimcc_max(state->learning.rate, tables->learning.resuming_rate);
}

static inline void tvimcc_begin_learning(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_learning *learning = &state->learning;

    if (tables->learning.key != 0u) {
        tvimcc_take_up_table(learning, tables, tables->learning.key, tables->learning.cells);
        while (learning->set < learning->nodes) {
            tvimcc_set_next_node(learning, tables);
        }
    }
}

#if TVIMCC_HAS_MACHINE
/* After a part's header may have come. The table stays until another part asks to be learned. */
static inline void tvimcc_learn_part(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_learning_gains *gains = &tables->learning;
    const tvimcc_part_lesson *lesson = &state->part.lesson;
    tvimcc_learning *learning = &state->learning;

    if ((gains->most_cells > 0) && (lesson->key != 0u) && (lesson->span != 0u)) {
        if (lesson->key != learning->key) {
            const uint32_t most = (uint32_t)gains->most_cells;
            const uint32_t fit = lesson->span / gains->least_cell;
            const uint32_t cells = (fit > TVIMCC_FEWEST_CELLS) ? fit : TVIMCC_FEWEST_CELLS;

            tvimcc_take_up_table(learning, tables, lesson->key,
                                 (int32_t)((cells < most) ? cells : most));
        }
        const int32_t cells = learning->nodes - (((lesson->key & 1u) != 0u) ? 0 : 1);

        learning->per_time = (TVIMCC_TWO_TO_31 * (tvimcc_real)cells) /
                             ((tvimcc_real)learning->nodes * (tvimcc_real)lesson->span);
    }
}

/* A part's place is its own clock, which the feed stretches. */
static inline uint32_t tvimcc_phase_of_part(tvimcc_state *state)
{
    const tvimcc_part_lesson *lesson = &state->part.lesson;
    tvimcc_learning *learning = &state->learning;
    const uint64_t time = lesson->piece_start + ((uint64_t)state->cursor.offset >> 24u);
    uint32_t phase = TVIMCC_OFF_PATH;

    if ((lesson->key == learning->key) && (time >= lesson->first) && (time < lesson->last)) {
        if (time < (lesson->first + (uint64_t)lesson->span)) {
            learning->lap_start = lesson->first;
        } else if ((time - learning->lap_start) >= lesson->span) {
            learning->lap_start += lesson->span;
        } else {
            /* The same lap. */
        }
        phase = 2u * (uint32_t)tvimcc_whole((tvimcc_real)(uint32_t)(time - learning->lap_start) *
                                            learning->per_time);
    }
    return phase;
}
#else
static inline uint32_t tvimcc_phase_of_part(const tvimcc_state *state)
{
    (void)state;
    return TVIMCC_OFF_PATH;
}
#endif

static inline uint32_t tvimcc_phase_at(tvimcc_state *state, const tvimcc_tables *tables,
                                       const tvimcc_place *place)
{
    return (tables->machine != 0)
               ? tvimcc_phase_of_part(state)
               : (place->piece->first_phase +
                  (2u * (uint32_t)tvimcc_whole(place->fraction * place->piece->half_phases)));
}

/* Before the commands. Returns the phase's step. */
static inline uint32_t tvimcc_recall_all(tvimcc_state *state, const tvimcc_tables *tables,
                                         uint32_t phase)
{
    tvimcc_learning *learning = &state->learning;
    uint32_t step = 0u;

    if (tables->learning.most_cells > 0) {
        tvimcc_real corrections[TVIMCC_AXES] = {0};
        uint32_t filled = phase;

#if TVIMCC_HAS_TERMS
        learning->asked = phase;
#endif
        if (learning->set < learning->nodes) {
            tvimcc_set_next_node(learning, tables);
            if ((tvimcc_spot_at(learning, phase).cell + 1) >= learning->set) {
                filled = TVIMCC_OFF_PATH;
            }
        }
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            corrections[i] = state->axes[i].servo.learned;
        }
        tvimcc_recall(learning, tables->axis_count, filled, corrections);
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            state->axes[i].servo.learned = corrections[i];
        }
        step = filled - learning->phase;
        learning->phase = filled;
    }
    return step;
}

/* The forces of a change of feed do not repeat, unless they start and end an open formula. */
static inline int tvimcc_feed_repeats(const tvimcc_state *state, const tvimcc_tables *tables)
{
    int repeats = 1;

    if (tables->external != 0) {
        /* The master sets the feed. */
    } else if (tables->length != 0) {
        repeats = (state->supervisor.paused == 0) ? 1 : 0;
    } else {
        repeats = (state->generator.feed == state->supervisor.wanted) ? 1 : 0;
    }
    return repeats;
}

/* In the sample after a node was passed. Nothing is learned while a command is at its limit. */
static inline void tvimcc_review_all(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_real commands[])
{
    tvimcc_learning *learning = &state->learning;
    int saturated = 0;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_servo_gains *axis = &tables->axes[i].servo;

        if ((axis->residual.length > 0) && (tvimcc_servo_saturates(axis, commands[i]) != 0)) {
            saturated = 1;
        }
    }
    if (saturated != 0) {
        tvimcc_drop_sums(learning, tables->axis_count);
    } else if ((tables->external == 0) && (learning->feed != state->supervisor.wanted)) {
        learning->feed = state->supervisor.wanted;
        tvimcc_relearn(learning, &tables->learning, tables->axis_count);
    } else {
        tvimcc_review_lesson(learning, &tables->learning, tables->axis_count);
    }
}

/* Returns 1 if ripple is not to adapt: this sample has had enough to do, or the table has settled.
 * The two can stand in for each other, and would slowly drift apart. */
static inline int tvimcc_learn_all(tvimcc_state *state, const tvimcc_tables *tables, uint32_t step,
                                   const tvimcc_real commands[])
{
    tvimcc_learning *learning = &state->learning;
    int busy = 0;

    if (tables->learning.most_cells == 0) {
        /* Only the desk has the code without the table. */
    } else if (((learning->frozen | (uint32_t)state->supervisor.fault) == 0u) &&
               (learning->phase != TVIMCC_OFF_PATH) &&
               (tvimcc_magnitude(step) <= learning->most_step) &&
               (tvimcc_feed_repeats(state, tables) != 0)) {
        tvimcc_real residuals[TVIMCC_AXES] = {0};

        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            if (tables->axes[i].servo.residual.length > 0) {
                residuals[i] = tvimcc_residual(&state->axes[i].servo);
            }
        }
        if (tvimcc_gather(learning, &tables->learning, tables->axis_count, step, residuals) != 0) {
            learning->to_review = 1;
            busy = 1;
        } else if (learning->to_review != 0) {
            tvimcc_review_all(state, tables, commands);
            learning->to_review = 0;
            busy = 1;
        } else {
            busy = (learning->rate < tables->learning.settled_rate) ? 1 : 0;
        }
    } else {
        tvimcc_drop_sums(learning, tables->axis_count);
    }
    return busy;
}

void tvimcc_freeze_learning(tvimcc_state *state, int frozen)
{
    state->learning.frozen = (frozen != 0) ? 1u : 0u;
}

void tvimcc_clear_learned(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    state->learning.set = 0;
    state->learning.restores = 0;
    tvimcc_relearn(&state->learning, &tables->learning, tables->axis_count);
}

int32_t tvimcc_learned_nodes(const tvimcc_state *state)
{
    return state->learning.nodes;
}

uint32_t tvimcc_learned_key(const tvimcc_state *state)
{
    return state->learning.key;
}

/* Fills the table as far as a node that is asked for in its turn. Returns 0 for any other. */
static inline int tvimcc_reach_node(tvimcc_state *state, int32_t node)
{
    tvimcc_learning *learning = &state->learning;
    const int reached = ((node >= 0) && (node < learning->nodes) && (node <= learning->set)) ? 1 : 0;

    if ((reached != 0) && (node == learning->set)) {
        tvimcc_set_next_node(learning, tvimcc_tables_of(state));
    }
    return reached;
}

int tvimcc_read_learned(tvimcc_state *state, int32_t node, tvimcc_real commands[])
{
    const int reached = tvimcc_reach_node(state, node);

    for (int32_t i = 0; (reached != 0) && (i < tvimcc_tables_of(state)->axis_count); i++) {
        commands[i] = state->learning.table[node].commands[i];
    }
    return (reached != 0) ? (int)TVIMCC_ACCEPTED : (int)TVIMCC_REFUSED_ARGUMENT;
}

int tvimcc_write_learned(tvimcc_state *state, int32_t node, const tvimcc_real commands[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int sound = 1;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        sound = (tvimcc_is_finite(commands[i]) != 0) ? sound : 0;
    }
    sound = (sound != 0) ? tvimcc_reach_node(state, node) : 0;
    for (int32_t i = 0; (sound != 0) && (i < tables->axis_count); i++) {
        state->learning.table[node].commands[i] = tvimcc_clamp(commands[i], tables->learning.most[i]);
        state->learning.rate = tables->learning.resuming_rate;
    }
    return (sound != 0) ? (int)TVIMCC_ACCEPTED : (int)TVIMCC_REFUSED_ARGUMENT;
}

#else
#define tvimcc_begin_learning(state, tables) ((void)0)
#define tvimcc_resume_learning(state, tables) ((void)0)
#define tvimcc_learn_part(state, tables) ((void)0)
#define tvimcc_phase_at(state, tables, place) TVIMCC_OFF_PATH
#define tvimcc_recall_all(state, tables, phase) (phase)
#define tvimcc_learn_all(state, tables, step, commands) ((int)((step) & 0u))
#endif

/* After the commands. Ripple adapts in the samples that the table leaves free. */
static inline void tvimcc_adapt(tvimcc_state *state, const tvimcc_tables *tables, uint32_t step,
                                const tvimcc_real commands[])
{
    if (tvimcc_learn_all(state, tables, step, commands) == 0) {
#if TVIMCC_HAS_RIPPLE
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            const tvimcc_servo_gains *axis = &tables->axes[i].servo;
            tvimcc_axis_state *own = &state->axes[i];

            if (axis->ripple_speed > TVIMCC_REAL(0.0)) {
                tvimcc_adapt_ripple(&own->servo, axis, tables->sines, own->encoder.position.whole,
                                    own->reference.steps[TVIMCC_BEHIND]);
            }
        }
#endif
    }
    (void)state;
    (void)tables;
    (void)commands;
}

#endif
