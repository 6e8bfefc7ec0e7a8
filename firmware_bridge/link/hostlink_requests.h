/* What each request does. docs/protocol.md in tvimcc's sources gives the bytes. */
#ifndef TVIMCC_HOSTLINK_REQUESTS
#define TVIMCC_HOSTLINK_REQUESTS

#include "bridge_homing.h"
#include "hostlink_description.h"
#include "hostlink_learning.h"
#include "hostlink_recorder.h"
#include "hostlink_stream.h"

#define HOSTLINK_VERSION 1u
#define HOSTLINK_FULL_FEED 1000u

static inline bool hostlink_is_at_rest(const bridge_loop *loop) {
    const int code = loop->status.code;
    return code == CONTROLLER_CONSTANT(HOLDING) || code == CONTROLLER_CONSTANT(FINISHED);
}

/* Bring the motion to rest within the limits, and drop all that the host has asked for. */
static inline void hostlink_stop(bridge_loop *loop) {
    CONTROLLER(stop)(&loop->controller);
    loop->homing_axis = -1;
    hostlink_spend_stream(loop);
    loop->link.paused = false;
    loop->link.feed = HOSTLINK_FULL_FEED;
}

/* The host is gone. Motion that the board began goes on, unless the host had slowed it. */
static inline void hostlink_let_go(bridge_loop *loop) {
    const hostlink_state *link = &loop->link;
    if (link->moving || link->paused || link->feed != HOSTLINK_FULL_FEED) {
        hostlink_stop(loop);
    }
    hostlink_spend_stream(loop);
}

static inline int hostlink_hello(bridge_loop *loop, hostlink_request *request) {
    if (hostlink_take(request, 1u) != HOSTLINK_VERSION) {
        return HOSTLINK_UNKNOWN;
    }
    hostlink_let_go(loop);
    hostlink_end_recording(&loop->link.recorder);
    loop->link.greeted = true;
    return HOSTLINK_DONE;
}

static inline void hostlink_describe(hostlink_request *request, hostlink_answer *answer) {
    const uint32_t size = sizeof hostlink_description - 1u;
    const uint32_t offset = hostlink_least(hostlink_take(request, 2u), size);
    answer->tail = (const uint8_t *)&hostlink_description[offset];
    answer->tail_size = hostlink_least(hostlink_take(request, 1u), size - offset);
}

static inline uint32_t hostlink_flag(bool set, uint32_t bit) { return set ? 1u << bit : 0u; }

static inline void hostlink_put_status(const bridge_loop *loop, hostlink_answer *answer) {
    const hostlink_state *link = &loop->link;
    const bridge_status *status = &loop->status;
    const bridge_orders *orders = &loop->orders;
    hostlink_put(answer, link->sample, 4u);
    hostlink_put(answer, (uint32_t)status->code, 1u);
    hostlink_put(answer, (uint32_t)link->outcome, 1u);
    hostlink_put(answer,
                 hostlink_flag(orders->enable, 0) | hostlink_flag(status->driving, 1) |
                     hostlink_flag(status->tool_on, 2) | hostlink_flag(link->moving, 3) |
                     hostlink_flag(link->greeted, 4) | hostlink_flag(link->silenced, 5) |
                     hostlink_flag(orders->pause || orders->feed <= 0, 6) |
                     hostlink_flag(link->recorder.channel_count > 0u, 7),
                 1u);
    hostlink_put(answer, (uint32_t)status->fault_axis, 1u);
    hostlink_put(answer, status->homed, 1u);
    hostlink_put(answer, status->overruns, 4u);
    hostlink_put(answer, link->recorder.written, 4u);
    hostlink_put_stream(loop, answer);
    for (uint32_t axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
        hostlink_put(answer, hostlink_position(loop, axis), 4u);
    }
}

static inline int hostlink_start(bridge_loop *loop) {
    if (!hostlink_may_start(loop)) {
        return HOSTLINK_OUT_OF_ORDER;
    }
    CONTROLLER(start)(&loop->controller);
    return HOSTLINK_DONE;
}

