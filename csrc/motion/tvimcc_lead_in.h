/* Setting off for the contour from wherever the axes hold. */
#ifndef TVIMCC_LEAD_IN_H
#define TVIMCC_LEAD_IN_H

#include "supervisor/tvimcc_supervisor.h"
#if TVIMCC_HAS_EXTERNAL
#include "motion/tvimcc_converter.h"
#endif

/* Axes this many counts from the contour's start, or fewer, set off at once. */
#define TVIMCC_NEAR TVIMCC_REAL(10.5)
#define TVIMCC_MOST_STRETCHES 100 /* from 2 samples to 2^32 */

#if TVIMCC_HAS_ADVANCE
/* The axis that says which lap this one is on. Under an external master each goes by itself. */
static inline int32_t tvimcc_lap_axis(const tvimcc_tables *tables, int32_t axis)
{
    return (tables->external != 0) ? axis : tables->lap_axis;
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
            state->axes[i].origin =
                ((uint64_t)laps - state->cursor.lap) * (uint64_t)tables->axes[i].advance;
        }
    }
}

/* Shift an endless path by whole laps to lie nearest to the driven axes. */
static inline void tvimcc_choose_laps(tvimcc_state *state, const tvimcc_tables *tables,
                                      const tvimcc_place *place)
{
    int32_t laps[TVIMCC_AXES] = {0};

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_position path = tvimcc_path_at(state, tables, place, i);

        if (tables->axes[i].servo.law != 0) {
            laps[i] = tvimcc_laps_in(&tables->axes[i], tvimcc_distance(state->axes[i].reference.lead, path));
        }
    }
    for (int32_t i = 0; i < tables->axis_count; i++) {
        state->axes[i].origin +=
            (uint64_t)laps[tvimcc_lap_axis(tables, i)] * (uint64_t)tables->axes[i].advance;
    }
}
#endif

/* Hold each axis's reference where it is, as a gap from the start of the path or the master. */
TVIMCC_RARE static void tvimcc_hold(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    if (tables->external == 0) {
        state->cursor.piece = 0;
        state->cursor.offset = 0;
#if TVIMCC_HAS_CONVERTER
        state->converter.step = TVIMCC_REAL(0.0);
#endif
    }
    tvimcc_cursor cursor = state->cursor;

#if TVIMCC_HAS_EXTERNAL
    tvimcc_find_slaves(state, tables, &cursor);
    state->blending = tables->external;
    state->setting_off = 1;
#endif
    const tvimcc_place place = tvimcc_place_of(&cursor, tables);

#if TVIMCC_HAS_ADVANCE
    tvimcc_choose_laps(state, tables, &place);
#endif
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *axis = &state->axes[i];

        if (tables->axes[i].servo.law != 0) {
            axis->gap = tvimcc_difference(axis->reference.lead, tvimcc_path_at(state, tables, &place, i));
#if TVIMCC_HAS_EXTERNAL
            axis->anchor = axis->reference.lead;
#endif
        }
    }
    supervisor->status = TVIMCC_HOLDING;
    supervisor->remaining = tables->length;
    supervisor->gap_weight = TVIMCC_FULL_WEIGHT;
    supervisor->step = 0u;
    supervisor->feed = 0u;
    supervisor->to = 0u;
    supervisor->stopping = 0;
}

static inline tvimcc_real tvimcc_gap_size(const tvimcc_state *state, int32_t axis)
{
    return tvimcc_abs(tvimcc_absolute(state->axes[axis].gap));
}

static inline int tvimcc_is_on_contour(const tvimcc_state *state, const tvimcc_tables *tables)
{
    int on_contour = 1;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((tables->axes[i].servo.law != 0) && (tvimcc_gap_size(state, i) > TVIMCC_NEAR)) {
            on_contour = 0;
        }
    }
    return on_contour;
}

/* A lead-in's samples, raised to what this axis needs for its gap, or by a quarter towards it. */
static inline tvimcc_real tvimcc_stretch(const tvimcc_axis *axis, tvimcc_real gap,
                                         tvimcc_real samples)
{
    const tvimcc_real for_speed = gap * axis->lead_in_speed;
    tvimcc_real longer = (for_speed > samples) ? for_speed : samples;
    const tvimcc_real excess = ((gap * axis->lead_in_bend) / longer) - longer;

    if (excess > TVIMCC_REAL(0.0)) { /* Newton's step to the square root */
        longer += tvimcc_clamp(TVIMCC_REAL(0.5) * excess, TVIMCC_REAL(0.25) * longer);
    }
    return longer;
}

static inline void tvimcc_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;
    tvimcc_real samples = tables->lead_in_samples;

    tvimcc_hold(state, tables);
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_real gap = tvimcc_gap_size(state, i);

        for (int32_t n = 0; n < TVIMCC_MOST_STRETCHES; n++) {
            const tvimcc_real before = samples;

            samples = tvimcc_stretch(&tables->axes[i], gap, before);
            if (samples <= before) {
                break;
            }
        }
    }
    if ((tables->external == 0) && (tvimcc_is_on_contour(state, tables) != 0)) {
        tvimcc_set_off(supervisor, tables);
    } else {
        supervisor->status = TVIMCC_LEADING_IN;
        tvimcc_begin_ramp(supervisor, 0u, tvimcc_step_for(samples));
    }
#if TVIMCC_HAS_EXTERNAL
    state->lead_in_samples = samples;
#endif
}

#endif
