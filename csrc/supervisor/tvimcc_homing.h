/* Homing one axis. The calls that report the switch and the index do the work, and a step none. */
#ifndef TVIMCC_HOMING_H
#define TVIMCC_HOMING_H

#include "motion/tvimcc_line.h"
#include "sensing/tvimcc_encoder.h"
#include "supervisor/tvimcc_faults.h"

#define TVIMCC_SEEK_SWITCH 1
#define TVIMCC_SEEK_TURN 2   /* slowing down beyond the switch */
#define TVIMCC_SEEK_RETURN 3 /* backing off, and the switch is not yet known to be closed */
#define TVIMCC_SEEK_EDGE 4
#define TVIMCC_SEEK_INDEX 5
#define TVIMCC_SEEK_REST 6   /* the mark has been seen */

#define TVIMCC_BACKING_OFF TVIMCC_REAL(-0.125) /* of the search speed */
#define TVIMCC_LONGEST_LINE TVIMCC_REAL(2.0e9) /* counts */

static inline int tvimcc_is_driven(const tvimcc_tables *tables, int axis)
{
    return ((axis >= 0) && (axis < tables->axis_count) && (tables->axes[axis].servo.law != 0)) ? 1
                                                                                               : 0;
}

static inline tvimcc_real tvimcc_counts_a_sample(const tvimcc_tables *tables, int32_t axis,
                                                 tvimcc_real speed)
{
    return speed * (tables->sample_time / tables->axes[axis].resolution);
}

/* From rest, a line of one axis alone in the direction of `speed`. It runs at the limits until told
 * less. */
static inline void tvimcc_run_axis(tvimcc_state *state, const tvimcc_tables *tables, int32_t axis,
                                   tvimcc_real speed, tvimcc_real distance)
{
    const uint32_t counts = (uint32_t)tvimcc_whole(
        tvimcc_min(tvimcc_max(distance, TVIMCC_REAL(0.0)), TVIMCC_LONGEST_LINE));

    state->axes[axis].anchor.whole += (speed > TVIMCC_REAL(0.0)) ? counts : (0u - counts);
    tvimcc_begin_line_to_anchors(state, tables, TVIMCC_SHORTEST_RAMP);
    state->supervisor.source = TVIMCC_SOURCE_LINE;
}

/* Add `counts` to every position of one axis. A part keeps its place in the new frame. */
TVIMCC_RARE TVIMCC_SHARED static void
tvimcc_shift_axis(tvimcc_state *state, const tvimcc_tables *tables, int32_t index, uint32_t counts)
{
    tvimcc_axis_state *own = &state->axes[index];

    own->encoder.home -= counts;
    own->encoder.reading += counts;
    own->encoder.position.whole += counts;
    own->reference.lead.whole += counts;
    own->anchor.whole += counts;
    tvimcc_allow_excess(&own->encoder, &tables->axes[index]);
    tvimcc_servo_shift(&own->servo, &tables->axes[index].servo, (tvimcc_real)tvimcc_signed(counts));
}

/* Until the axis is homed its travel means nothing, but for its length. */
TVIMCC_RARE TVIMCC_SHARED static void tvimcc_seek(tvimcc_state *state, const tvimcc_tables *tables,
                                                  int32_t stage)
{
    tvimcc_homing *homing = &state->homing;
    const tvimcc_real length = (tvimcc_real)tables->axes[homing->axis].travel_span;

    homing->stage = (int8_t)stage;
    state->axes[homing->axis].encoder.allowance = TVIMCC_UNWATCHED;
    tvimcc_run_axis(state, tables, homing->axis, homing->speed, TVIMCC_REAL(1.05) * length);
    tvimcc_limit_speed(state, homing->axis, homing->speed);
    state->supervisor.mode = TVIMCC_HOMING;
}

/* At rest, after a search or after a stop that broke into one. */
static inline void tvimcc_go_on_homing(tvimcc_state *state, const tvimcc_tables *tables,
                                       int stopped)
{
    tvimcc_homing *homing = &state->homing;
    const int32_t stage = homing->stage;

    homing->stage = 0;
    tvimcc_allow_excess(&state->axes[homing->axis].encoder, &tables->axes[homing->axis]);
    if (stopped != 0) {
        /* The position stays as it was. */
    } else if (stage == TVIMCC_SEEK_TURN) {
        homing->speed *= TVIMCC_BACKING_OFF;
        tvimcc_seek(state, tables, TVIMCC_SEEK_RETURN);
    } else if (stage == TVIMCC_SEEK_REST) {
        tvimcc_shift_axis(state, tables, homing->axis, homing->position - homing->mark);
    } else {
        tvimcc_latch(state, tables, TVIMCC_FAULT_HOMING, homing->axis);
    }
}

