/* One sample, from the readings to the commands: sensing, then motion, then the servo. */
#ifndef TVIMCC_SAMPLE_H
#define TVIMCC_SAMPLE_H

#include "motion/tvimcc_cam.h"
#include "motion/tvimcc_tool_signal.h"
#include "motion/tvimcc_words.h"
#include "sensing/tvimcc_encoder.h"
#include "sensing/tvimcc_predictor.h"
#include "servo/tvimcc_servo.h"
#include "supervisor/tvimcc_experiments.h"
#include "supervisor/tvimcc_faults.h"
#include "supervisor/tvimcc_lessons.h"
#include "supervisor/tvimcc_stall.h"
#include "supervisor/tvimcc_supervisor.h"

/* What the motion gives for one sample. */
typedef struct {
    tvimcc_position leads[TVIMCC_AXES];
    tvimcc_real steps[TVIMCC_AXES]; /* to the leads; only a machine's guard needs them this early */
    tvimcc_real turns[TVIMCC_AXES]; /* each internal model's frequency, in knots */
    uint32_t cutting;
    int32_t beyond_end; /* an external master has passed the end of its open path */
    uint32_t phase; /* of the learned table, or TVIMCC_OFF_PATH */
} tvimcc_motion;

/* Judge one axis's reading. Returns its following error. */
static inline tvimcc_real tvimcc_measure(tvimcc_state *state, const tvimcc_tables *tables,
                                         int32_t index)
{
    const tvimcc_axis *axis = &tables->axes[index];
    tvimcc_axis_state *own = &state->axes[index];
    tvimcc_real error = TVIMCC_REAL(0.0);

    if (axis->servo.law == 0) {
        tvimcc_expect_master(state, &own->encoder);
    }
    if (tvimcc_accept_reading(&own->encoder, axis->greatest_acceleration) == 0) {
        tvimcc_latch(state, tables, tvimcc_doubt_reading(&own->encoder, axis), index);
    }
    if ((axis->watch_travel != 0) && (tvimcc_leaves_travel(&own->encoder, axis) != 0)) {
        tvimcc_latch(state, tables, TVIMCC_FAULT_TRAVEL, index);
    }
    if (axis->servo.law != 0) {
        error = tvimcc_error(own, tables);
        if (!(tvimcc_abs(error) <= axis->max_error)) {
            tvimcc_latch(state, tables, TVIMCC_FAULT_FOLLOWING, index);
        }
        tvimcc_predict_error(own, axis, error);
    }
    return error;
}

static inline void tvimcc_read_anchors(const tvimcc_state *state, const tvimcc_tables *tables,
                                       tvimcc_motion *motion)
{
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if (tables->axes[i].servo.law != 0) {
            motion->leads[i] = state->axes[i].anchor;
        }
    }
}

static inline void tvimcc_measure_steps(const tvimcc_state *state, const tvimcc_tables *tables,
                                        tvimcc_motion *motion)
{
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        motion->steps[i] = tvimcc_distance(motion->leads[i], state->axes[i].reference.lead);
    }
}

static inline void tvimcc_keep_off_path(const tvimcc_tables *tables, tvimcc_motion *motion)
{
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        motion->turns[i] = TVIMCC_REAL(0.0);
    }
    motion->cutting = 0u;
}

/* What the path says beside its place. Where slaves follow a master, it also gives the leads: the
 * master's at the cursor, and the other axes' where the master truly is. */
