/* Setting off for the path from wherever the axes hold: up, across, and down to the cursor. */
#ifndef TVIMCC_LEAD_IN_H
#define TVIMCC_LEAD_IN_H

#include "motion/tvimcc_coupling.h"
#include "motion/tvimcc_line.h"
#include "motion/tvimcc_loaded.h"
#include "supervisor/tvimcc_machine.h"

/* Put the cursor at the path's start. Returns 0 if there is no path to start. */
static inline int tvimcc_rewind(tvimcc_state *state, const tvimcc_tables *tables)
{
    const int possible = (tables->machine != 0)
                             ? tvimcc_rewind_loaded(state, tables, (int)state->supervisor.progress)
                             : 1;

    if ((possible != 0) && (tables->external == 0)) {
        state->cursor.piece = 0;
        state->cursor.offset = 0;
        state->path_left = tables->length;
        state->supervisor.progress = TVIMCC_PATH_NEW;
    }
    return possible;
}

/* Shift an endless path by whole laps to lie nearest to the driven axes. */
static inline void tvimcc_choose_laps(tvimcc_state *state, const tvimcc_tables *tables,
                                      const tvimcc_place *place)
{
    int32_t laps[TVIMCC_AXES] = {0};

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_position path = tvimcc_path_at(state, tables, place, i);

        if (tables->axes[i].servo.law != 0) {
            laps[i] = tvimcc_laps_in(&tables->axes[i],
                                     tvimcc_distance(state->axes[i].reference.lead, path));
        }
    }
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_skip_laps(state, tables, i, laps[tvimcc_lap_axis(tables, i)]);
    }
}

/* Set each driven axis's gap, from the path at the cursor to its lead, and its anchor. */
static inline void tvimcc_measure_gaps(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_cursor cursor = state->cursor;

    if (tables->external != 0) {
        tvimcc_master_cursor(state, tables, &cursor);
    } else {
        tvimcc_uncouple(state);
    }
    const tvimcc_place place = tvimcc_place_at(state, tables, &cursor);

    if (TVIMCC_HAS_ADVANCE != 0) {
        tvimcc_choose_laps(state, tables, &place);
    }
    if (tables->external == 0) {
        tvimcc_anchor_on_path(state);
        tvimcc_gaps_to_anchors(state, tables);
    } else { /* the slaves blend from their anchors */
        for (int32_t i = 0; i < tables->axis_count; i++) {
            tvimcc_axis_state *axis = &state->axes[i];

            if (tables->axes[i].servo.law != 0) {
                axis->gap = tvimcc_difference(axis->reference.lead,
                                              tvimcc_path_at(state, tables, &place, i));
            }
        }
    }
}

/* The tool goes sideways only when it is clear of the stock. Returns 1 if that takes a line before
 * the last, whose end is then in the anchors. */
static inline int tvimcc_needs_detour(tvimcc_state *state, const tvimcc_tables *tables,
                                      const tvimcc_lift *lift)
{
    tvimcc_axis_state *lifter = &state->axes[lift->axis];
    const tvimcc_position clear = {(uint32_t)lift->clearance, TVIMCC_REAL(0.0)};
    const tvimcc_real sign = (tvimcc_real)lift->sign;
    const tvimcc_real depth = sign * tvimcc_distance(clear, lifter->reference.lead);
    const tvimcc_real path_depth = depth + (sign * tvimcc_absolute(lifter->gap));
    int sideways = 0;

    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((i != lift->axis) && (tvimcc_gap_size(state, i) > TVIMCC_NEAR)) {
            sideways = 1;
        }
    }
    const int detour = (tvimcc_max(depth, path_depth) > TVIMCC_NEAR) ? sideways : 0;

    if (detour != 0) {
        if (depth > TVIMCC_NEAR) {
            tvimcc_drop_anchors(state, tables);
        }
        lifter->anchor = clear;
    }
    return detour;
}

/* Whether the last line goes down into the stock. */
static inline int tvimcc_plunges(const tvimcc_state *state, const tvimcc_lift *lift)
{
    const tvimcc_axis_state *lifter = &state->axes[lift->axis];
    const tvimcc_position clear = {(uint32_t)lift->clearance, TVIMCC_REAL(0.0)};
    const tvimcc_real sign = (tvimcc_real)lift->sign;
    const tvimcc_real descent = sign * tvimcc_absolute(lifter->gap);
    const tvimcc_real depth = sign * tvimcc_distance(clear, lifter->reference.lead);

    return ((descent > TVIMCC_REAL(0.0)) && ((depth + descent) > TVIMCC_NEAR)) ? 1 : 0;
}

/* The least samples of each of the line's two ramps. A job with a contour takes lead_in_time, or
 * 1.875 times what the gap would take at full speed. Five samples go by outside the ramps. */
static inline tvimcc_real tvimcc_lead_in_ramp(const tvimcc_tables *tables,
                                              const tvimcc_demand *demand)
{
    const tvimcc_real at_speed = (tables->machine != 0) ? TVIMCC_REAL(0.0) : demand->speed;
    const tvimcc_real total = tvimcc_max(TVIMCC_RAMP_SLOPE * at_speed, tables->lead_in_samples);

    return (total - tvimcc_max(TVIMCC_REAL(0.5) * total, at_speed)) - TVIMCC_REAL(2.25);
}

/* Begin the lead-in, or its next line. It waits in REST for the first piece of a stream. */
TVIMCC_RARE TVIMCC_FLATTEN static void tvimcc_lead_in(tvimcc_state *state,
                                                      const tvimcc_tables *tables)
{
    tvimcc_hold(state, tables, TVIMCC_LEADING_IN);
    if ((tables->machine == 0) || (tvimcc_loaded_is_ready(state, tables) != 0)) {
        const tvimcc_lift lift = (tables->machine != 0) ? tvimcc_loaded_lift(state) : tables->lift;
        const int lifts = ((lift.axis >= 0) && (lift.axis < tables->axis_count)) ? 1 : 0;

        tvimcc_measure_gaps(state, tables);
        const tvimcc_demand demand = tvimcc_demand_of(state, tables);
        const tvimcc_real ramp = tvimcc_lead_in_ramp(tables, &demand);

        state->supervisor.source = TVIMCC_SOURCE_APPROACH;
        if (tables->external != 0) {
            state->supervisor.source = TVIMCC_SOURCE_MASTER;
            tvimcc_begin_join(state, tables, &demand);
        } else if (tvimcc_refuses_lead_in(state, tables, &lift) != 0) {
            tvimcc_hold(state, tables, TVIMCC_HOLDING);
        } else if (demand.counts <= tables->near) {
            tvimcc_prepare_motion(&state->generator, 0, TVIMCC_FULL_FEED);
            if (demand.counts > TVIMCC_REAL(0.0)) {
                state->gap_weight = TVIMCC_WHOLE_GAP;
                tvimcc_begin_ramp(&state->fade, tables->fade_step);
            }
        } else if ((lifts != 0) && (tvimcc_needs_detour(state, tables, &lift) != 0)) {
            state->supervisor.source = TVIMCC_SOURCE_LINE;
            tvimcc_begin_line_to_anchors(state, tables, ramp);
        } else {
            tvimcc_begin_line(state, tables, &demand, ramp);
            if ((lifts != 0) && (tvimcc_plunges(state, &lift) != 0)) {
                tvimcc_limit_speed(state, lift.axis, lift.plunge);
            }
        }
    }
}

#endif
