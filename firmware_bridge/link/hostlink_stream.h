/* A part on its way from the host into the controller. */
#ifndef TVIMCC_HOSTLINK_STREAM
#define TVIMCC_HOSTLINK_STREAM

#include "hostlink_frames.h"
#include "hostlink_results.h"
#include "hostlink_signals.h"

#if CONTROLLER_CONSTANT(HAS_MACHINE)

static inline bool hostlink_holds_part(const bridge_loop *loop) { return loop->link.stream.open; }

static inline void hostlink_spend_stream(bridge_loop *loop) { loop->link.stream.spent = true; }

/* A machine's start needs a part, and each part runs once. */
static inline bool hostlink_may_start(const bridge_loop *loop) {
    return loop->link.stream.open && !loop->link.stream.spent;
}

static inline int hostlink_open_stream(bridge_loop *loop) {
    hostlink_stream *stream = &loop->link.stream;
    const int result =
        CONTROLLER(open_stream)(&loop->controller, stream->buffer, HOSTLINK_PART_BYTES);
    if (result == HOSTLINK_DONE) {
        stream->time = 0;
        stream->written = stream->done = 0;
        stream->error = 0;
        stream->open = true;
        stream->spent = stream->begun = false;
    }
    return result;
}

static inline bool hostlink_may_resume(const bridge_loop *loop) {
    const hostlink_stream *stream = &loop->link.stream;
    return stream->begun && stream->error == 0 && hostlink_controller_has_stream(loop);
}

static inline int hostlink_resume(bridge_loop *loop, hostlink_request *request) {
    if (!hostlink_may_resume(loop)) {
        return HOSTLINK_OUT_OF_ORDER;
    }
    if (hostlink_take(request, 4u) != hostlink_part_checksum(loop)) {
        return HOSTLINK_OTHER_PART;
    }
    loop->link.stream.open = true;
    CONTROLLER(resume_part)(&loop->controller);
    return HOSTLINK_DONE;
}

/* The controller checks every byte, so the bytes of one request are spread over several samples. */
static inline int hostlink_write_stream(bridge_loop *loop, hostlink_request *request) {
    hostlink_stream *stream = &loop->link.stream;
    if (!stream->open || stream->error != 0 ||
        (request->next == HOSTLINK_HEAD && hostlink_take(request, 4u) != stream->written)) {
        return HOSTLINK_OUT_OF_ORDER;
    }
    const uint32_t count = hostlink_least(hostlink_unread(request), HOSTLINK_QUOTA);
    const uint64_t time_before = hostlink_unread_time(loop);
    const int32_t taken =
        CONTROLLER(write_stream)(&loop->controller, &request->bytes[request->next], count);
    stream->time += hostlink_unread_time(loop) - time_before;
    if (taken < 0) {
        stream->error = taken;
        return (int)taken;
    }
    stream->written += (uint32_t)taken;
    request->next += (uint32_t)taken;
    return (uint32_t)taken == count && hostlink_unread(request) > 0u ? HOSTLINK_UNFINISHED
                                                                     : HOSTLINK_DONE;
}

/* Nothing may start a part with no host watching. The controller starts no stream that it has
   begun, so the rest of that is kept for RESUME. Any other stream is forgotten. */
static inline void hostlink_tend_stream(bridge_loop *loop) {
    hostlink_stream *stream = &loop->link.stream;
    if (!stream->open) {
        return;
    }
    if (loop->status.code == CONTROLLER_CONSTANT(RUNNING)) {
        const uint64_t ahead = hostlink_unread_time(loop) + hostlink_time_in_piece(loop);
        stream->done = stream->time > ahead ? (uint32_t)((stream->time - ahead) >> 8) : 0u;
        stream->begun = true;
    }
    if (loop->status.code == CONTROLLER_CONSTANT(FINISHED)) {
        stream->begun = false;
    }
    if ((stream->spent || !loop->status.driving) && !loop->link.moving) {
        stream->spent = true;
        stream->open = !stream->begun &&
                       CONTROLLER(open_stream)(&loop->controller, NULL, 0u) == HOSTLINK_BUSY;
    }
}

static inline void hostlink_put_stream(const bridge_loop *loop, hostlink_answer *answer) {
    const hostlink_stream *stream = &loop->link.stream;
    const int cause =
        stream->error != 0 ? (int)stream->error : CONTROLLER(stop_cause)(&loop->controller);
    hostlink_put(answer, (uint32_t)cause, 1u);
    hostlink_put(answer, stream->written, 4u);
    hostlink_put(answer, hostlink_least(CONTROLLER(stream_room)(&loop->controller), 0xFFFFu), 2u);
    hostlink_put(answer, stream->done, 4u);
    hostlink_put(answer, !stream->open && hostlink_may_resume(loop) ? 1u : 0u, 1u);
}

#else

#define hostlink_holds_part(loop) false
#define hostlink_may_resume(loop) false
#define hostlink_spend_stream(loop) ((void)0)
#define hostlink_may_start(loop) true
#define hostlink_open_stream(loop) HOSTLINK_UNKNOWN
#define hostlink_resume(loop, request) HOSTLINK_UNKNOWN
#define hostlink_write_stream(loop, request) HOSTLINK_UNKNOWN
#define hostlink_tend_stream(loop) ((void)0)
#define hostlink_put_stream(loop, answer) \
    (hostlink_put(answer, 0u, 4u), hostlink_put(answer, 0u, 4u), hostlink_put(answer, 0u, 4u))

#endif

#endif
