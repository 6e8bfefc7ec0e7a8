/* One sample, from the readings to the commands. */
#ifndef TVIMCC_SAMPLE_H
#define TVIMCC_SAMPLE_H

#include "servo/tvimcc_servo.h"
#include "sensing/tvimcc_encoder.h"
#include "motion/tvimcc_reference.h"
#include "supervisor/tvimcc_supervisor.h"
#if TVIMCC_HAS_CONVERTER
#include "motion/tvimcc_converter.h"
#endif
#if TVIMCC_HAS_EXTERNAL
#include "motion/tvimcc_external.h"
#include "motion/tvimcc_join.h"
#endif

/* Judge one axis's reading. Returns its following error. */
static inline tvimcc_real tvimcc_measure(tvimcc_state *state, const tvimcc_tables *tables,
                                         int32_t index)
{
    const tvimcc_axis *axis = &tables->axes[index];
    tvimcc_axis_state *own = &state->axes[index];
    tvimcc_real error = TVIMCC_REAL(0.0);

#if TVIMCC_HAS_EXTERNAL
    if ((axis->servo.law == 0) && (state->unknown_speed > 0)) {
        own->encoder.speed = own->encoder.reading - own->encoder.position.whole;
    }
#endif
    tvimcc_latch(state, tvimcc_check_reading(&own->encoder, axis), index);
    if ((axis->watch_travel != 0) && (tvimcc_is_beyond_travel(&own->encoder, axis) != 0)) {
        tvimcc_latch(state, TVIMCC_FAULT_TRAVEL, index);
    }
    if (axis->servo.law != 0) {
        error = tvimcc_error(own, tables);
        if (!(tvimcc_abs(error) <= axis->max_error)) {
            tvimcc_latch(state, TVIMCC_FAULT_FOLLOWING, index);
        }
#if TVIMCC_HAS_PREDICTOR
        if (axis->predictor.order != 0) {
            tvimcc_predict_error(&own->predictor, &axis->predictor, error);
        }
#endif
    }
    return error;
}

/* The master's reference is at `clock`, and the other axes' at `slaves`. `pace` is in beats a
 * sample. The tool is off unless the machine is `working`. */
static inline void tvimcc_drive(tvimcc_state *state, const tvimcc_tables *tables,
                                const tvimcc_cursor *clock, const tvimcc_cursor *slaves,
                                tvimcc_real pace, uint32_t working, tvimcc_real signals[])
{
    const tvimcc_place master_place = tvimcc_place_of(clock, tables);
    const tvimcc_place slave_place = tvimcc_place_of(slaves, tables);

    state->tool_on = (state->tool_on << 1u) | (tables->pieces[slaves->piece].tool_on & working);
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if (i != tables->master) {
            tvimcc_advance_reference(state, tables, &slave_place, i);
        } else if ((tables->external == 0) || (TVIMCC_HAS_PAPER_LAW != 0)) {
            tvimcc_advance_reference(state, tables, &master_place, i);
        } else {
            /* Only the paper's exosystem has a use for an external master's reference. */
        }
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *own = &state->axes[i];
        const tvimcc_servo_input in = {signals[i], master_place.curves[i].turn * pace,
                                       own->encoder.position, &own->reference,
                                       &state->axes[tables->axes[i].partner].reference};

        signals[i] = tvimcc_servo_step(&own->servo, &tables->axes[i].servo, &in);
    }
}

/* Turns each axis's error into its command. Returns the status. */
static inline int32_t tvimcc_control(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_real signals[])
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const tvimcc_cursor *clock = &state->cursor;
    const tvimcc_cursor *slaves = clock;
    int32_t status = supervisor->status;
    uint32_t working = ((supervisor->feed | supervisor->to) != 0u) ? 1u : 0u;
    tvimcc_real pace = (tvimcc_real)supervisor->feed / (tvimcc_real)TVIMCC_FULL_FEED;
#if TVIMCC_HAS_CONVERTER
    tvimcc_cursor followed;

    if (tables->coupled != 0) {
        tvimcc_follow_driven(state, tables, pace);
    }
    if ((tables->coupled != 0) || (tables->external != 0)) {
        tvimcc_find_slaves(state, tables, &followed);
        slaves = &followed;
    }
    if (tables->external != 0) {
        clock = slaves;
        pace = tvimcc_abs(state->converter.speed);
        working = (status == TVIMCC_RUNNING) ? 1u : 0u;
        if ((tables->periodic == 0) && (working != 0u) && (slaves->piece >= tables->run_out)) {
            status = TVIMCC_FINISHED;
        }
    }
#endif
    tvimcc_drive(state, tables, clock, slaves, pace, working, signals);
    if (tables->external == 0) {
        tvimcc_supervise(state, tables);
    }
#if TVIMCC_HAS_EXTERNAL
    if (tables->external != 0) {
        tvimcc_join_master(state, tables);
    }
#endif
    return status;
}

static inline int32_t tvimcc_sample(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_real u[])
{
    tvimcc_real signals[TVIMCC_AXES] = {0};
    int32_t status;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        signals[i] = tvimcc_measure(state, tables, i);
    }
#if TVIMCC_HAS_EXTERNAL
    if (tables->external != 0) {
        tvimcc_track_master(state, tables);
    }
#endif
    status = state->supervisor.status;
    if (status >= 0) {
        status = tvimcc_control(state, tables, signals);
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        u[i] = (status >= 0) ? signals[i] : TVIMCC_REAL(0.0);
    }
    return status;
}

#endif
