/* Moving along the tabulated path, and reading it. */
#ifndef TVIMCC_PATH_H
#define TVIMCC_PATH_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

/* A cursor made ready for reading any axis. */
typedef struct {
    tvimcc_cursor cursor;
    const tvimcc_curve *curves;
    tvimcc_real share; /* of the piece */
} tvimcc_place;

/* Step into the next piece, or the one before. Returns 0 at an end of an open path. */
static inline int tvimcc_hop(tvimcc_cursor *cursor, const tvimcc_tables *tables, int32_t direction)
{
    const int32_t next = cursor->piece + direction;
    const int inside = ((next >= 0) && (next < tables->piece_count)) ? 1 : 0;

    if (inside != 0) {
        cursor->piece = next;
    } else if (tables->periodic != 0) {
        cursor->piece = (direction > 0) ? 0 : (tables->piece_count - 1);
#if TVIMCC_HAS_ADVANCE
        cursor->lap += (uint64_t)(int64_t)direction;
#endif
    } else {
        /* It stays. */
    }
    return ((inside != 0) || (tables->periodic != 0)) ? 1 : 0;
}

/* Both return 0 if the path ended first. */
static inline int tvimcc_move_on(tvimcc_cursor *cursor, const tvimcc_tables *tables, int64_t ticks)
{
    int going = 1;

    cursor->offset += ticks;
    for (int32_t hops = 0; cursor->offset > tables->pieces[cursor->piece].length; hops++) {
        const int64_t length = tables->pieces[cursor->piece].length;

        going = (hops < tables->hops) ? tvimcc_hop(cursor, tables, 1) : 0;
        cursor->offset = (going != 0) ? (cursor->offset - length) : length;
    }
    return going;
}

static inline int tvimcc_move(tvimcc_cursor *cursor, const tvimcc_tables *tables, tvimcc_real beats)
{
    int going = tvimcc_move_on(cursor, tables, tvimcc_ticks(beats));

    for (int32_t hops = 0; cursor->offset < 0; hops++) {
        going = (hops < tables->hops) ? tvimcc_hop(cursor, tables, -1) : 0;
        cursor->offset = (going != 0) ? (cursor->offset + tables->pieces[cursor->piece].length) : 0;
    }
    return going;
}

static inline tvimcc_place tvimcc_place_of(const tvimcc_cursor *cursor, const tvimcc_tables *tables)
{
    tvimcc_place place;

    place.cursor = *cursor;
    place.curves = &tables->curves[cursor->piece * tables->axis_count];
    place.share = tvimcc_beats(cursor->offset) * tables->pieces[cursor->piece].per_length;
    return place;
}

/* Where the path puts one axis. */
static inline tvimcc_position tvimcc_path_at(const tvimcc_place *place, const tvimcc_state *state,
                                             const tvimcc_tables *tables, int32_t axis)
{
    const tvimcc_curve *curve = &place->curves[axis];
    const tvimcc_real *c = curve->remainder;
    const tvimcc_real x = place->share;
    uint64_t chord = (uint64_t)(int64_t)curve->slope * (uint64_t)place->cursor.offset;
    tvimcc_position position;

#if TVIMCC_HAS_ADVANCE
    chord += state->axes[axis].origin + (place->cursor.lap * (uint64_t)tables->axes[axis].advance);
#else
    (void)state;
    (void)tables;
#endif
    position.whole = curve->base + (uint32_t)(chord >> 32u);
    position.fraction = (((tvimcc_real)(uint32_t)chord / TVIMCC_TWO_TO_32) + c[0]) +
                        (x * (c[1] + (x * (c[2] + (x * (c[3] + (x * (c[4] + (x * c[5])))))))));
    return position;
}

/* The whole number of an axis's advances that is nearest to `distance`. */
static inline int32_t tvimcc_laps_in(const tvimcc_axis *axis, tvimcc_real distance)
{
    int32_t laps = 0;

    if (axis->advance != 0) {
        const tvimcc_real exact = distance / axis->advance_counts;
        const tvimcc_real half = (exact < TVIMCC_REAL(0.0)) ? TVIMCC_REAL(-0.5) : TVIMCC_REAL(0.5);

        laps = (int32_t)tvimcc_clamp(exact + half, TVIMCC_TWO_TO_30);
    }
    return laps;
}

#endif
