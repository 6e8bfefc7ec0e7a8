/* Moves, jogs and homing. Each is a line, and begins once the axes are at rest. */
#ifndef TVIMCC_MOVES_H
#define TVIMCC_MOVES_H

#include "supervisor/tvimcc_feed.h"

#if TVIMCC_HAS_MOVES
#include "supervisor/tvimcc_homing.h"

static inline void tvimcc_drop_requests(tvimcc_state *state)
{
    state->request.waiting = 0;
}

TVIMCC_RARE TVIMCC_SHARED static void tvimcc_begin_request(tvimcc_state *state,
                                                           const tvimcc_tables *tables)
{
    tvimcc_request *request = &state->request;

    request->waiting = 0;
    tvimcc_hold(state, tables, TVIMCC_MOVING);
    if (request->axis >= 0) {
        const tvimcc_axis *axis = &tables->axes[request->axis];
        const tvimcc_real room = tvimcc_room(axis, state->axes[request->axis].reference.lead,
                                             (request->speed > TVIMCC_REAL(0.0)) ? 1 : 0);

        tvimcc_run_axis(state, tables, request->axis, request->speed,
                        room - (tvimcc_real)axis->travel_margin);
        request->fastest = state->generator.top;
        tvimcc_limit_speed(state, request->axis, request->speed);
    } else {
        for (int32_t i = 0; i < tables->axis_count; i++) {
            const tvimcc_position target = {(uint32_t)request->target[i], TVIMCC_REAL(0.0)};

            if (tables->axes[i].servo.law != 0) {
                state->axes[i].anchor = target;
            }
        }
        tvimcc_begin_line_to_anchors(state, tables, TVIMCC_SHORTEST_RAMP);
        state->supervisor.source = TVIMCC_SOURCE_LINE;
    }
}

static inline int tvimcc_has_more_moves(const tvimcc_state *state)
{
    return ((state->homing.stage != 0) || (state->request.waiting != 0)) ? 1 : 0;
}

/* The axes have come to rest in the mode `was`, and now hold. */
static inline void tvimcc_go_on_moving(tvimcc_state *state, const tvimcc_tables *tables,
                                       int32_t was)
{
    if (state->homing.stage != 0) {
        tvimcc_go_on_homing(state, tables, (was != TVIMCC_HOMING) ? 1 : 0);
    }
    if ((state->request.waiting != 0) && (state->supervisor.fault == 0)) {
        tvimcc_begin_request(state, tables);
    }
}

/* After a reset. */
static inline void tvimcc_clear_moves(tvimcc_state *state)
{
    state->request.waiting = 0;
    state->homing.stage = 0;
}

static inline int tvimcc_takes_requests(const tvimcc_state *state)
{
    const int32_t mode = state->supervisor.mode;

    return ((state->supervisor.fault == 0) && (mode != TVIMCC_RUNNING) &&
            (mode != TVIMCC_LEADING_IN) && (mode != TVIMCC_HOMING))
               ? 1
               : 0;
}

static inline void tvimcc_submit(tvimcc_state *state, const tvimcc_tables *tables)
{
    if (tvimcc_is_idle(state) != 0) {
        tvimcc_begin_request(state, tables);
    } else {
        tvimcc_halt(state, tables);
        state->request.waiting = 1;
    }
}

/* An axis that is beyond its travel may stay there, or come nearer. */
static inline int tvimcc_can_reach(const tvimcc_axis *axis, tvimcc_position from, int32_t counts)
{
    const tvimcc_position target = {(uint32_t)counts, TVIMCC_REAL(0.0)};
    const tvimcc_real distance = tvimcc_distance(target, from);
    const int upwards = (distance > TVIMCC_REAL(0.0)) ? 1 : 0;
    const tvimcc_real room = tvimcc_room(axis, from, upwards);

    /* The second test finds a distance that has wrapped. */
    return ((tvimcc_abs(distance) <= TVIMCC_REAL(0.5)) ||
            ((tvimcc_room(axis, target, upwards) >= TVIMCC_REAL(0.0)) &&
             ((TVIMCC_REAL(0.99) * tvimcc_abs(distance)) <= room) &&
             (tvimcc_abs(distance) < TVIMCC_LONGEST_LINE))) ? 1 : 0;
}

TVIMCC_RARE int tvimcc_move(tvimcc_state *state, const int32_t counts[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int answer =
        (tvimcc_takes_requests(state) != 0) ? (int)TVIMCC_ACCEPTED : (int)TVIMCC_REFUSED_BUSY;

    for (int32_t i = 0; (answer == TVIMCC_ACCEPTED) && (i < tables->axis_count); i++) {
        if ((tables->axes[i].servo.law != 0) &&
            (tvimcc_can_reach(&tables->axes[i], state->axes[i].reference.lead, counts[i]) == 0)) {
            answer = TVIMCC_REFUSED_TRAVEL;
        }
    }
    if (answer == TVIMCC_ACCEPTED) {
        for (int32_t i = 0; i < tables->axis_count; i++) {
            state->request.target[i] = counts[i];
        }
        state->request.axis = -1;
        tvimcc_submit(state, tables);
    }
    return answer;
}

TVIMCC_RARE int tvimcc_jog(tvimcc_state *state, int axis, tvimcc_real speed)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_request *request = &state->request;
    int answer = TVIMCC_ACCEPTED;

    if ((tvimcc_is_driven(tables, axis) == 0) || (tvimcc_is_finite(speed) == 0)) {
        answer = TVIMCC_REFUSED_ARGUMENT;
    } else if (tvimcc_takes_requests(state) == 0) {
        answer = TVIMCC_REFUSED_BUSY;
    } else {
        const tvimcc_real counts = tvimcc_counts_a_sample(tables, axis, speed);
        const int under_way =
            ((state->supervisor.mode == TVIMCC_MOVING) && (request->axis == axis)) ? 1 : 0;

        if (!(tvimcc_abs(counts) > TVIMCC_REAL(0.0))) {
            /* Only this axis's jog ends, so a joystick may report every axis in every sample. */
            if (under_way != 0) {
                tvimcc_halt(state, tables);
            }
            if (request->axis == axis) {
                request->waiting = 0;
            }
        } else if ((under_way != 0) &&
                   ((counts > TVIMCC_REAL(0.0)) == (request->speed > TVIMCC_REAL(0.0)))) {
            state->generator.top = request->fastest;
            tvimcc_limit_speed(state, axis, counts);
            tvimcc_heed(state);
        } else {
            request->axis = (int8_t)axis;
            request->speed = counts;
            tvimcc_submit(state, tables);
        }
    }
    return answer;
}

#else
#define tvimcc_drop_requests(state) ((void)0)
#define tvimcc_has_more_moves(state) 0
#define tvimcc_go_on_moving(state, tables, was) ((void)0)
#define tvimcc_clear_moves(state) ((void)0)
#endif

#endif
