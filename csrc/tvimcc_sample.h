/* One sample, from the believed positions to the commands. */
#ifndef TVIMCC_SAMPLE_H
#define TVIMCC_SAMPLE_H

#include "tvimcc_command.h"
#include "tvimcc_reference.h"
#include "tvimcc_supervisor.h"
#if TVIMCC_HAS_PREDICTOR
#include "tvimcc_predictor.h"
#endif
#if TVIMCC_HAS_CONVERTER
#include "tvimcc_converter.h"
#endif
#if TVIMCC_HAS_TIPS
#include "tvimcc_tips.h"
#endif

/* The first fault stays. */
static inline void tvimcc_latch(tvimcc_state *state, int fault, int32_t axis)
{
    if ((fault != 0) && (state->supervisor.mode >= 0)) {
        state->supervisor.mode = fault;
        state->fault_axis = axis;
        state->tool_on = 0u;
    }
}

#if TVIMCC_HAS_EXTERNAL
/* This runs during faults too, so that the master's branch is still known after a reset. */
static inline void tvimcc_track_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_axis_state *master = &state->axes[tables->master];
    tvimcc_position goal = tvimcc_believed(&master->encoder);

    if (state->unknown_speed > 0) {
        tvimcc_assume_speed(&master->predictor, goal);
        state->unknown_speed--;
    }
    tvimcc_predict(&master->predictor, &tables->axes[tables->master].predictor, goal);
    goal.fraction += master->predictor.ahead;
    tvimcc_follow_external(state, tables, goal);
#if TVIMCC_HAS_TIPS
    if (tables->has_tips != 0) {
        tvimcc_pass_tips(state, tables, goal);
    }
#endif
}
#endif

static inline void tvimcc_measure_errors(tvimcc_state *state, const tvimcc_tables *tables,
                                         tvimcc_real errors[])
{
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];
        tvimcc_axis_state *own = &state->axes[i];
        const tvimcc_real error = tvimcc_error(own, tables, tvimcc_believed(&own->encoder));

        errors[i] = error;
        if (axis->law != 0) {
            if (!((error <= axis->max_error) && (error >= -axis->max_error))) {
                tvimcc_latch(state, TVIMCC_FAULT_FOLLOWING, i);
            }
#if TVIMCC_HAS_PREDICTOR
            if (axis->foreseen != 0) {
                const tvimcc_position signal = {0u, error};

                tvimcc_predict(&own->predictor, &axis->predictor, signal);
            }
#endif
        }
    }
}

static inline int tvimcc_status(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    int status = (int)supervisor->mode;

    if (status == TVIMCC_RUNNING) {
        if (tables->external == 0) {
            if ((supervisor->feed == 0u) && (tvimcc_goal_feed(supervisor) == 0u)) {
                status = TVIMCC_PAUSED;
            }
        } else if ((tables->periodic == 0) && (state->cursor.piece == (tables->piece_count - 1))) {
            status = TVIMCC_FINISHED;
        } else {
            /* Following the master. */
        }
    }
    return status;
}

/* Returns the status. */
static inline int tvimcc_control(tvimcc_state *state, const tvimcc_tables *tables,
                                 const tvimcc_real errors[], tvimcc_real u[])
{
    const int status = tvimcc_status(state, tables);
    const tvimcc_place master = tvimcc_place_of(&state->cursor, tables);
    tvimcc_place slaves = master;
    tvimcc_real pace = (tvimcc_real)state->supervisor.feed / (tvimcc_real)TVIMCC_FULL_FEED;

#if TVIMCC_HAS_CONVERTER
    if (tables->external != 0) {
        pace = tvimcc_abs(state->converter.speed);
    }
    if (tables->coupled != 0) {
        tvimcc_follow_driven(state, tables, pace);
    }
    if ((tables->coupled != 0) || (tables->has_tips != 0)) {
        const tvimcc_cursor cursor = tvimcc_slave_cursor(state, tables);

        slaves = tvimcc_place_of(&cursor, tables);
    }
#endif
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_advance_reference(state, tables, (i == tables->master) ? &master : &slaves, i);
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        u[i] = tvimcc_command(state, tables, i, errors[i], master.curves[i].turn * pace);
    }
    state->tool_on <<= 1u;
    if (status == TVIMCC_RUNNING) {
        state->tool_on |= tables->pieces[slaves.cursor.piece].tool_on;
    }
    tvimcc_supervise(state, tables);
    return status;
}

static inline int tvimcc_sample(tvimcc_state *state, const tvimcc_tables *tables, tvimcc_real u[])
{
    tvimcc_real errors[TVIMCC_AXES] = {TVIMCC_REAL(0.0)};
    int status;

#if TVIMCC_HAS_EXTERNAL
    if (tables->external != 0) {
        tvimcc_track_master(state, tables);
    }
#endif
    tvimcc_measure_errors(state, tables, errors);
    if (state->supervisor.mode >= 0) {
        status = tvimcc_control(state, tables, errors, u);
    } else {
        status = (int)state->supervisor.mode;
        for (int32_t i = 0; i < tables->axis_count; i++) {
            u[i] = TVIMCC_REAL(0.0);
        }
    }
    return status;
}

#endif
