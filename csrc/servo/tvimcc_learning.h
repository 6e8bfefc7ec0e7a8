/* Learning what repeats: a table of commands over the place on the path, linear between its nodes.
 *
 * The residual is gathered for the two nodes round the place that it speaks of. A node changes only
 * once it has been passed, so a lap's lesson acts in the next lap, and the cost is constant. */
#ifndef TVIMCC_LEARNING_H
#define TVIMCC_LEARNING_H

#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_residual.h"

#define TVIMCC_OFF_PATH TVIMCC_REAL(-1.0)
#define TVIMCC_LETTING_GO TVIMCC_REAL(0.998) /* of a difference from the table, each sample */
#define TVIMCC_WHOLE_PASS TVIMCC_REAL(0.8)
#define TVIMCC_HEADROOM TVIMCC_REAL(2.5)     /* of the cap, over the last lap's greatest residual */

static inline int32_t tvimcc_next_node(const tvimcc_learning *learning, int32_t node)
{
    return ((node + 1) < learning->nodes) ? (node + 1) : 0;
}

/* Learn quickly again, and take no residual for a knock until a lap has shown their size. */
static inline void tvimcc_relearn(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                  int32_t axis_count)
{
    learning->rate = gains->first_rate;
    learning->passed = 0;
    for (int32_t i = 0; i < axis_count; i++) {
        learning->axes[i].cap = gains->most[i];
    }
}

/* Begin a table for the path that has this key. No node holds anything until it has been set. */
static inline void tvimcc_begin_table(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                      int32_t axis_count, uint32_t key, int32_t cells)
{
    const int periodic = ((key & 1u) != 0u) ? 1 : 0;
    const tvimcc_real length = (tvimcc_real)cells;

    learning->key = key;
    learning->nodes = (periodic != 0) ? cells : (cells + 1);
    learning->set = 0;
    learning->length = length;
    learning->lap = (periodic != 0) ? length : TVIMCC_REAL(0.0);
    learning->last_seen = (periodic != 0) ? length : (length - gains->unseen);
    learning->slowing = gains->slowing / length;
    learning->place = TVIMCC_OFF_PATH;
    tvimcc_relearn(learning, gains, axis_count);
}

/* Renews each axis's correction. `place` is in nodes, or TVIMCC_OFF_PATH, where the table gives 0.
 *
 * An open path ends before the residual of its last nodes has come, so the value stays level over
 * those. Joining or leaving the path makes no step: the difference fades. */
static inline void tvimcc_recall(tvimcc_learning *learning, int32_t axis_count, tvimcc_real place,
                                 tvimcc_real corrections[])
{
    const int32_t on_path = ((place >= TVIMCC_REAL(0.0)) && (place < learning->length)) ? 1 : 0;
    const tvimcc_real seen = (place < learning->last_seen) ? place : learning->last_seen;
    const int32_t node = (int32_t)seen;
    const int32_t next = tvimcc_next_node(learning, node);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        tvimcc_learned_axis *axis = &learning->axes[i];
        tvimcc_real value = TVIMCC_REAL(0.0);

        if (on_path != 0) {
            const tvimcc_real rise = axis->table[next] - axis->table[node];

            value = axis->table[node] + ((seen - (tvimcc_real)node) * rise);
        }
        if ((on_path & learning->on_path) == 0) {
            axis->difference = corrections[i] - value;
        }
        axis->difference *= TVIMCC_LETTING_GO;
        corrections[i] = value + axis->difference;
    }
    learning->on_path = on_path;
}

