/* Learning what repeats: a table of commands over the phase of the path, linear between its nodes.
 *
 * A phase is a fraction of the table, times 2^32, so it wraps with each lap. An open path ends one
 * cell short of that. The residual is gathered for the two nodes round the phase that it speaks of.
 * A node changes only once it has been passed, so a lap's lesson acts in the next lap, and the cost
 * is constant. */
#ifndef TVIMCC_LEARNING_H
#define TVIMCC_LEARNING_H

#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_residual.h"

#define TVIMCC_OFF_PATH 0xFFFFFFFFu          /* every true phase is even */
#define TVIMCC_LETTING_GO TVIMCC_REAL(0.998) /* of a difference from the table, each sample */
#define TVIMCC_WHOLE_PASS TVIMCC_REAL(0.8)   /* of a cell */
#define TVIMCC_HEADROOM TVIMCC_REAL(2.5)     /* of the cap, over the last lap's greatest lesson */
#define TVIMCC_MOST_EASING 64                /* nodes, on a periodic path */
#define TVIMCC_OPEN_EASING 4

typedef struct {
    int32_t cell;
    tvimcc_real fraction;
} tvimcc_spot;

static inline tvimcc_spot tvimcc_spot_at(const tvimcc_learning *learning, uint32_t phase)
{
    const uint64_t product = (uint64_t)phase * (uint32_t)learning->nodes;
    const tvimcc_spot spot = {tvimcc_signed((uint32_t)(product >> 32u)),
                              tvimcc_fraction_of((uint32_t)product)};

    return spot;
}

static inline int32_t tvimcc_next_node(const tvimcc_learning *learning, int32_t node)
{
    return ((node + 1) < learning->nodes) ? (node + 1) : 0;
}

/* Learn quickly again, and take no lesson for a knock until a lap has shown their size. */
static inline void tvimcc_relearn(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                  int32_t axis_count)
{
    learning->rate = gains->first_rate;
    learning->passed = 0;
    for (int32_t i = 0; i < axis_count; i++) {
        learning->axes[i].cap = gains->most[i];
    }
}

/* Learning eases in afterwards: a sudden start would leave a step in the table. */
static inline void tvimcc_drop_sums(tvimcc_learning *learning, int32_t axis_count)
{
    learning->trust = TVIMCC_REAL(0.0);
    learning->eased_rate = TVIMCC_REAL(0.0);
    TVIMCC_UNROLL
    for (int32_t side = 0; side < 2; side++) {
        learning->weights[side] = TVIMCC_REAL(0.0);
        TVIMCC_UNROLL
        for (int32_t i = 0; i < axis_count; i++) {
            learning->axes[i].sums[side] = TVIMCC_REAL(0.0);
        }
    }
}

/* Begin a table for the path that has this key. No node holds anything until it has been set. */
static inline void tvimcc_begin_table(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                      int32_t axis_count, uint32_t key, int32_t cells)
{
    const int periodic = ((key & 1u) != 0u) ? 1 : 0;
    const int32_t nodes = (periodic != 0) ? cells : (cells + 1);
    const uint32_t cell = (TVIMCC_OFF_PATH / (uint32_t)nodes) + 1u;
    const int32_t quarter = (cells < (4 * TVIMCC_MOST_EASING)) ? (cells / 4) : TVIMCC_MOST_EASING;

    learning->key = key;
    learning->nodes = nodes;
    learning->set = 0;
    learning->unseen = (periodic != 0) ? TVIMCC_OFF_PATH : (cell * (uint32_t)(cells - gains->unseen));
    learning->most_step = (uint32_t)tvimcc_whole((tvimcc_real)cell * gains->most_step);
    learning->whole_pass = TVIMCC_WHOLE_PASS * (tvimcc_real)cell;
    learning->slowing = gains->slowing / (tvimcc_real)cells;
    learning->easing = TVIMCC_REAL(1.0) / (tvimcc_real)((periodic != 0) ? quarter : TVIMCC_OPEN_EASING);
    tvimcc_relearn(learning, gains, axis_count);
    tvimcc_drop_sums(learning, axis_count);
}

/* Renews each axis's correction. Off the path, the table gives 0.
 *
 * An open path ends before the residual of its last nodes has come, so those count as off it.
 * Joining or leaving the path makes no step: the difference fades. */
