/* For bridge.c: homing, by the board's settings and from its switches and index pulses. */
#ifndef TVIMCC_BRIDGE_HOMING
#define TVIMCC_BRIDGE_HOMING

#include "bridge.h"

#if CONTROLLER_CONSTANT(HAS_MOVES)

/* Returns the controller's answer. */
static inline int bridge_begin_homing(bridge_loop *loop, int axis) {
    const bridge_homing_orders *homing = &loop->orders.homing[axis];
    const int method = (int)homing->method - (int)BRIDGE_HOMING_HERE + CONTROLLER_CONSTANT(HOME_HERE);
    const int answer =
        CONTROLLER(home)(&loop->controller, axis, method, homing->speed, homing->position);
    if (answer == CONTROLLER_CONSTANT(ACCEPTED)) {
        loop->homing_axis = axis;
        loop->status.homed &= ~(1u << axis);
    }
    return answer;
}

/* Before a step. */
static inline void bridge_pass_on_homing(bridge_loop *loop) {
    for (int axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
        const bridge_homing_orders *homing = &loop->orders.homing[axis];
        if (homing->begin && !loop->previous.begin_homing[axis] && loop->homing_axis < 0) {
            (void)bridge_begin_homing(loop, axis);
        }
        if (axis == loop->homing_axis) {
            CONTROLLER(sense_switch)(&loop->controller, homing->switch_closed);
            if (homing->index_seen) {
                CONTROLLER(sense_index)(&loop->controller, homing->index_count);
            }
        }
    }
}

/* After the status of a sample is known. */
static inline void bridge_follow_homing(bridge_loop *loop) {
    bridge_status *status = &loop->status;
    if (status->fault || !status->driving) {
        loop->homing_axis = -1;
    } else if (loop->homing_axis >= 0 && status->code == CONTROLLER_CONSTANT(HOLDING)) {
        status->homed |= 1u << loop->homing_axis;
        loop->homing_axis = -1;
    }
    for (int axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
        loop->previous.begin_homing[axis] = loop->orders.homing[axis].begin;
        loop->orders.homing[axis].index_seen = false;
    }
}

static inline bool bridge_awaits_homing(const bridge_loop *loop) {
    for (int axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
        if (loop->orders.homing[axis].required && (loop->status.homed & 1u << axis) == 0u) {
            return true;
        }
    }
    return false;
}

#else

#define bridge_pass_on_homing(loop) ((void)0)
#define bridge_follow_homing(loop) ((void)0)
#define bridge_awaits_homing(loop) false

#endif

#endif