static inline void tvimcc_end_search(tvimcc_state *state, int32_t stage, uint32_t mark)
{
    state->homing.stage = (int8_t)stage;
    state->homing.mark = mark;
    state->generator.top = 0u;
    tvimcc_heed(state);
}

TVIMCC_RARE int tvimcc_shift(tvimcc_state *state, int axis, int32_t counts)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int answer = TVIMCC_ACCEPTED;

    if (tvimcc_is_driven(tables, axis) == 0) {
        answer = TVIMCC_REFUSED_ARGUMENT;
    } else if (tvimcc_is_idle(state) != 0) {
        tvimcc_hold(state, tables, TVIMCC_HOLDING);
    } else if ((state->supervisor.mode != TVIMCC_FOLLOWING) || (state->supervisor.fault != 0)) {
        answer = TVIMCC_REFUSED_BUSY;
    } else {
        /* The setpoints must come shifted too, from the next on. */
    }
    if (answer == TVIMCC_ACCEPTED) {
        tvimcc_shift_axis(state, tables, axis, (uint32_t)counts);
    }
    return answer;
}

TVIMCC_RARE int tvimcc_home(tvimcc_state *state, int axis, int method, tvimcc_real speed,
                            int32_t position)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const int searches = ((method > TVIMCC_HOME_HERE) && (method <= TVIMCC_HOME_SWITCH_INDEX) &&
                          (tvimcc_is_finite(speed) != 0) && (tvimcc_abs(speed) > TVIMCC_REAL(0.0)))
                             ? 1
                             : 0;
    int answer = TVIMCC_ACCEPTED;

    if ((tvimcc_is_driven(tables, axis) == 0) ||
        ((searches == 0) && (method != TVIMCC_HOME_HERE))) {
        answer = TVIMCC_REFUSED_ARGUMENT;
    } else if (tvimcc_is_idle(state) == 0) {
        answer = TVIMCC_REFUSED_BUSY;
    } else if (searches == 0) {
        const uint32_t here = tvimcc_nearest_count(&state->axes[axis].reference.lead);

        answer = tvimcc_shift(state, axis, tvimcc_signed((uint32_t)position - here));
    } else {
        tvimcc_hold(state, tables, TVIMCC_HOMING);
        state->homing.axis = (int8_t)axis;
        state->homing.to_index = (method == TVIMCC_HOME_SWITCH_INDEX) ? 1 : 0;
        state->homing.speed = tvimcc_counts_a_sample(tables, axis, speed);
        state->homing.position = (uint32_t)position;
        tvimcc_seek(state, tables,
                    (method == TVIMCC_HOME_INDEX) ? TVIMCC_SEEK_INDEX : TVIMCC_SEEK_SWITCH);
    }
    return answer;
}

void tvimcc_sense_switch(tvimcc_state *state, int closed)
{
    tvimcc_homing *homing = &state->homing;

    if ((homing->stage == TVIMCC_SEEK_SWITCH) && (closed != 0)) {
        tvimcc_end_search(state, TVIMCC_SEEK_TURN, 0u);
    } else if ((homing->stage == TVIMCC_SEEK_RETURN) && (closed != 0)) {
        homing->stage = TVIMCC_SEEK_EDGE;
    } else if ((homing->stage != TVIMCC_SEEK_EDGE) || (closed != 0)) {
        /* Nothing has changed. */
    } else if (homing->to_index != 0) {
        homing->stage = TVIMCC_SEEK_INDEX;
    } else {
        tvimcc_end_search(state, TVIMCC_SEEK_REST,
                          state->axes[homing->axis].encoder.position.whole);
    }
}

void tvimcc_sense_index(tvimcc_state *state, int32_t count)
{
    const int32_t axis = state->homing.axis;

    if (state->homing.stage == TVIMCC_SEEK_INDEX) {
        tvimcc_encoder caught = state->axes[axis].encoder;

        tvimcc_read_count(&caught, &tvimcc_tables_of(state)->axes[axis], count);
        tvimcc_end_search(state, TVIMCC_SEEK_REST, caught.reading);
    }
}

#endif