static inline void tvimcc_recall(tvimcc_learning *learning, int32_t axis_count, uint32_t phase,
                                 tvimcc_real corrections[])
{
    tvimcc_real values[TVIMCC_AXES] = {0};

    if (phase < learning->unseen) {
        const tvimcc_spot spot = tvimcc_spot_at(learning, phase);
        const tvimcc_real *first = learning->table[spot.cell].commands;
        const tvimcc_real *last = learning->table[tvimcc_next_node(learning, spot.cell)].commands;

        TVIMCC_UNROLL
        for (int32_t i = 0; i < axis_count; i++) {
            values[i] = first[i] + (spot.fraction * (last[i] - first[i]));
        }
    }
    if ((phase >= learning->unseen) || (learning->phase >= learning->unseen)) {
        TVIMCC_UNROLL
        for (int32_t i = 0; i < axis_count; i++) {
            learning->axes[i].difference = corrections[i] - values[i];
        }
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        learning->axes[i].difference *= TVIMCC_LETTING_GO;
        corrections[i] = values[i] + learning->axes[i].difference;
    }
}

/* The phase has left the cell that `node` bounds: on side 0 if it is the first node, or else 1.
 * A lesson far above the last lap's is a knock, and teaches no more than the cap. */
static inline void tvimcc_pass_node(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                    int32_t axis_count, int32_t node, int32_t side)
{
    const tvimcc_real weight = learning->weights[side];
    /* A whole pass weighs a cell only roughly, and that error would be learned with a large residual. */
    const tvimcc_real scale = TVIMCC_REAL(1.0) / tvimcc_max(weight, learning->whole_pass);
    const tvimcc_real kept = TVIMCC_REAL(1.0) - ((gains->leak * learning->eased_rate) * (weight * scale));
    tvimcc_real *commands = learning->table[node].commands;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        tvimcc_learned_axis *axis = &learning->axes[i];

        axis->lesson = tvimcc_clamp(scale * axis->sums[side], axis->cap);
        commands[i] = tvimcc_clamp((kept * commands[i]) - (learning->eased_rate * axis->lesson),
                                   gains->most[i]);
        axis->sums[side] = axis->sums[1 - side];
        axis->sums[1 - side] = TVIMCC_REAL(0.0);
    }
    learning->weights[side] = learning->weights[1 - side];
    learning->weights[1 - side] = TVIMCC_REAL(0.0);
}

/* After a node has been passed: the caps and the rate for the next. */
static inline void tvimcc_review_lesson(tvimcc_learning *learning,
                                        const tvimcc_learning_gains *gains, int32_t axis_count)
{
    const tvimcc_real trust = tvimcc_min(learning->trust + learning->easing, TVIMCC_REAL(1.0));
    const int lapped = (learning->passed >= learning->nodes) ? 1 : 0;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        tvimcc_learned_axis *axis = &learning->axes[i];

        if (lapped != 0) {
            axis->cap = gains->least[i] + (TVIMCC_HEADROOM * axis->peak);
            axis->peak = TVIMCC_REAL(0.0);
        } else {
            axis->peak = tvimcc_max(tvimcc_abs(axis->lesson), axis->peak);
        }
    }
    learning->passed = (lapped != 0) ? 1 : (learning->passed + 1);
    learning->trust = trust;
    learning->rate += (learning->slowing * trust) * (gains->last_rate - learning->rate);
    learning->eased_rate = (learning->rate * (trust * trust)) * (TVIMCC_REAL(3.0) - (trust + trust));
}

/* `step` is from the last sample's phase. Returns 1 if a node was passed. */
static inline int tvimcc_gather(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                int32_t axis_count, uint32_t step, const tvimcc_real residuals[])
{
    const tvimcc_spot late = tvimcc_spot_at(learning, learning->phase - (gains->lag * step));
    const tvimcc_real weight = tvimcc_abs((tvimcc_real)tvimcc_signed(step));
    const tvimcc_real last = weight * late.fraction;
    const tvimcc_real first = weight - last;
    const int32_t cell = learning->cell;

    if (late.cell == cell) {
        /* Most samples. */
    } else if (late.cell == tvimcc_next_node(learning, cell)) {
        tvimcc_pass_node(learning, gains, axis_count, cell, 0);
    } else if ((gains->reverses != 0) && (cell == tvimcc_next_node(learning, late.cell))) {
        tvimcc_pass_node(learning, gains, axis_count, tvimcc_next_node(learning, cell), 1);
    } else {
        tvimcc_drop_sums(learning, axis_count);
    }
    learning->cell = late.cell;
    learning->weights[0] += first;
    learning->weights[1] += last;
    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        learning->axes[i].sums[0] += first * residuals[i];
        learning->axes[i].sums[1] += last * residuals[i];
    }
    return (late.cell != cell) ? 1 : 0;
}

#endif
