/* Taking a part in, whole or a few bytes at a time. No block is used before it has been checked. */
#ifndef TVIMCC_PART_INTAKE_H
#define TVIMCC_PART_INTAKE_H

#include <stddef.h>

#include "motion/tvimcc_part_format.h"
#include "motion/tvimcc_part_lesson.h"
#include "motion/tvimcc_part_state.h"

#define TVIMCC_PART_DAMAGED (-1)
#define TVIMCC_PART_FOREIGN (-2) /* planned for another machine */
#define TVIMCC_PART_NEWER (-3)   /* of a later format */
#define TVIMCC_PART_NO_ROOM (-4) /* the buffer holds fewer than two blocks */

/* Forget any part. */
static inline void tvimcc_part_close(tvimcc_part *part)
{
    part->slots = NULL;
    part->buffer = NULL;
    part->unread_time = 0u;
    part->capacity = 0u;
    part->block_count = 0u;
    part->checked = 0u;
    part->filled = 0u;
    part->checksum = 0u;
    part->running = 0xFFFFFFFFu;
    part->block = 0u;
    part->groups_read = 0;
    part->complete = 0;
    part->power_code = 0u;
    part->feed_code = 0u;
    part->ramp_codes = 0u;
    part->feed_unit = TVIMCC_REAL(0.0);
    part->lift_axis = -1;
    tvimcc_part_drop_lesson(part);
}

static inline uint32_t tvimcc_part_slot(const tvimcc_part *part, uint32_t block)
{
    return (part->capacity != 0u) ? ((block % part->capacity) * TVIMCC_PART_BLOCK) : 0u;
}

/* Stand at rest before the first piece. */
static inline void tvimcc_part_go_to_start(tvimcc_part *part, int32_t axes, const uint8_t header[])
{
    part->block = 1u;
    part->offset = 1u;
    part->pieces_read = 0u;
    part->groups_read = 0;
    part->power_code = 0u;
    part->feed_code = 0u;
    part->ramp_codes = 0u;
    tvimcc_part_read_lesson(part, header);
    for (int32_t i = 0; i < axes; i++) {
        const uint32_t at = TVIMCC_PART_AT_START + (8u * (uint32_t)i);

        part->axes[i].position = tvimcc_part_long_word(header, at);
        part->axes[i].speed = TVIMCC_REAL(0.0);
        part->axes[i].acceleration = TVIMCC_REAL(0.0);
        part->axes[i].frequency_code = 0u;
    }
}

static inline int32_t tvimcc_part_take_header(tvimcc_part *part, uint32_t identity, int32_t axes,
                                              const uint8_t header[])
{
    const uint32_t version = header[TVIMCC_PART_AT_VERSION];
    const uint32_t blocks = tvimcc_part_word(header, TVIMCC_PART_AT_BLOCKS);
    const uint32_t shift = header[TVIMCC_PART_AT_FEED_SHIFT];
    const int32_t lift_axis = (int32_t)header[TVIMCC_PART_AT_LIFT_AXIS] - 1;
    const uint32_t plunge = tvimcc_part_word(header, TVIMCC_PART_AT_PLUNGE);
    int32_t result = 0;

    if (tvimcc_part_has_signature(header) == 0) {
        result = TVIMCC_PART_DAMAGED;
    } else if (version > TVIMCC_PART_VERSION) {
        result = TVIMCC_PART_NEWER;
    } else if ((version == 0u) || (blocks < 2u) || (shift > 90u) || (plunge == 0u) ||
               (lift_axis >= (int32_t)header[TVIMCC_PART_AT_AXES])) {
        result = TVIMCC_PART_DAMAGED;
    } else if ((tvimcc_part_word(header, TVIMCC_PART_AT_IDENTITY) != identity) ||
               ((int32_t)header[TVIMCC_PART_AT_AXES] != axes)) {
        result = TVIMCC_PART_FOREIGN;
    } else {
        part->block_count = blocks;
        part->lift_axis = lift_axis;
        part->lift_sign = (header[TVIMCC_PART_AT_LIFT_SIGN] != 0u) ? 1 : -1;
        part->clearance = tvimcc_signed(tvimcc_part_word(header, TVIMCC_PART_AT_CLEARANCE));
        part->plunge = (tvimcc_real)plunge / TVIMCC_REAL(65536.0);
        part->longest_ramp =
            tvimcc_part_samples_of(tvimcc_part_word(header, TVIMCC_PART_AT_LONGEST_RAMP));
        part->feed_unit = TVIMCC_TWO_TO_30;
        for (uint32_t i = 0u; i < shift; i++) {
            part->feed_unit *= TVIMCC_REAL(0.5);
        }
        tvimcc_part_go_to_start(part, axes, header);
    }
    return result;
}

