/* Ties the servo's learned table to the place on the path. */
#ifndef TVIMCC_LESSONS_H
#define TVIMCC_LESSONS_H

#include "motion/tvimcc_path.h"
#include "servo/tvimcc_learning.h"
#include "servo/tvimcc_servo.h"

#if TVIMCC_HAS_LEARNING

static inline void tvimcc_begin_learning(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_forget(&state->learning, &tables->learning, tables->axis_count);
}

static inline tvimcc_real tvimcc_node_at(const tvimcc_place *place)
{
    return place->piece->first_node + (place->fraction * place->piece->nodes);
}

static inline void tvimcc_recall_all(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_real node)
{
    if (tables->learning.nodes > 0) {
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            tvimcc_servo *servo = &state->axes[i].servo;

            servo->learned =
                tvimcc_recall(&state->learning.axes[i], &tables->learning, node, servo->learned);
        }
    }
}

/* Nothing is learned in a fault, nor while any command is at its limit. */
static inline void tvimcc_learn_all(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_real node, const tvimcc_real commands[])
{
    if (tables->learning.nodes > 0) {
        tvimcc_real residuals[TVIMCC_AXES] = {0};
        int sound = (state->supervisor.fault == 0) ? 1 : 0;

        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            const tvimcc_servo_gains *axis = &tables->axes[i].servo;

            if (axis->residual.length > 0) {
                residuals[i] = tvimcc_residual(&state->axes[i].servo);
                sound = (tvimcc_servo_saturates(axis, commands[i]) != 0) ? 0 : sound;
            }
        }
        tvimcc_learn(&state->learning, &tables->learning, tables->axis_count,
                     (sound != 0) ? node : TVIMCC_OFF_PATH, residuals);
    }
}

#else

static inline void tvimcc_begin_learning(tvimcc_state *state, const tvimcc_tables *tables)
{
    (void)state;
    (void)tables;
}

static inline tvimcc_real tvimcc_node_at(const tvimcc_place *place)
{
    (void)place;
    return TVIMCC_OFF_PATH;
}

static inline void tvimcc_recall_all(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_real node)
{
    (void)state;
    (void)tables;
    (void)node;
}

static inline void tvimcc_learn_all(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_real node, const tvimcc_real commands[])
{
    (void)state;
    (void)tables;
    (void)node;
    (void)commands;
}

#endif

#endif
