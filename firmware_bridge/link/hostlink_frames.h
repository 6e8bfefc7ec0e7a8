/* Bytes to checked requests, and answers to bytes: SLIP frames with a CRC-32. Every call handles
   at most HOSTLINK_QUOTA bytes. */
#ifndef TVIMCC_HOSTLINK_FRAMES
#define TVIMCC_HOSTLINK_FRAMES

#include <string.h>

#include "hostlink_state.h"

#define HOSTLINK_END 0xC0u
#define HOSTLINK_ESCAPE 0xDBu
#define HOSTLINK_ESCAPED_END 0xDCu
#define HOSTLINK_ESCAPED_ESCAPE 0xDDu
#define HOSTLINK_HEAD 3u /* the kind, and the sequence number */
#define HOSTLINK_CRC_BYTES 4u
#define HOSTLINK_CRC_RESIDUE 0x2144DF1Cu /* the CRC of any bytes that end in their own CRC */
#define HOSTLINK_IS_ANSWER 0x80u         /* in the kind, so that an echo is never a request */

static inline uint32_t hostlink_least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline uint32_t hostlink_crc(uint32_t crc, uint8_t byte) {
    static const uint32_t of_nibble[16] = {
        0x00000000u, 0x1DB71064u, 0x3B6E20C8u, 0x26D930ACu, 0x76DC4190u, 0x6B6B51F4u,
        0x4DB26158u, 0x5005713Cu, 0xEDB88320u, 0xF00F9344u, 0xD6D6A3E8u, 0xCB61B38Cu,
        0x9B64C2B0u, 0x86D3D2D4u, 0xA00AE278u, 0xBDBDF21Cu};
    const uint32_t mixed = ~crc ^ byte;
    const uint32_t half = (mixed >> 4) ^ of_nibble[mixed & 15u];
    return ~((half >> 4) ^ of_nibble[half & 15u]);
}

static inline void hostlink_forget_request(hostlink_request *request) {
    request->size = 0;
    request->crc = 0;
    request->escaped = false;
    request->whole = false;
}

static inline void hostlink_end_frame(hostlink_request *request) {
    if (request->size >= HOSTLINK_HEAD + HOSTLINK_CRC_BYTES &&
        request->size <= HOSTLINK_REQUEST_BYTES && request->crc == HOSTLINK_CRC_RESIDUE &&
        (request->bytes[0] & HOSTLINK_IS_ANSWER) == 0u) {
        request->size -= HOSTLINK_CRC_BYTES;
        request->next = HOSTLINK_HEAD;
        request->whole = true;
    } else {
        hostlink_forget_request(request);
    }
}

static inline void hostlink_parse(hostlink_request *request, uint8_t byte) {
    if (byte == HOSTLINK_END) {
        hostlink_end_frame(request);
    } else if (byte == HOSTLINK_ESCAPE) {
        request->escaped = true;
    } else if (request->size >= HOSTLINK_REQUEST_BYTES) {
        request->size = HOSTLINK_REQUEST_BYTES + 1u;
    } else {
        const uint8_t meant = byte == HOSTLINK_ESCAPED_END ? HOSTLINK_END : HOSTLINK_ESCAPE;
        const uint8_t plain = request->escaped ? meant : byte;
        request->escaped = false;
        request->bytes[request->size++] = plain;
        request->crc = hostlink_crc(request->crc, plain);
    }
}

/* The port is emptied even while a request waits, since a UART has little room of its own. */
static inline void hostlink_receive(hostlink_request *request, const hostlink_port *port) {
    const uint32_t slot = request->arrived % HOSTLINK_INBOX_BYTES;
    const uint32_t room = HOSTLINK_INBOX_BYTES - (request->arrived - request->parsed);
    const uint32_t most =
        hostlink_least(hostlink_least(room, HOSTLINK_INBOX_BYTES - slot), HOSTLINK_QUOTA);
    if (most > 0u) {
        request->arrived += hostlink_least(port->receive(&request->inbox[slot], most), most);
    }
    for (uint32_t n = hostlink_least(request->arrived - request->parsed, HOSTLINK_QUOTA);
         n > 0u && !request->whole; n--) {
        hostlink_parse(request, request->inbox[request->parsed++ % HOSTLINK_INBOX_BYTES]);
    }
}