/* The next block has come in full, and `running` covers it. Returns 0, or why it is dropped. */
static inline int32_t tvimcc_part_take_block(tvimcc_part *part, uint32_t identity, int32_t axes,
                                             const uint8_t block[])
{
    const int is_last = ((part->checked + 1u) == part->block_count) ? 1 : 0;
    int32_t result = TVIMCC_PART_DAMAGED;

    if (tvimcc_part_word(block, TVIMCC_PART_BODY) != ~part->running) {
        /* Each checksum goes on from the last, so a block out of order fails here too. */
    } else if (part->checked == 0u) {
        result = tvimcc_part_take_header(part, identity, axes, block);
    } else {
        const uint32_t time = tvimcc_part_block_time(block, axes, is_last);

        part->unread_time += time;
        result = (time != 0u) ? 0 : TVIMCC_PART_DAMAGED;
    }
    if (result == 0) {
        part->checksum = ~part->running;
        part->checked++;
        part->complete = is_last;
    }
    part->running = ~part->checksum;
    part->filled = 0u;
    return result;
}

/* Check all of a part, and keep the pointer. Returns 0, or why there is now no part. */
static inline int32_t tvimcc_part_take_whole(tvimcc_part *part, uint32_t identity, int32_t axes,
                                             const uint8_t bytes[], uint32_t size)
{
    const uint32_t blocks = (bytes != NULL) ? (size / TVIMCC_PART_BLOCK) : 0u;
    int32_t result = 0;

    tvimcc_part_close(part);
    for (uint32_t n = 0u; (result == 0) && (part->complete == 0) && (n < blocks); n++) {
        const uint8_t *block = &bytes[n * TVIMCC_PART_BLOCK];

        for (uint32_t i = 0u; i < TVIMCC_PART_BODY; i++) {
            part->running = tvimcc_crc_step(part->running, block[i]);
        }
        result = tvimcc_part_take_block(part, identity, axes, block);
    }
    if ((result == 0) && ((part->complete == 0) || (part->checked != blocks) ||
                          ((size % TVIMCC_PART_BLOCK) != 0u))) {
        result = TVIMCC_PART_DAMAGED;
    }
    if (result == 0) {
        part->slots = bytes;
        part->capacity = blocks;
        part->whole_time = part->unread_time;
    } else {
        tvimcc_part_close(part);
    }
    return result;
}

/* Get ready for a part that comes through `buffer`. Returns 0, or TVIMCC_PART_NO_ROOM. */
static inline int32_t tvimcc_part_open_stream(tvimcc_part *part, uint8_t buffer[], uint32_t size)
{
    int32_t result = TVIMCC_PART_NO_ROOM;

    tvimcc_part_close(part);
    if ((buffer != NULL) && (size >= (2u * TVIMCC_PART_BLOCK))) {
        part->slots = buffer;
        part->buffer = buffer;
        part->capacity = size / TVIMCC_PART_BLOCK;
        result = 0;
    }
    return result;
}

/* The bytes that a write would take now, if the part has that many left. */
static inline uint32_t tvimcc_part_room(const tvimcc_part *part)
{
    uint32_t room = 0u;

    if ((part->buffer != NULL) && (part->complete == 0)) {
        const uint32_t in_use = part->checked - part->block;

        room = ((part->capacity - in_use) * TVIMCC_PART_BLOCK) - part->filled;
    }
    return room;
}

/* The offset in the part, modulo 2^32, of the byte that a write expects next. */
static inline uint32_t tvimcc_part_received(const tvimcc_part *part)
{
    return (part->checked * TVIMCC_PART_BLOCK) + part->filled;
}

/* Returns the bytes taken, which are fewer than `count` once the buffer is full or the part is
 * complete. Below 0, a block was dropped, and may be sent again from tvimcc_part_received. */
static inline int32_t tvimcc_part_write(tvimcc_part *part, uint32_t identity, int32_t axes,
                                        const uint8_t bytes[], uint32_t count)
{
    uint8_t *buffer = part->buffer;
    uint32_t taken = 0u;
    int32_t result = 0;

    while ((buffer != NULL) && (result == 0) && (taken < count) && (taken < 0x40000000u) &&
           (tvimcc_part_room(part) != 0u)) {
        uint8_t *block = &buffer[tvimcc_part_slot(part, part->checked)];
        uint32_t filled = part->filled;

        for (; (taken < count) && (filled < TVIMCC_PART_BLOCK); filled++) {
            block[filled] = bytes[taken];
            if (filled < TVIMCC_PART_BODY) {
                part->running = tvimcc_crc_step(part->running, bytes[taken]);
            }
            taken++;
        }
        part->filled = filled;
        if (filled == TVIMCC_PART_BLOCK) {
            result = tvimcc_part_take_block(part, identity, axes, block);
        }
    }
    return (result == 0) ? (int32_t)taken : result;
}

/* Go back to the start of a part that was taken whole. Returns 0 for any other. */
static inline int tvimcc_part_rewind(tvimcc_part *part, int32_t axes)
{
    const uint8_t *header = part->slots;
    int whole = 0;

    if ((header != NULL) && (part->buffer == NULL)) {
        whole = 1;
        part->unread_time = part->whole_time;
        tvimcc_part_go_to_start(part, axes, header);
    }
    return whole;
}

#endif