/* The place has left the cell that `side` bounds: 0 for the cell's first node, 1 for its last. */
static inline void tvimcc_pass_node(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                    int32_t axis_count, int32_t side)
{
    const int32_t node = (side == 0) ? learning->cell : tvimcc_next_node(learning, learning->cell);
    const tvimcc_real weight = learning->weights[side];
    /* A whole pass weighs 1 only roughly, and that ripple would be learned with a large residual. */
    const tvimcc_real scale = (weight > TVIMCC_WHOLE_PASS) ? (TVIMCC_REAL(1.0) / weight) : TVIMCC_REAL(1.0);
    const tvimcc_real kept = TVIMCC_REAL(1.0) - (gains->leak * (weight * scale));
    const tvimcc_real rate = (learning->rate * learning->trust) * scale;
    const int lapped = (learning->passed >= learning->nodes) ? 1 : 0;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis_count; i++) {
        tvimcc_learned_axis *axis = &learning->axes[i];

        axis->table[node] = tvimcc_clamp(
            (kept * axis->table[node]) - (rate * axis->sums[side]), gains->most[i]);
        axis->sums[side] = axis->sums[1 - side];
        axis->sums[1 - side] = TVIMCC_REAL(0.0);
        if (lapped != 0) {
            axis->cap = (TVIMCC_HEADROOM * axis->peak) + gains->least[i];
            axis->peak = TVIMCC_REAL(0.0);
        }
    }
    learning->weights[side] = learning->weights[1 - side];
    learning->weights[1 - side] = TVIMCC_REAL(0.0);
    learning->passed = (lapped != 0) ? 1 : (learning->passed + 1);
    learning->rate += (learning->slowing * learning->trust) * (gains->last_rate - learning->rate);
    learning->trust += gains->easing * (TVIMCC_REAL(1.0) - learning->trust);
}

/* Learning eases in afterwards: a sudden start would leave a step in the table. */
static inline void tvimcc_drop_sums(tvimcc_learning *learning, int32_t axis_count)
{
    learning->trust = TVIMCC_REAL(0.0);
    for (int32_t side = 0; side < 2; side++) {
        learning->weights[side] = TVIMCC_REAL(0.0);
        TVIMCC_UNROLL
        for (int32_t i = 0; i < axis_count; i++) {
            learning->axes[i].sums[side] = TVIMCC_REAL(0.0);
        }
    }
}

/* A residual far above the last lap's is a knock, and teaches no more than the cap. */
static inline void tvimcc_learn(tvimcc_learning *learning, const tvimcc_learning_gains *gains,
                                int32_t axis_count, tvimcc_real place, const tvimcc_real residuals[])
{
    tvimcc_real step = place - learning->place;
    const int was_on_path = (learning->place >= TVIMCC_REAL(0.0)) ? 1 : 0;

    learning->place = place;
    if (tvimcc_abs(step) > gains->most_step) {
        step -= (step < TVIMCC_REAL(0.0)) ? -learning->lap : learning->lap;
    }
    tvimcc_real late = place - (gains->lag * step);

    if (!((late >= TVIMCC_REAL(0.0)) && (late < learning->length))) {
        late += (late < TVIMCC_REAL(0.0)) ? learning->lap : -learning->lap;
    }
    if ((was_on_path != 0) && (place >= TVIMCC_REAL(0.0)) && (learning->frozen == 0) &&
        (tvimcc_abs(step) <= gains->most_step) && (late >= TVIMCC_REAL(0.0)) && (late < learning->length)) {
        const int32_t cell = (int32_t)late;
        const tvimcc_real last = tvimcc_abs(step) * (late - (tvimcc_real)cell);
        const tvimcc_real first = tvimcc_abs(step) - last;

        if (cell == learning->cell) {
            /* Most samples. */
        } else if (cell == tvimcc_next_node(learning, learning->cell)) {
            tvimcc_pass_node(learning, gains, axis_count, 0);
        } else if (learning->cell == tvimcc_next_node(learning, cell)) {
            tvimcc_pass_node(learning, gains, axis_count, 1);
        } else {
            tvimcc_drop_sums(learning, axis_count);
        }
        learning->cell = cell;
        learning->weights[0] += first;
        learning->weights[1] += last;
        TVIMCC_UNROLL
        for (int32_t i = 0; i < axis_count; i++) {
            tvimcc_learned_axis *axis = &learning->axes[i];
            const tvimcc_real residual = tvimcc_clamp(residuals[i], axis->cap);

            axis->sums[0] += first * residual;
            axis->sums[1] += last * residual;
            if (tvimcc_abs(residual) > axis->peak) {
                axis->peak = tvimcc_abs(residual);
            }
        }
    } else {
        tvimcc_drop_sums(learning, axis_count);
    }
}

#endif
