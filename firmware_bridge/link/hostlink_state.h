/* The memory of the link to a host computer. Its fields are private. */
#ifndef TVIMCC_HOSTLINK_STATE
#define TVIMCC_HOSTLINK_STATE

#include <stdbool.h>
#include <stdint.h>

#include "controller.h"

#define HOSTLINK_INBOX_BYTES 512u   /* a power of two */
#define HOSTLINK_REQUEST_BYTES 131u /* the longest request, with its head and its CRC */
#define HOSTLINK_ANSWER_BYTES 80u   /* the longest answer, without its tail */
#define HOSTLINK_CHANNELS 16u

/* The most bytes that each stage handles in one sample. At three times the line's rate, the link
   catches up after it has waited for a long answer to leave. */
#define HOSTLINK_LINE_BYTES \
    (3ULL * (HOSTLINK_BAUD) * CONTROLLER_CONSTANT(SAMPLE_TIME_NS) / 10000000000ULL)
#define HOSTLINK_QUOTA (2u + (uint32_t)(HOSTLINK_LINE_BYTES < 254u ? HOSTLINK_LINE_BYTES : 254u))

#if (HOSTLINK_RECORDER_BYTES & (HOSTLINK_RECORDER_BYTES - 1)) != 0 || HOSTLINK_RECORDER_BYTES < 256
#error "HOSTLINK_RECORDER_BYTES must be a power of two, and at least 256"
#endif

/* Neither call may block. Each returns the number of bytes that it moved, which may be 0. */
typedef struct {
    uint32_t (*receive)(uint8_t bytes[], uint32_t most);
    uint32_t (*send)(const uint8_t bytes[], uint32_t count);
} hostlink_port;

typedef struct {
    uint8_t inbox[HOSTLINK_INBOX_BYTES];
    uint32_t arrived, parsed; /* bytes, modulo 2^32 */
    uint8_t bytes[HOSTLINK_REQUEST_BYTES];
    uint32_t size; /* above HOSTLINK_REQUEST_BYTES for a frame that is too long */
    uint32_t crc;
    uint32_t next; /* the first byte that has not been read */
    bool escaped;
    bool whole; /* it has passed its check, and waits for its answer */
} hostlink_request;

typedef struct {
    uint8_t bytes[HOSTLINK_ANSWER_BYTES];
    uint32_t size;
    const uint8_t *tail; /* more bytes, which are sent from where they lie */
    uint32_t tail_size;
    uint32_t encoded; /* of the bytes, the tail and the CRC */
    uint32_t crc;
    bool pending;
    uint8_t outbox[HOSTLINK_QUOTA + 1u];
    uint32_t filled, sent;
} hostlink_answer;

typedef struct {
    uint8_t source, axis;
    uint8_t differences; /* how often the values are differenced: 0, 1 or 2 */
    CONTROLLER(real) scale;
    uint32_t history[2]; /* the last value, and the last difference */
} hostlink_channel;

typedef struct {
    hostlink_channel channels[HOSTLINK_CHANNELS];
    uint32_t channel_count; /* 0 while it does not record */
    uint32_t every, wait;   /* samples from row to row, and until the next row */
    uint32_t rows_left;     /* 0 for no limit */
    uint32_t missed;        /* rows, since the buffer was last full */
    uint32_t written, released; /* bytes, modulo 2^32 */
    bool half;                  /* the next byte already holds a nibble */
    uint8_t buffer[HOSTLINK_RECORDER_BYTES];
} hostlink_recorder;

#if CONTROLLER_CONSTANT(HAS_MACHINE)
typedef struct {
    uint64_t time;    /* of all that was written, in samples times 256 */
    uint32_t written; /* bytes */
    uint32_t done;    /* samples of the part that lie behind the tool */
    int32_t error;    /* why the controller refused the bytes, or 0 */
    bool open;
    bool spent; /* it is to be closed as soon as the axes rest */
    bool begun; /* the tool has reached its start, and not its end, so it can be resumed */
    uint8_t buffer[HOSTLINK_PART_BYTES];
} hostlink_stream;
#endif

typedef struct {
    hostlink_port port;
    uint32_t sample; /* modulo 2^32 */
    uint32_t silence; /* samples since the host was heard */
    bool greeted;
    bool moving;   /* the present motion is the host's */
    bool silenced; /* the host's last motion was ended by its silence */
    int outcome;   /* the status in which that motion ended */
    bool paused, reset;
    uint32_t feed; /* in thousandths */
    /* The last command, whose answer is repeated if the host sends the command again. */
    uint32_t command_number, command_sample;
    int command_result;
    hostlink_request request;
    hostlink_answer answer;
    hostlink_recorder recorder;
#if CONTROLLER_CONSTANT(HAS_MACHINE)
    hostlink_stream stream;
#endif
} hostlink_state;

#endif
