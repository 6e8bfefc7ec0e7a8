/* A part that was loaded at run time, as the path: its cursor, and what is left of a stream. */
#ifndef TVIMCC_LOADED_H
#define TVIMCC_LOADED_H

#include "motion/tvimcc_generator.h"
#include "motion/tvimcc_path.h"
#include "tvimcc_data.h"

#if TVIMCC_HAS_MACHINE
#include "motion/tvimcc_part.h"

static inline tvimcc_curve *tvimcc_spare_curves(tvimcc_loaded *loaded)
{
    return (loaded->present != 0u) ? loaded->curves[0] : loaded->curves[1];
}

static inline int tvimcc_take_piece(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_loaded *loaded = &state->loaded;
    const int taken = tvimcc_part_next(&state->part, tables->axis_count, &loaded->piece,
                                       tvimcc_spare_curves(loaded));

    loaded->present ^= (uint32_t)taken;
    return taken;
}

/* Whether there is a part, and the cursor is at its start or can be put there. */
static inline int tvimcc_rewind_loaded(tvimcc_state *state, const tvimcc_tables *tables, int begun)
{
    const int rewound = tvimcc_part_rewind(&state->part, tables->axis_count);

    if (rewound != 0) {
        state->loaded.ready = 0;
    }
    return ((rewound != 0) || ((state->part.capacity != 0u) && (begun == 0))) ? 1 : 0;
}

/* The first piece of a stream may not have come yet. */
static inline int tvimcc_loaded_is_ready(tvimcc_state *state, const tvimcc_tables *tables)
{
    if (state->loaded.ready == 0) {
        state->loaded.ready = tvimcc_take_piece(state, tables);
    }
    return (int)state->loaded.ready;
}

/* The same for a step, which does only a share of the work. */
static inline int tvimcc_await_piece(tvimcc_state *state, const tvimcc_tables *tables)
{
    const int was_ready = (int)state->loaded.ready;

    if (was_ready != 0) {
        /* Nothing is left to do. */
    } else if (state->part.groups_read > tables->axis_count) {
        (void)tvimcc_loaded_is_ready(state, tables);
    } else {
        tvimcc_part_prepare(&state->part, tables->axis_count, tvimcc_spare_curves(&state->loaded));
    }
    return was_ready;
}

static inline tvimcc_place tvimcc_loaded_place(const tvimcc_state *state)
{
    const tvimcc_loaded *loaded = &state->loaded;

    return tvimcc_place_in(&state->cursor, &loaded->piece,
                           (loaded->present != 0u) ? loaded->curves[1] : loaded->curves[0]);
}

/* Returns 1 at the part's end. No piece is shorter than a sample. */
static inline int tvimcc_go_on_loaded(tvimcc_state *state, const tvimcc_tables *tables,
                                      int64_t ticks)
{
    const int64_t length = state->loaded.piece.length;
    const uint64_t offset = (uint64_t)state->cursor.offset + (uint64_t)ticks;
    int ended = 0;

    if (offset < (uint64_t)length) {
        state->cursor.offset = (int64_t)offset;
    } else if (tvimcc_take_piece(state, tables) != 0) {
        state->cursor.offset = (int64_t)(offset - (uint64_t)length);
    } else {
        state->cursor.offset = length;
        ended = (int)state->part.complete;
    }
    tvimcc_part_prepare(&state->part, tables->axis_count, tvimcc_spare_curves(&state->loaded));
    return ended;
}

/* The motion must be able to rest within what has come of a stream. From rest it sets off only
 * with room for its full feed, or with a full buffer. Returns 0 while it has to wait. */
static inline int tvimcc_meter_stream(tvimcc_state *state)
{
    tvimcc_generator *generator = &state->generator;
    const tvimcc_part *part = &state->part;
    int may_go = 1;

    if (part->complete != 0) {
        generator->remaining = TVIMCC_UNBOUNDED; /* the part holds its own stop */
    } else {
        const uint64_t in_piece =
            (uint64_t)state->loaded.piece.length - (uint64_t)state->cursor.offset;
        const uint64_t ticks = in_piece + (uint64_t)tvimcc_part_ahead(part);

        generator->remaining = (int64_t)(ticks & 0x7FFFFFFFFFFFFFFFu);
        if ((generator->to == 0u) && (tvimcc_part_room(part) != 0u) &&
            (tvimcc_beats(generator->remaining) < (part->longest_ramp + TVIMCC_REAL(4.0)))) {
            may_go = 0;
        }
    }
    return may_go;
}

static inline tvimcc_ramp_times tvimcc_loaded_times(const tvimcc_state *state)
{
    const tvimcc_real longest = state->part.longest_ramp;
    const tvimcc_ramp_times times = {longest, longest, TVIMCC_REAL(2.0)};

    return times;
}

static inline void tvimcc_loaded_hold(const tvimcc_state *state, const tvimcc_tables *tables,
                                      tvimcc_ramp_times *times)
{
    times->acceleration = tvimcc_part_ramp(&state->part, 0);
    if (tables->limits_jerk != 0) {
        times->jerk = tvimcc_part_ramp(&state->part, 1);
    }
}

static inline tvimcc_lift tvimcc_loaded_lift(const tvimcc_state *state)
{
    const tvimcc_part *part = &state->part;
    const tvimcc_lift lift = {part->lift_axis, part->lift_sign, part->clearance, part->plunge};

    return lift;
}

#define tvimcc_loaded_code(state, word) ((tvimcc_real)(state)->part.word)
#define tvimcc_loaded_power(code) tvimcc_part_power(code)
#define tvimcc_loaded_feed(state, code) tvimcc_part_feed(&(state)->part, code)

#else
#define tvimcc_rewind_loaded(state, tables, begun) 0
#define tvimcc_loaded_is_ready(state, tables) 0
#define tvimcc_await_piece(state, tables) 0
#define tvimcc_loaded_place(state) tvimcc_place_of(&(state)->cursor, tables)
#define tvimcc_go_on_loaded(state, tables, ticks) 0
#define tvimcc_meter_stream(state) 0
#define tvimcc_loaded_times(state) (tables->times)
#define tvimcc_loaded_hold(state, tables, times) ((void)0)
#define tvimcc_loaded_lift(state) (tables->lift)
#define tvimcc_loaded_code(state, word) TVIMCC_REAL(0.0)
#define tvimcc_loaded_power(code) TVIMCC_REAL(0.0)
#define tvimcc_loaded_feed(state, code) TVIMCC_REAL(0.0)
#endif

/* On a machine, `cursor` is the state's own. */
static inline tvimcc_place tvimcc_place_at(const tvimcc_state *state, const tvimcc_tables *tables,
                                           const tvimcc_cursor *cursor)
{
    return (tables->machine != 0) ? tvimcc_loaded_place(state) : tvimcc_place_of(cursor, tables);
}

/* Put every anchor on the path, at the cursor. */
static TVIMCC_SHARED_FOR_SIZE void tvimcc_anchor_on_path(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const tvimcc_place place = tvimcc_place_at(state, tables, &state->cursor);

    TVIMCC_EACH_AXIS
    for (int32_t i = 0; i < tables->axis_count; i++) {
        state->axes[i].anchor = tvimcc_path_at(state, tables, &place, i);
    }
}

#endif
