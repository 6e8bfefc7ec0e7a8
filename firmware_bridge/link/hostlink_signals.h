/* The controller's signals as whole numbers. Only this file reads the controller's private state. */
#ifndef TVIMCC_HOSTLINK_SIGNALS
#define TVIMCC_HOSTLINK_SIGNALS

#include <string.h>

#include "hostlink_measure.h"

enum {
    HOSTLINK_POSITION,
    HOSTLINK_COMMAND,
    HOSTLINK_STATUS_CODE,
    HOSTLINK_TOOL_ON,
    HOSTLINK_REFERENCE,
    HOSTLINK_UNSHAKEN, /* the command without the noise of an experiment */
    HOSTLINK_STAGE,
    HOSTLINK_FIRST_TERM = 8 /* and then the law's terms, in the order of the description */
};

/* In counts, modulo 2^32. */
static inline uint32_t hostlink_position(const bridge_loop *loop, uint32_t axis) {
    return loop->controller.axes[axis].encoder.reading;
}

/* The nearest whole number within 2^30, modulo 2^32. */
static inline uint32_t hostlink_rounded(bridge_number value) {
    const bridge_number most = 1073741824, half = (bridge_number)0.5;
    if (value >= 0) {
        return (uint32_t)(value < most ? value + half : most);
    }
    return 0u - (uint32_t)(value > -most ? half - value : most);
}

#if CONTROLLER_CONSTANT(HAS_TERMS)
#define HOSTLINK_SOURCES (HOSTLINK_FIRST_TERM + sizeof(CONTROLLER(terms)) / sizeof(bridge_number))

static inline uint32_t hostlink_term(const bridge_loop *loop, const hostlink_channel *channel) {
    const CONTROLLER(axis_state) *axis = &loop->controller.axes[channel->axis];
    bridge_number term = 0;
    if (channel->source == HOSTLINK_REFERENCE) { /* the law's own is too coarse in float */
        const CONTROLLER(position) position = axis->encoder.position;
        return position.whole + hostlink_rounded(position.fraction - axis->servo.terms.error);
    }
    if (channel->source >= HOSTLINK_FIRST_TERM && loop->status.driving) {
        const size_t offset = sizeof term * (size_t)(channel->source - HOSTLINK_FIRST_TERM);
        (void)memcpy(&term, (const char *)&axis->servo.terms + offset, sizeof term);
    }
    return hostlink_rounded(term * channel->scale);
}
#else
#define HOSTLINK_SOURCES ((size_t)HOSTLINK_REFERENCE)
#define hostlink_term(loop, channel) 0u
#endif

static inline uint32_t hostlink_signal(const bridge_loop *loop, const hostlink_channel *channel,
                                       const bridge_number commands[]) {
    switch (channel->source) {
    case HOSTLINK_POSITION:
        return hostlink_position(loop, channel->axis);
    case HOSTLINK_COMMAND:
        return hostlink_rounded(commands[channel->axis] * channel->scale);
    case HOSTLINK_UNSHAKEN:
        return hostlink_rounded((commands[channel->axis] - hostlink_shaking(loop, channel->axis)) *
                                channel->scale);
    case HOSTLINK_STAGE:
        return (uint32_t)hostlink_stage(loop, channel->axis);
    case HOSTLINK_STATUS_CODE:
        return (uint32_t)loop->status.code;
    case HOSTLINK_TOOL_ON:
        return loop->status.tool_on ? 1u : 0u;
    default:
        return hostlink_term(loop, channel);
    }
}

#if CONTROLLER_CONSTANT(HAS_MACHINE)
/* Of the pieces that have come and have not been begun, in samples times 256. */
static inline uint64_t hostlink_unread_time(const bridge_loop *loop) {
    return loop->controller.part.unread_time;
}

/* Of the present piece, in the same unit. */
static inline uint64_t hostlink_time_in_piece(const bridge_loop *loop) {
    const CONTROLLER(state) *state = &loop->controller;
    return (uint64_t)(state->loaded.piece.length - state->cursor.offset) >> 24;
}

/* The board may load a part of its own, and a new home makes the controller forget any part. */
static inline bool hostlink_controller_has_stream(const bridge_loop *loop) {
    return loop->controller.part.buffer == loop->link.stream.buffer;
}

/* It covers all of the part's whole blocks that have come. */
static inline uint32_t hostlink_part_checksum(const bridge_loop *loop) {
    return loop->controller.part.checksum;
}
#endif

#endif
