/* Turning points of an external master: one that turns round near its path's has passed it. */
#ifndef TVIMCC_TIPS_H
#define TVIMCC_TIPS_H

#include "tvimcc_path.h"

/* Beats from the nearest turning point to the cursor. */
static inline tvimcc_real tvimcc_past_tip(const tvimcc_state *state, const tvimcc_tables *tables)
{
    return tvimcc_beats(state->cursor.offset) - tables->tips[state->cursor.piece].phase;
}

/* How far a master at `goal` is short of the nearest turning point. */
static inline tvimcc_real tvimcc_depth(const tvimcc_state *state, const tvimcc_tables *tables,
                                       tvimcc_position goal)
{
    const tvimcc_tip *tip = &tables->tips[state->cursor.piece];
    tvimcc_cursor start = state->cursor;

    start.offset = 0;
    const tvimcc_place place = tvimcc_place_of(&start, tables);
    const tvimcc_position from = tvimcc_path_at(&place, state, tables, tables->master);

    return tip->sign * (tip->position - tvimcc_distance(goal, from));
}

/* Take the cursor's side for the master's. Exactly on the point, the path runs forwards. */
static inline void tvimcc_accept_side(tvimcc_state *state, const tvimcc_tables *tables,
                                      tvimcc_real depth)
{
    const tvimcc_real past = tvimcc_past_tip(state, tables);
    const tvimcc_real edge = tables->tips[state->cursor.piece].edge;

    state->converter.side = (past < -edge) ? TVIMCC_REAL(-1.0) : TVIMCC_REAL(1.0);
    state->converter.extreme = depth;
}

/* Put the cursor on the master's side at once. The slaves stay, and make up the shift. */
static inline void tvimcc_mirror(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real past = tvimcc_past_tip(state, tables);
    const tvimcc_real edge = tables->tips[state->cursor.piece].edge;

    if ((converter->side * past) < (TVIMCC_REAL(0.5) * edge)) {
        const tvimcc_real jump = (converter->side * (tvimcc_abs(past) + edge)) - past;
        const tvimcc_real speed = converter->side * tvimcc_abs(converter->speed);

        (void)tvimcc_move(&state->cursor, tables, jump);
        converter->shift -= jump;
        converter->shift_rate += converter->speed - speed;
        converter->speed = speed;
    }
}

static inline void tvimcc_pass_tips(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_position goal)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real depth = tvimcc_depth(state, tables, goal);
    const tvimcc_real onward =
        (converter->leaving != 0) ? (depth - converter->extreme) : (converter->extreme - depth);

    converter->shift_rate -= gains->rejoin * ((TVIMCC_REAL(2.0) * converter->shift_rate) +
                                              (gains->rejoin * converter->shift));
    converter->shift += converter->shift_rate;
    if (depth > gains->tolerance) {
        tvimcc_accept_side(state, tables, depth);
        converter->leaving = 0;
    } else if (onward > TVIMCC_REAL(0.0)) {
        converter->extreme = depth;
    } else if (onward < -gains->hysteresis) {
        converter->leaving = 1 - converter->leaving;
        converter->extreme = depth;
        if (converter->leaving != 0) {
            converter->side = -converter->side;
        }
    } else {
        /* Noise. */
    }
    if ((converter->leaving != 0) && (depth > gains->hysteresis)) {
        tvimcc_mirror(state, tables);
    }
}

#endif