#if CONTROLLER_CONSTANT(HAS_MOVES)
static inline int hostlink_move(bridge_loop *loop, hostlink_request *request) {
    const uint32_t relative = hostlink_take(request, 1u);
    int32_t counts[BRIDGE_AXIS_COUNT];
    if (hostlink_unread(request) != sizeof counts) {
        return HOSTLINK_MALFORMED;
    }
    CONTROLLER(target)(&loop->controller, counts);
    for (uint32_t axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
        const uint32_t from = ((relative >> axis) & 1u) != 0u ? (uint32_t)counts[axis] : 0u;
        const int32_t target = hostlink_signed(from + hostlink_take(request, 4u));
        if (target != counts[axis] && !hostlink_may_move(loop, axis)) {
            return HOSTLINK_UNMEASURED;
        }
        counts[axis] = target;
    }
    return CONTROLLER(move)(&loop->controller, counts);
}

static inline int hostlink_jog(bridge_loop *loop, hostlink_request *request) {
    const int axis = (int)hostlink_take(request, 1u);
    if (axis < BRIDGE_AXIS_COUNT && !hostlink_may_move(loop, axis)) {
        return HOSTLINK_UNMEASURED;
    }
    return CONTROLLER(jog)(&loop->controller, axis, hostlink_take_real(request));
}

/* The host only names the axis. Where home lies is the board's to say, since it fixes the travel.
 */
static inline int hostlink_home(bridge_loop *loop, hostlink_request *request) {
    const uint32_t axis = hostlink_take(request, 1u);
    if (axis >= BRIDGE_AXIS_COUNT) {
        return HOSTLINK_MALFORMED;
    }
    if (loop->orders.homing[axis].method == BRIDGE_HOMING_NEVER) {
        return HOSTLINK_NO_HOMING;
    }
    if (CONTROLLER_CONSTANT(HAS_MEASURING) &&
        loop->orders.homing[axis].method != BRIDGE_HOMING_HERE) {
        return HOSTLINK_UNMEASURED;
    }
    return bridge_begin_homing(loop, (int)axis);
}
#else
#define hostlink_move(loop, request) HOSTLINK_UNKNOWN
#define hostlink_jog(loop, request) HOSTLINK_UNKNOWN
#define hostlink_home(loop, request) HOSTLINK_UNKNOWN
#endif

/* Why the host may not move the axes now, or 0. */
static inline int hostlink_hindrance(const bridge_loop *loop, uint32_t kind) {
    const bool may_interrupt = loop->link.moving && !hostlink_holds_part(loop) &&
                               kind != HOSTLINK_OPEN && kind != HOSTLINK_START &&
                               kind != HOSTLINK_RESUME;
    if (loop->status.fault) {
        return HOSTLINK_FAULTED;
    }
    if (!loop->orders.enable || !loop->status.driving) {
        return HOSTLINK_DISABLED;
    }
    if (!hostlink_is_at_rest(loop) && !may_interrupt) {
        return HOSTLINK_BUSY;
    }
    const bool needs_home = kind != HOSTLINK_JOG && kind != HOSTLINK_HOME;
    return needs_home && bridge_awaits_homing(loop) ? HOSTLINK_NOT_HOMED : HOSTLINK_DONE;
}

static inline int hostlink_begin_motion(bridge_loop *loop, uint32_t kind,
                                        hostlink_request *request) {
    (void)request;
    switch (kind) {
    case HOSTLINK_START:
        return hostlink_start(loop);
    case HOSTLINK_RESUME:
        return hostlink_resume(loop, request);
    case HOSTLINK_MOVE:
        return hostlink_move(loop, request);
    case HOSTLINK_JOG:
        return hostlink_jog(loop, request);
    case HOSTLINK_HOME:
        return hostlink_home(loop, request);
    case HOSTLINK_EXPERIMENT:
        return hostlink_experiment(loop, request);
    default:
        return HOSTLINK_UNKNOWN;
    }
}

