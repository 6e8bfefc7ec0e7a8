/* Moving along the tabulated path, and reading it. */
#ifndef TVIMCC_PATH_H
#define TVIMCC_PATH_H

#include "motion/tvimcc_laps.h"

/* A cursor made ready for reading any axis. */
typedef struct {
    const tvimcc_cursor *cursor;
    const tvimcc_piece *piece;
    const tvimcc_curve *curves;
    tvimcc_real fraction; /* of the piece */
} tvimcc_place;

/* Step into the next piece, or the one before. Returns 0 at an end of an open path. */
static inline int tvimcc_hop(tvimcc_cursor *cursor, const tvimcc_tables *tables, int32_t direction)
{
    const int32_t next = cursor->piece + direction;
    int hopped = 1;

    if ((next >= 0) && (next < tables->piece_count)) {
        cursor->piece = next;
    } else if (tables->periodic != 0) {
        cursor->piece = (direction > 0) ? 0 : (tables->piece_count - 1);
        tvimcc_add_laps(cursor, direction);
    } else {
        hopped = 0;
    }
    return hopped;
}

/* Go on by `ticks`, which only a converter can make negative. Returns 0, or by about how many
 * ticks an end of the path cut the move short. */
static inline int64_t tvimcc_move_on(tvimcc_cursor *cursor, const tvimcc_tables *tables,
                                     int64_t ticks)
{
    uint64_t offset = (uint64_t)cursor->offset + (uint64_t)ticks; /* wraps below 0 */
    uint64_t lost = 0u;

    for (int32_t hops = 0; (lost == 0u) && (hops <= tables->hops); hops++) {
        const uint64_t length = (uint64_t)tables->pieces[cursor->piece].length;

        if (offset < length) {
            break;
        }
        const int32_t way = ((TVIMCC_HAS_CONVERTER == 0) || ((offset >> 63u) == 0u)) ? 1 : -1;

        if ((hops < tables->hops) && (tvimcc_hop(cursor, tables, way) != 0)) {
            if (way > 0) {
                offset -= length;
            } else {
                offset += (uint64_t)tables->pieces[cursor->piece].length;
            }
        } else if (way > 0) {
            lost = (offset - length) + 1u;
            offset = length;
        } else {
            lost = offset;
            offset = 0u;
        }
    }
    cursor->offset = (int64_t)offset;
    return (int64_t)lost;
}

static inline int64_t tvimcc_move_by(tvimcc_cursor *cursor, const tvimcc_tables *tables,
                                     tvimcc_real beats)
{
    return tvimcc_move_on(cursor, tables, tvimcc_ticks(beats));
}

static inline tvimcc_place tvimcc_place_in(const tvimcc_cursor *cursor, const tvimcc_piece *piece,
                                           const tvimcc_curve curves[])
{
    const tvimcc_place place = {cursor, piece, curves,
                                tvimcc_beats(cursor->offset) * piece->per_length};

    return place;
}

static inline tvimcc_place tvimcc_place_of(const tvimcc_cursor *cursor, const tvimcc_tables *tables)
{
    return tvimcc_place_in(cursor, &tables->pieces[cursor->piece],
                           &tables->curves[cursor->piece * tables->axis_count]);
}

/* One axis's chord at a place, in counts times 2^32. */
static inline uint64_t tvimcc_chord_at(const tvimcc_state *state, const tvimcc_tables *tables,
                                       const tvimcc_place *place, int32_t axis)
{
    const tvimcc_curve *curve = &place->curves[axis];
    const uint64_t base = ((uint64_t)curve->base << 32u) | curve->base_fraction;
    /* With the offset's low half taken as signed, two instructions make the product. */
    const uint64_t offset = (uint64_t)place->cursor->offset;
    const uint32_t beats = (uint32_t)((offset + 0x80000000u) >> 32u);
    const uint64_t sum = base + (uint64_t)((int64_t)curve->slope * tvimcc_signed((uint32_t)offset));
    const uint32_t whole = (uint32_t)(sum >> 32u) + ((uint32_t)curve->slope * beats);

    return (((uint64_t)whole << 32u) | (uint32_t)sum) +
           tvimcc_lap_shift(state, tables, place->cursor, axis);
}

static inline tvimcc_real tvimcc_remainder_at(const tvimcc_place *place, int32_t axis)
{
    const tvimcc_real *c = place->curves[axis].remainder;
    const tvimcc_real x = place->fraction;

    return x * (c[0] + (x * (c[1] + (x * (c[2] + (x * (c[3] + (x * c[4]))))))));
}

static inline tvimcc_position tvimcc_position_of(uint64_t chord, tvimcc_real remainder)
{
    const tvimcc_position position = {(uint32_t)(chord >> 32u),
                                      tvimcc_fraction_of((uint32_t)chord) + remainder};

    return position;
}

/* Where the path puts one axis. */
static inline tvimcc_position tvimcc_path_at(const tvimcc_state *state, const tvimcc_tables *tables,
                                             const tvimcc_place *place, int32_t axis)
{
    return tvimcc_position_of(tvimcc_chord_at(state, tables, place, axis),
                              tvimcc_remainder_at(place, axis));
}

#endif
