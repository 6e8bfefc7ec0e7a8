/* Setting off for the contour from wherever the axes hold. */
#ifndef TVIMCC_LEAD_IN_H
#define TVIMCC_LEAD_IN_H

#include "tvimcc_supervisor.h"

/* Axes this many counts from the contour's start, or fewer, set off at once. */
#define TVIMCC_NEAR TVIMCC_REAL(10.5)

#if TVIMCC_HAS_ADVANCE
/* Shift an endless path by whole laps to lie nearest to the axes. Under an external master each
 * slave goes by itself; otherwise all go together, by the first that advances. */
static inline void tvimcc_choose_laps(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_place place = tvimcc_place_of(&state->cursor, tables);
    int chosen = 0;
    int32_t laps = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];

        if ((axis->advance != 0) && (axis->law != 0)) {
            if ((chosen == 0) || (tables->external != 0)) {
                laps = tvimcc_laps_in(axis, tvimcc_distance(state->axes[i].lead,
                                                            tvimcc_path_at(&place, state, tables, i)));
            }
            chosen = 1;
            state->axes[i].origin += (uint64_t)(int64_t)laps * (uint64_t)axis->advance;
        }
    }
}
#endif

/* Hold each axis's reference where it is, as a gap from the start of the path. */
static inline void tvimcc_hold(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    if (tables->external == 0) {
        state->cursor.piece = 0;
        state->cursor.offset = 0;
#if TVIMCC_HAS_CONVERTER
        state->converter.shift = TVIMCC_REAL(0.0);
#endif
    }
#if TVIMCC_HAS_ADVANCE
    tvimcc_choose_laps(state, tables);
#endif
    const tvimcc_place place = tvimcc_place_of(&state->cursor, tables);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *axis = &state->axes[i];

        axis->gap = tvimcc_difference(axis->lead, tvimcc_path_at(&place, state, tables, i));
#if TVIMCC_HAS_EXTERNAL
        axis->anchor = axis->lead;
#endif
    }
    supervisor->mode = TVIMCC_HOLDING;
    supervisor->remaining = tables->length;
    supervisor->gap_weight = TVIMCC_FULL_WEIGHT;
    supervisor->step = 0u;
    supervisor->feed = 0u;
    supervisor->to = 0u;
    supervisor->stopping = 0;
}

/* The samples that the slowest axis needs for its gap, or 0 if all are at the start. */
static inline tvimcc_real tvimcc_lead_in_samples(const tvimcc_state *state,
                                                 const tvimcc_tables *tables)
{
    tvimcc_real samples = tables->lead_in_samples;
    int far = tables->external;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];
        const tvimcc_real gap = tvimcc_abs(tvimcc_absolute(state->axes[i].gap));

        if (gap > TVIMCC_NEAR) {
            far = 1;
        }
        if (samples < (gap * axis->lead_in_speed)) {
            samples = gap * axis->lead_in_speed;
        }
        for (int32_t n = 0; (n < 256) && ((samples * samples) < (gap * axis->lead_in_bend)); n++) {
            samples *= TVIMCC_REAL(1.0625);
        }
    }
    return (far != 0) ? samples : TVIMCC_REAL(0.0);
}

static inline void tvimcc_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    tvimcc_hold(state, tables);
    const tvimcc_real samples = tvimcc_lead_in_samples(state, tables);

    if (samples > TVIMCC_REAL(0.0)) {
        supervisor->mode = TVIMCC_LEADING_IN;
        tvimcc_begin_ramp(supervisor, 0u, tvimcc_step_for(samples));
    } else {
        supervisor->mode = TVIMCC_RUNNING;
        supervisor->feed = (tables->planned != 0) ? tvimcc_goal_feed(supervisor) : 0u;
        tvimcc_begin_ramp(supervisor, tvimcc_goal_feed(supervisor), tables->ramp_step);
    }
}

#endif