static inline void tvimcc_read_path(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_motion *motion, tvimcc_cursor *slaves)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    const int running =
        ((tvimcc_has_slaves(tables) == 0) || (supervisor->source == TVIMCC_SOURCE_PATH)) ? 1 : 0;
    tvimcc_real feed =
        (running != 0) ? tvimcc_feed_fraction(state->generator.feed) : TVIMCC_REAL(0.0);
    int working = ((running != 0) && ((state->generator.feed | state->generator.to) != 0u)) ? 1 : 0;

    if (tables->external != 0) {
        tvimcc_master_cursor(state, tables, slaves);
        feed = tvimcc_master_feed(state);
        working = ((supervisor->mode == TVIMCC_RUNNING) && tvimcc_master_moves(state)) ? 1 : 0;
        motion->beyond_end =
            ((tables->periodic == 0) && (slaves->piece >= tables->run_out)) ? 1 : 0;
    } else if (tables->coupled != 0) {
        const uint32_t weight = (running != 0) ? 0u : (uint32_t)(state->gap_weight >> 32u);

        tvimcc_couple(state, tables, feed, (tvimcc_real)weight / TVIMCC_TWO_TO_30, slaves);
    } else {
        *slaves = state->cursor;
    }
    const tvimcc_place place = tvimcc_place_at(state, tables, slaves);
    const tvimcc_place clock =
        (tables->coupled != 0) ? tvimcc_place_of(&state->cursor, tables) : place;

    motion->cutting = (working != 0) ? place.piece->tool_on : 0u;
    if ((running != 0) || ((tables->external != 0) && (supervisor->mode == TVIMCC_RUNNING))) {
        motion->phase = tvimcc_phase_at(state, tables, &place);
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_place *own = (i == tables->master) ? &clock : &place;

        if (tvimcc_has_slaves(tables) != 0) {
            motion->leads[i] = tvimcc_path_at(state, tables, own, i);
        }
        if ((tables->external != 0) && (tables->axes[i].servo.law != 0)) {
            tvimcc_blend(state, i, motion->leads[i]);
        }
        motion->turns[i] = clock.curves[i].turn * feed;
        if (tables->machine != 0) {
            motion->turns[i] *= tables->axes[i].per_knot;
        }
    }
}

/* Take the live source on by one sample. Returns 1 if it moves the leads. */
static inline int tvimcc_make_motion(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_motion *motion)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;
    tvimcc_cursor slaves = state->cursor;
    int moved = 0;

    if (tables->machine != 0) {
        tvimcc_expect_setpoint(state, tables);
    }
    if (((tables->external == 0) || (tables->has_moves != 0)) &&
        (tvimcc_is_generated(supervisor) != 0)) {
        moved = tvimcc_run_generator(state, tables);
    } else if ((tables->machine != 0) && (supervisor->source == TVIMCC_SOURCE_SETPOINTS)) {
        tvimcc_fade_gap(state);
    } else if ((TVIMCC_HAS_BRAKING != 0) && (supervisor->source == TVIMCC_SOURCE_BRAKING)) {
        moved = tvimcc_brake(state);
    } else {
        /* The anchors stay, or an external master gives the place. */
    }
    const int on_path = (supervisor->source > ((tables->coupled != 0) ? TVIMCC_SOURCE_LINE
                                                                      : TVIMCC_SOURCE_APPROACH))
                            ? 1 : 0;

    /* The paper's law reads an external master's reference even while the slaves hold. */
    if ((on_path != 0) || (tables->external != 0)) {
        tvimcc_read_path(state, tables, motion, &slaves);
    }
    if (on_path == 0) {
        tvimcc_keep_off_path(tables, motion);
    }
    if ((on_path == 0) || (tvimcc_has_slaves(tables) == 0)) {
        tvimcc_read_anchors(state, tables, motion);
    }
    if (state->gap_weight != 0u) {
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            if (tables->axes[i].servo.law != 0) {
                tvimcc_add_gap(state, tables, i, &motion->leads[i]);
            }
        }
    }
    if (tables->machine != 0) {
        tvimcc_measure_steps(state, tables, motion);
        if ((tvimcc_is_guarded(supervisor, tables) != 0) &&
            (tvimcc_guard_leads(state, tables, motion->leads, motion->steps) != 0)) {
            moved = tvimcc_brake(state);
            tvimcc_keep_off_path(tables, motion);
            tvimcc_read_anchors(state, tables, motion);
            tvimcc_measure_steps(state, tables, motion);
        }
    }
    tvimcc_note_cutting(state, motion->cutting);
    tvimcc_delay_tool(state, tables);
    if (tables->has_words != 0) {
        tvimcc_note_words(state, tables, &slaves, motion->cutting);
    }
    return moved;
}

static inline void tvimcc_take_lead(tvimcc_state *state, const tvimcc_tables *tables,
                                    const tvimcc_motion *motion, int32_t index)
{
    const tvimcc_position lead = motion->leads[index];
    const tvimcc_real step = (tables->machine != 0)
                                 ? motion->steps[index]
                                 : tvimcc_distance(lead, state->axes[index].reference.lead);

    tvimcc_advance_reference(state, tables, index, lead, step);
}