/* The bytes of the request that have not been read. */
static inline uint32_t hostlink_unread(const hostlink_request *request) {
    return request->size - request->next;
}

/* The next number of up to 4 bytes, the lowest byte first. Bytes beyond the request are 0. */
static inline uint32_t hostlink_take(hostlink_request *request, uint32_t width) {
    uint32_t number = 0;
    for (uint32_t i = 0; i < width && request->next < request->size; i++) {
        number |= (uint32_t)request->bytes[request->next++] << (8u * i);
    }
    return number;
}

static inline int32_t hostlink_signed(uint32_t number) {
    return number <= (uint32_t)INT32_MAX ? (int32_t)number : -(int32_t)~number - 1;
}

/* The next IEEE 754 single. An infinity or a NaN is read as 0. */
static inline CONTROLLER(real) hostlink_take_real(hostlink_request *request) {
    const uint32_t bits = hostlink_take(request, 4u), exponent = 0x7F800000u;
    float number = 0.0f;
    if ((bits & exponent) != exponent) {
        (void)memcpy(&number, &bits, sizeof number);
    }
    return (CONTROLLER(real))number;
}

static inline void hostlink_put(hostlink_answer *answer, uint32_t number, uint32_t width) {
    for (uint32_t i = 0; i < width && answer->size < HOSTLINK_ANSWER_BYTES; i++) {
        answer->bytes[answer->size++] = (uint8_t)(number >> (8u * i));
    }
}

/* Leaves room for the head and the result, which hostlink_end_answer fills in. */
static inline void hostlink_begin_answer(hostlink_answer *answer) {
    answer->size = HOSTLINK_HEAD + 1u;
    answer->tail_size = 0;
}

static inline void hostlink_end_answer(hostlink_answer *answer, const hostlink_request *request,
                                       int result) {
    (void)memcpy(answer->bytes, request->bytes, HOSTLINK_HEAD);
    answer->bytes[0] |= HOSTLINK_IS_ANSWER;
    answer->bytes[HOSTLINK_HEAD] = (uint8_t)result;
    answer->encoded = 0;
    answer->crc = 0;
    answer->pending = true;
}

/* Adds the answer's next byte to the outbox, as one byte or two. */
static inline void hostlink_encode(hostlink_answer *answer) {
    const uint32_t at = answer->encoded++, body = answer->size + answer->tail_size;
    uint8_t byte;
    if (at < body) {
        byte = at < answer->size ? answer->bytes[at] : answer->tail[at - answer->size];
        answer->crc = hostlink_crc(answer->crc, byte);
    } else if (at < body + HOSTLINK_CRC_BYTES) {
        byte = (uint8_t)(answer->crc >> (8u * (at - body)));
    } else {
        answer->outbox[answer->filled++] = HOSTLINK_END;
        answer->pending = false;
        return;
    }
    if (byte == HOSTLINK_END || byte == HOSTLINK_ESCAPE) {
        answer->outbox[answer->filled++] = HOSTLINK_ESCAPE;
        byte = byte == HOSTLINK_END ? HOSTLINK_ESCAPED_END : HOSTLINK_ESCAPED_ESCAPE;
    }
    answer->outbox[answer->filled++] = byte;
}

static inline void hostlink_send(hostlink_answer *answer, const hostlink_port *port) {
    if (answer->sent > 0u) { /* top the outbox up, so that the line never waits for it */
        answer->filled -= answer->sent;
        (void)memmove(answer->outbox, &answer->outbox[answer->sent], answer->filled);
        answer->sent = 0;
    }
    while (answer->pending && answer->filled < HOSTLINK_QUOTA) {
        hostlink_encode(answer);
    }
    if (answer->filled > 0u) {
        answer->sent = hostlink_least(port->send(answer->outbox, answer->filled), answer->filled);
    }
}

#endif
