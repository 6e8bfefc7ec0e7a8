/* Where on its path an external master stands. Searched in init and reset, never in a step. */
#ifndef TVIMCC_LOCATE_H
#define TVIMCC_LOCATE_H

#include "motion/tvimcc_path.h"

static inline tvimcc_real tvimcc_miss(const tvimcc_state *state, const tvimcc_tables *tables,
                                      const tvimcc_cursor *cursor, int32_t axis)
{
    const tvimcc_place place = tvimcc_place_of(cursor, tables);

    return tvimcc_distance(state->axes[axis].encoder.position,
                           tvimcc_path_at(state, tables, &place, axis));
}

/* The place in one piece that is nearest to the master, whose path does not turn within a piece. */
static inline tvimcc_cursor tvimcc_nearest_in(const tvimcc_state *state,
                                              const tvimcc_tables *tables, int32_t piece)
{
    const int32_t master = tables->master;
    tvimcc_cursor low = state->cursor;

    low.piece = piece;
    if (tables->axes[master].advance != 0) {
        low.offset = tables->pieces[piece].length / 2;
        tvimcc_add_laps(
            &low, tvimcc_laps_in(&tables->axes[master], tvimcc_miss(state, tables, &low, master)));
    }
    tvimcc_cursor high = low;

    low.offset = 0;
    high.offset = tables->pieces[piece].length;
    const tvimcc_real first = tvimcc_miss(state, tables, &low, master);
    const tvimcc_real last = tvimcc_miss(state, tables, &high, master);

    if ((first * last) < TVIMCC_REAL(0.0)) {
        for (int32_t halving = 0; halving < 48; halving++) {
            tvimcc_cursor middle = low;

            middle.offset = (low.offset / 2) + (high.offset / 2);
            if ((first * tvimcc_miss(state, tables, &middle, master)) > TVIMCC_REAL(0.0)) {
                low = middle;
            } else {
                high = middle;
            }
        }
    }
    return (tvimcc_abs(first) < tvimcc_abs(last)) ? low : high;
}

/* The squared length from all axes to a place, whichever lap each is on. */
static inline tvimcc_real tvimcc_remoteness(const tvimcc_state *state, const tvimcc_tables *tables,
                                            const tvimcc_cursor *cursor)
{
    tvimcc_real sum = TVIMCC_REAL(0.0);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];
        const tvimcc_real miss = tvimcc_miss(state, tables, cursor, i);
        const tvimcc_real laps = (tvimcc_real)tvimcc_laps_in(axis, miss);
        const tvimcc_real length = (miss - (laps * axis->advance_counts)) * axis->resolution;

        sum += length * length;
    }
    return sum;
}

/* Of the places that fit the master, the one nearest to the other axes. */
static inline tvimcc_cursor tvimcc_locate(const tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_cursor best = state->cursor;
    tvimcc_real least_misfit = TVIMCC_REAL(0.0);
    tvimcc_real least_remoteness = TVIMCC_REAL(0.0);

    for (int32_t piece = 0; piece < tables->piece_count; piece++) {
        const tvimcc_cursor cursor = tvimcc_nearest_in(state, tables, piece);
        const tvimcc_real misfit = tvimcc_abs(tvimcc_miss(state, tables, &cursor, tables->master));
        const tvimcc_real gain = least_misfit - misfit;

        if ((piece == 0) || (gain > -tables->converter.hysteresis)) {
            const tvimcc_real remoteness = tvimcc_remoteness(state, tables, &cursor);

            if ((piece == 0) || (gain > tables->converter.hysteresis) ||
                (remoteness < least_remoteness)) {
                best = cursor;
                least_misfit = misfit;
                least_remoteness = remoteness;
            }
        }
    }
    return best;
}

#endif