/* Where to read a servo's sizes and options, and whether a gain is 0. If all axes agree in those,
 * they are the first axis's, and so are constants even in a loop over the axes. */
static inline const tvimcc_servo_gains *tvimcc_form_of(const tvimcc_tables *tables, int32_t index)
{
    return &tables->axes[(TVIMCC_SHARES_CODE != 0) ? 0 : index].servo;
}

/* Turns each axis's error into its command. */
static inline void tvimcc_drive(tvimcc_state *state, const tvimcc_tables *tables,
                                const tvimcc_motion *motion, tvimcc_real signals[])
{
    if (TVIMCC_HAS_PAPER_LAW != 0) { /* it reads its partner's reference, even a master's */
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            tvimcc_take_lead(state, tables, motion, i);
        }
    }
    TVIMCC_EACH_AXIS
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];
        tvimcc_axis_state *own = &state->axes[i];
        tvimcc_servo_input in;

        in.form = tvimcc_form_of(tables, i);
        if ((TVIMCC_HAS_PAPER_LAW == 0) && (in.form->law != 0)) {
            tvimcc_take_lead(state, tables, motion, i);
        }
        in.error = signals[i];
        in.turn = motion->turns[i];
        in.measured = own->encoder.position;
        in.sines = tables->sines;
        in.is_moving = state->supervisor.settling;
        in.standing = own->encoder.standing;
        in.reference = &own->reference;
        in.partner = &state->axes[axis->partner].reference;
        if ((tables->machine != 0) && (state->supervisor.source == TVIMCC_SOURCE_SETPOINTS)) {
            in.turn = tvimcc_setpoints_frequency(state, tables, i) * axis->per_knot;
        }
        const tvimcc_real designed = tvimcc_servo_step(&own->servo, &axis->servo, &in);

        signals[i] = tvimcc_run_experiment(state, tables, i, &in, designed);
        if (tvimcc_stalls(own, axis, signals[i]) != 0) {
            tvimcc_latch(state, tables, TVIMCC_FAULT_STALL, i);
        }
    }
}

/* Returns the status, but for any fault. */
static inline int32_t tvimcc_control(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_real signals[])
{
    tvimcc_motion motion;

    motion.beyond_end = 0;
    motion.phase = TVIMCC_OFF_PATH;
    const int moved = tvimcc_make_motion(state, tables, &motion);
    const uint32_t step = tvimcc_recall_all(state, tables, motion.phase);

    if (tables->is_cam != 0) {
        const int engaged = ((state->supervisor.source == TVIMCC_SOURCE_MASTER) &&
                             (state->supervisor.mode == TVIMCC_RUNNING)) ? 1 : 0;

        tvimcc_follow_cam(state, tables, motion.leads[tables->master], engaged, signals);
    }
    tvimcc_drive(state, tables, &motion, signals);
    tvimcc_adapt(state, tables, step, signals);
    int32_t status = tvimcc_supervise(state, tables, moved);

    if ((tables->external != 0) && (state->supervisor.source == TVIMCC_SOURCE_MASTER)) {
        if ((status == TVIMCC_RUNNING) && (motion.beyond_end != 0)) {
            status = TVIMCC_FINISHED; /* for as long as the master stays there */
        }
        if (tvimcc_join_master(state, tables) != 0) {
            state->supervisor.mode = TVIMCC_RUNNING;
        }
    }
    return tvimcc_status_in_experiment(state, tables, status);
}

static inline int32_t tvimcc_sample(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_real u[])
{
    tvimcc_real signals[TVIMCC_AXES];
    int32_t status = 0;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        signals[i] = tvimcc_measure(state, tables, i);
    }
    if (tables->external != 0) {
        tvimcc_track_master(state, tables);
    }
    if ((state->supervisor.fault == 0) || (tvimcc_stop_safely(state, tables) != 0)) {
        status = tvimcc_control(state, tables, signals);
    }
    const int32_t fault = state->supervisor.fault;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        u[i] = (fault == 0) ? signals[i] : tvimcc_command_in_fault(state, tables, i, signals[i]);
    }
    return (fault == 0) ? status : fault;
}

#endif
