/* Paths that advance an axis with every lap, as a belt or a spindle does. */
#ifndef TVIMCC_LAPS_H
#define TVIMCC_LAPS_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

/* The whole number of an axis's advances that is nearest to `distance`. */
static inline int32_t tvimcc_laps_in(const tvimcc_axis *axis, tvimcc_real distance)
{
    return (axis->advance != 0) ? tvimcc_nearest(distance / axis->advance_counts) : 0;
}

/* The axis that says which lap this one is on. Under an external master each goes by itself. */
static inline int32_t tvimcc_lap_axis(const tvimcc_tables *tables, int32_t axis)
{
    return (tables->external != 0) ? axis : tables->lap_axis;
}

#if TVIMCC_HAS_ADVANCE

static inline void tvimcc_add_laps(tvimcc_cursor *cursor, int32_t laps)
{
    cursor->lap += (uint64_t)(int64_t)laps;
}

/* Shift one axis's path alone. */
static inline void tvimcc_skip_laps(tvimcc_state *state, const tvimcc_tables *tables, int32_t axis,
                                    int32_t laps)
{
    state->origins[axis] += (uint64_t)laps * (uint64_t)tables->axes[axis].advance;
}

/* By how much whole laps shift one axis's path, in counts times 2^32. */
static inline uint64_t tvimcc_lap_shift(const tvimcc_state *state, const tvimcc_tables *tables,
                                        const tvimcc_cursor *cursor, int32_t axis)
{
    const uint64_t advance = (uint64_t)tables->axes[axis].advance;

    return (advance != 0u) ? (state->origins[axis] + (cursor->lap * advance)) : 0u;
}

/* Positions may be so far out that whole counts have wrapped, so first count the laps roughly. */
static inline void tvimcc_count_laps(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_real position[], int keep_master)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const int32_t guide = tvimcc_lap_axis(tables, i);
        const tvimcc_axis *axis = &tables->axes[guide];
        const int32_t laps = tvimcc_laps_in(axis, position[guide] / axis->resolution);

        if ((tables->axes[i].servo.law != 0) || (keep_master == 0)) {
            state->origins[i] =
                ((uint64_t)laps - state->cursor.lap) * (uint64_t)tables->axes[i].advance;
        }
    }
}

#else

static inline uint64_t tvimcc_lap_shift(const tvimcc_state *state, const tvimcc_tables *tables,
                                        const tvimcc_cursor *cursor, int32_t axis)
{
    (void)cursor;
    (void)axis;
    (void)state;
    (void)tables;
    return 0u;
}

#define tvimcc_add_laps(cursor, laps) ((void)(laps))
#define tvimcc_skip_laps(state, tables, axis, laps) ((void)(laps))
#define tvimcc_count_laps(state, tables, position, keep_master) ((void)0)
#endif

#endif
