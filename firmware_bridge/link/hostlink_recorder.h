/* Rows of signals, differenced and packed in nibbles, in a ring that the host reads. */
#ifndef TVIMCC_HOSTLINK_RECORDER
#define TVIMCC_HOSTLINK_RECORDER

#include "hostlink_frames.h"
#include "hostlink_signals.h"

#define HOSTLINK_MORE 8u          /* in a nibble: the number goes on */
#define HOSTLINK_LONGEST_NUMBER 6u /* bytes */
#define HOSTLINK_CHANNEL_BYTES 7u  /* in a request */

static inline void hostlink_write_nibble(hostlink_recorder *recorder, uint32_t nibble) {
    uint8_t *byte = &recorder->buffer[recorder->written % HOSTLINK_RECORDER_BYTES];
    if (recorder->half) {
        *byte |= (uint8_t)(nibble << 4);
        recorder->written++;
    } else {
        *byte = (uint8_t)nibble;
    }
    recorder->half = !recorder->half;
}

static inline void hostlink_write_number(hostlink_recorder *recorder, uint32_t number) {
    for (; number >= HOSTLINK_MORE; number >>= 3) {
        hostlink_write_nibble(recorder, HOSTLINK_MORE | (number & 7u));
    }
    hostlink_write_nibble(recorder, number);
}

static inline void hostlink_write_value(hostlink_recorder *recorder, hostlink_channel *channel,
                                        uint32_t value) {
    for (uint32_t i = 0; i < channel->differences; i++) {
        const uint32_t before = channel->history[i];
        channel->history[i] = value;
        value -= before;
    }
    hostlink_write_number(recorder, (value << 1) ^ (0u - (value >> 31))); /* the sign lowest */
}

static inline void hostlink_end_recording(hostlink_recorder *recorder) {
    recorder->channel_count = 0;
    if (recorder->half) {
        hostlink_write_nibble(recorder, HOSTLINK_MORE); /* a number that never ends */
    }
}

/* After a gap it waits for half of the ring, so that what is recorded comes in long stretches. */
static inline bool hostlink_has_room(const hostlink_recorder *recorder) {
    const uint32_t room = HOSTLINK_RECORDER_BYTES - (recorder->written - recorder->released);
    return room >= (recorder->missed > 0u ? HOSTLINK_RECORDER_BYTES / 2u
                                          : HOSTLINK_LONGEST_NUMBER * (recorder->channel_count + 1u));
}

static inline void hostlink_record(bridge_loop *loop, const bridge_number commands[]) {
    hostlink_recorder *recorder = &loop->link.recorder;
    if (recorder->channel_count == 0u || --recorder->wait > 0u) {
        return;
    }
    recorder->wait = recorder->every;
    if (hostlink_has_room(recorder)) {
        if (recorder->missed > 0u) { /* a 0 in two nibbles marks the gap */
            hostlink_write_nibble(recorder, HOSTLINK_MORE);
            hostlink_write_nibble(recorder, 0u);
            hostlink_write_number(recorder, recorder->missed);
            recorder->missed = 0;
        }
        for (uint32_t i = 0; i < recorder->channel_count; i++) {
            hostlink_channel *channel = &recorder->channels[i];
            hostlink_write_value(recorder, channel, hostlink_signal(loop, channel, commands));
        }
    } else if (++recorder->missed == UINT32_MAX) {
        hostlink_end_recording(recorder);
    }
    if (recorder->rows_left > 0u && --recorder->rows_left == 0u) {
        hostlink_end_recording(recorder);
    }
}

/* Drops the last recording. False if the request is not understood. */
static inline bool hostlink_begin_recording(hostlink_recorder *recorder, hostlink_request *request) {
    recorder->every = hostlink_take(request, 2u);
    recorder->rows_left = hostlink_take(request, 4u);
    recorder->wait = 1;
    recorder->channel_count = recorder->missed = recorder->written = recorder->released = 0;
    recorder->half = false;

    const uint32_t count = hostlink_unread(request) / HOSTLINK_CHANNEL_BYTES;
    bool sound = recorder->every > 0u && count > 0u && count <= HOSTLINK_CHANNELS;
    for (uint32_t i = 0; sound && i < count; i++) {
        hostlink_channel *channel = &recorder->channels[i];
        channel->source = (uint8_t)hostlink_take(request, 1u);
        channel->axis = (uint8_t)hostlink_take(request, 1u);
        channel->differences = (uint8_t)hostlink_take(request, 1u);
        channel->scale = hostlink_take_real(request);
        channel->history[0] = channel->history[1] = 0;
        sound = channel->source < HOSTLINK_SOURCES && channel->axis < BRIDGE_AXIS_COUNT &&
                channel->differences <= 2u;
    }
    recorder->channel_count = sound ? count : 0u;
    return sound;
}

/* Answers with bytes of the ring, up to its end, and frees those that the host already has. */
static inline bool hostlink_read_recording(hostlink_recorder *recorder, hostlink_request *request,
                                           hostlink_answer *answer) {
    const uint32_t offset = hostlink_take(request, 4u);
    const uint32_t needed = offset - hostlink_take(request, 2u);
    const uint32_t held = recorder->written - recorder->released;
    const uint32_t slot = offset % HOSTLINK_RECORDER_BYTES;
    if (offset - recorder->released > held) {
        return false;
    }
    if (needed - recorder->released <= held) {
        recorder->released = needed;
    }
    answer->tail = &recorder->buffer[slot];
    answer->tail_size = hostlink_least(
        hostlink_take(request, 1u),
        hostlink_least(recorder->written - offset, HOSTLINK_RECORDER_BYTES - slot));
    return true;
}

#endif
