/* The requests that read, freeze and clear the learned table. None writes it, because a host could
 * then push an axis past its limits. */
#ifndef TVIMCC_HOSTLINK_LEARNING
#define TVIMCC_HOSTLINK_LEARNING

#include "bridge.h"
#include "hostlink_frames.h"
#include "hostlink_results.h"

#if CONTROLLER_CONSTANT(HAS_LEARNING)

#define HOSTLINK_NODE_BYTES (4u * BRIDGE_AXIS_COUNT)

enum { HOSTLINK_THAW, HOSTLINK_FREEZE, HOSTLINK_CLEAR };

/* As many nodes as the answer has room for, and none past the table's end. */
static inline int hostlink_read_learned(bridge_loop *loop, hostlink_request *request) {
    hostlink_answer *answer = &loop->link.answer;
    CONTROLLER(real) commands[BRIDGE_AXIS_COUNT];
    int32_t node = (int32_t)hostlink_take(request, 2u);
    hostlink_put(answer, CONTROLLER(learned_key)(&loop->controller), 4u);
    hostlink_put(answer, (uint32_t)CONTROLLER(learned_nodes)(&loop->controller), 4u);
    while (answer->size + HOSTLINK_NODE_BYTES <= HOSTLINK_ANSWER_BYTES &&
           CONTROLLER(read_learned)(&loop->controller, node++, commands) == HOSTLINK_DONE) {
        for (int axis = 0; axis < BRIDGE_AXIS_COUNT; axis++) {
            const float number = (float)commands[axis];
            uint32_t bits;
            (void)memcpy(&bits, &number, sizeof bits);
            hostlink_put(answer, bits, 4u);
        }
    }
    return HOSTLINK_DONE;
}

/* A table that changed under a moving axis would be a step of force. */
static inline int hostlink_learn(bridge_loop *loop, hostlink_request *request, bool is_at_rest) {
    const uint32_t action = hostlink_take(request, 1u);
    if (action > HOSTLINK_CLEAR) {
        return HOSTLINK_MALFORMED;
    }
    if (action <= HOSTLINK_FREEZE) {
        CONTROLLER(freeze_learning)(&loop->controller, action == HOSTLINK_FREEZE);
        return HOSTLINK_DONE;
    }
    if (loop->status.driving && !is_at_rest) {
        return HOSTLINK_BUSY;
    }
    CONTROLLER(clear_learned)(&loop->controller);
    return HOSTLINK_DONE;
}

#else
#define hostlink_read_learned(loop, request) HOSTLINK_UNKNOWN
#define hostlink_learn(loop, request, is_at_rest) HOSTLINK_UNKNOWN
#endif

#endif