static inline int hostlink_drive(bridge_loop *loop, uint32_t kind, hostlink_request *request) {
    int result = hostlink_hindrance(loop, kind);
    if (result != HOSTLINK_DONE) {
        return result;
    }
    if (kind == HOSTLINK_OPEN) {
        return CONTROLLER_CONSTANT(HAS_MEASURING) ? HOSTLINK_UNMEASURED
                                                  : hostlink_open_stream(loop);
    }
    result = hostlink_begin_motion(loop, kind, request);
    if (result == HOSTLINK_DONE) {
        loop->link.moving = true;
        loop->link.silenced = false;
        hostlink_spend_stream(loop);
    }
    return result;
}

static inline int hostlink_obey(bridge_loop *loop, uint32_t kind, hostlink_request *request) {
    hostlink_state *link = &loop->link;
    if (!link->greeted && kind != HOSTLINK_HELLO && kind != HOSTLINK_STOP) {
        return HOSTLINK_NOT_GREETED;
    }
    switch (kind) {
    case HOSTLINK_HELLO:
        return hostlink_hello(loop, request);
    case HOSTLINK_STOP:
        hostlink_stop(loop);
        return HOSTLINK_DONE;
    case HOSTLINK_FEED:
        link->paused = hostlink_take(request, 1u) != 0u;
        link->feed = hostlink_take(request, 2u);
        return HOSTLINK_DONE;
    case HOSTLINK_RESET:
        link->reset = !loop->status.fault || !hostlink_would_fall_out(loop);
        return link->reset ? HOSTLINK_DONE : HOSTLINK_WOULD_FALL;
    case HOSTLINK_RECORD:
        return hostlink_begin_recording(&link->recorder, request) ? HOSTLINK_DONE
                                                                  : HOSTLINK_MALFORMED;
    case HOSTLINK_END_RECORD:
        hostlink_end_recording(&link->recorder);
        return HOSTLINK_DONE;
    case HOSTLINK_LEARN:
        return hostlink_learn(loop, request, hostlink_is_at_rest(loop));
    default:
        return kind >= HOSTLINK_OPEN ? hostlink_drive(loop, kind, request) : HOSTLINK_UNKNOWN;
    }
}

/* A command with the last command's number was sent again because its answer was lost. */
static inline int hostlink_obey_once(bridge_loop *loop, uint32_t kind, hostlink_request *request) {
    hostlink_state *link = &loop->link;
    const uint32_t number = request->bytes[1] | (uint32_t)request->bytes[2] << 8 | kind << 16;
    if (number != link->command_number || kind == HOSTLINK_HELLO) {
        link->command_number = number;
        link->command_sample = link->sample;
        link->command_result = hostlink_obey(loop, kind, request);
    }
    hostlink_put(&link->answer, link->command_sample, 4u);
    return link->command_result;
}

/* Returns the result, and puts the rest of the answer. */
static inline int hostlink_handle(bridge_loop *loop, uint32_t kind, hostlink_request *request) {
    hostlink_answer *answer = &loop->link.answer;
    switch (kind) {
    case HOSTLINK_PING:
        return HOSTLINK_DONE;
    case HOSTLINK_DESCRIBE:
        hostlink_describe(request, answer);
        return HOSTLINK_DONE;
    case HOSTLINK_STATUS:
        hostlink_put_status(loop, answer);
        return HOSTLINK_DONE;
    case HOSTLINK_READ:
        return hostlink_read_recording(&loop->link.recorder, request, answer)
                   ? HOSTLINK_DONE
                   : HOSTLINK_OUT_OF_ORDER;
    case HOSTLINK_WRITE:
        return hostlink_write_stream(loop, request);
    case HOSTLINK_READ_LEARNED:
        return hostlink_read_learned(loop, request);
    default:
        return kind >= HOSTLINK_HELLO ? hostlink_obey_once(loop, kind, request) : HOSTLINK_UNKNOWN;
    }
}

#endif
