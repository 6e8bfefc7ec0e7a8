/* For bridge.c: the link's work in one sample, and what it adds to the board's orders. */
#ifndef TVIMCC_HOSTLINK
#define TVIMCC_HOSTLINK

#include "hostlink_requests.h"

/* In samples. */
#define HOSTLINK_LATE ((uint32_t)(1000000ULL * (HOSTLINK_SILENCE_MS) / BRIDGE_PERIOD_NS) + 1u)
#define HOSTLINK_GONE (4u * HOSTLINK_LATE)

static inline void hostlink_open(bridge_loop *loop) {
    loop->link.feed = HOSTLINK_FULL_FEED;
    loop->link.silence = HOSTLINK_GONE;
#if BOARD_HAS_LINK
    loop->link.port.receive = board_link_receive;
    loop->link.port.send = board_link_send;
#endif
}

static inline bool hostlink_pauses(const bridge_loop *loop) {
    return loop->link.paused || (loop->link.moving && loop->link.silence >= HOSTLINK_LATE);
}

static inline bridge_number hostlink_feed(const bridge_loop *loop, bridge_number boards) {
    const uint32_t feed = loop->link.feed;
    return feed == HOSTLINK_FULL_FEED ? boards : boards * (bridge_number)feed * (bridge_number)0.001;
}

static inline bool hostlink_resets(const bridge_loop *loop) { return loop->link.reset; }

static inline void hostlink_watch_host(bridge_loop *loop) {
    hostlink_state *link = &loop->link;
    if (link->moving && (hostlink_is_at_rest(loop) || loop->status.fault || !loop->status.driving)) {
        link->moving = link->paused = false;
        link->feed = HOSTLINK_FULL_FEED;
        link->outcome = loop->status.code;
    }
    if (link->silence < HOSTLINK_GONE && ++link->silence == HOSTLINK_GONE) {
        link->silenced = link->silenced || link->moving;
        hostlink_let_go(loop);
    }
}

static inline void hostlink_answer_request(bridge_loop *loop) {
    hostlink_state *link = &loop->link;
    const uint32_t kind = link->request.bytes[0];
    hostlink_begin_answer(&link->answer);
    const int result = hostlink_handle(loop, kind, &link->request);
    /* A host that gets no answers sends pings, and a new host first asks for the description. */
    if (kind != HOSTLINK_PING && kind != HOSTLINK_DESCRIBE) {
        link->silence = 0;
    }
    if (result != HOSTLINK_UNFINISHED) {
        hostlink_end_answer(&link->answer, &link->request, result);
        hostlink_forget_request(&link->request);
    }
}

/* It comes last in the sample, so that it never delays the commands. It takes one request. */
static inline void hostlink_serve(bridge_loop *loop, const bridge_number commands[]) {
    hostlink_state *link = &loop->link;
    if (link->port.receive == NULL) {
        return;
    }
    link->sample++;
    link->reset = false;
    hostlink_record(loop, commands);
    hostlink_watch_host(loop);
    hostlink_tend_stream(loop);
    hostlink_receive(&link->request, &link->port);
    if (link->request.whole && !link->answer.pending) {
        hostlink_answer_request(loop);
    }
    hostlink_send(&link->answer, &link->port);
}

#endif
