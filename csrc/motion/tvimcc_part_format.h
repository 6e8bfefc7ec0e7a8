/* The bytes of a part, as tvimcc/_part/__init__.py describes them. */
#ifndef TVIMCC_PART_FORMAT_H
#define TVIMCC_PART_FORMAT_H

#include "tvimcc_numbers.h"

#define TVIMCC_PART_VERSION 1u
#define TVIMCC_PART_BLOCK 256u /* bytes */
#define TVIMCC_PART_BODY 252u  /* and then the checksum */
#define TVIMCC_PART_LAST_GROUP 239u /* the last offset at which a group may start */

/* Offsets in the header. */
#define TVIMCC_PART_AT_VERSION 12u
#define TVIMCC_PART_AT_AXES 13u
#define TVIMCC_PART_AT_FEED_SHIFT 14u
#define TVIMCC_PART_AT_IDENTITY 16u
#define TVIMCC_PART_AT_BLOCKS 20u
#define TVIMCC_PART_AT_CLEARANCE 24u
#define TVIMCC_PART_AT_PLUNGE 28u
#define TVIMCC_PART_AT_LIFT_AXIS 32u
#define TVIMCC_PART_AT_LIFT_SIGN 33u
#define TVIMCC_PART_AT_LONGEST_RAMP 34u
#define TVIMCC_PART_AT_START 40u
#define TVIMCC_PART_AT_KEY 128u
#define TVIMCC_PART_AT_SPAN 132u
#define TVIMCC_PART_AT_FIRST 136u
#define TVIMCC_PART_AT_LAST 144u

/* Of a piece, in samples times 256. */
#define TVIMCC_PART_SHORTEST 0x100u
#define TVIMCC_PART_LONGEST 0x800000u

/* One more byte into a CRC-32, which is kept inverted. */
static inline uint32_t tvimcc_crc_step(uint32_t inverted, uint8_t byte)
{
    static const uint32_t of_nibble[16] = {
        0x00000000u, 0x1DB71064u, 0x3B6E20C8u, 0x26D930ACu, 0x76DC4190u, 0x6B6B51F4u,
        0x4DB26158u, 0x5005713Cu, 0xEDB88320u, 0xF00F9344u, 0xD6D6A3E8u, 0xCB61B38Cu,
        0x9B64C2B0u, 0x86D3D2D4u, 0xA00AE278u, 0xBDBDF21Cu};
    const uint32_t mixed = inverted ^ (uint32_t)byte;
    const uint32_t half = (mixed >> 4u) ^ of_nibble[mixed & 15u];

    return (half >> 4u) ^ of_nibble[half & 15u];
}

/* Four bytes, the lowest first. Compilers make one load of this. */
static inline uint32_t tvimcc_part_word(const uint8_t bytes[], uint32_t offset)
{
    const uint8_t *at = &bytes[offset];

    return (uint32_t)at[0] | ((uint32_t)at[1] << 8u) | ((uint32_t)at[2] << 16u) |
           ((uint32_t)at[3] << 24u);
}

static inline uint64_t tvimcc_part_long_word(const uint8_t bytes[], uint32_t offset)
{
    return ((uint64_t)tvimcc_part_word(bytes, offset + 4u) << 32u) | tvimcc_part_word(bytes, offset);
}

/* A signed number of 0, 2, 3 or 4 bytes, modulo 2^32. */
static inline uint32_t tvimcc_part_number(const uint8_t block[], uint32_t *offset, uint32_t width)
{
    static const uint32_t masks[4] = {0u, 0xFFFFu, 0xFFFFFFu, 0xFFFFFFFFu};
    static const uint8_t sizes[4] = {0u, 2u, 3u, 4u};
    const uint32_t word = tvimcc_part_word(block, *offset);

    *offset += sizes[width];
    return (word & masks[width]) - (masks[width] >> 1u);
}

/* A group is a byte of four widths, and then four numbers. Returns the offset after it. Whatever
 * `offset` is, nothing outside the block is read. */
static inline uint32_t tvimcc_part_group(const uint8_t block[], uint32_t offset, uint32_t numbers[4])
{
    uint32_t next = (offset < TVIMCC_PART_LAST_GROUP) ? offset : TVIMCC_PART_LAST_GROUP;
    const uint32_t widths = block[next];

    next++;
    numbers[0] = tvimcc_part_number(block, &next, widths & 3u);
    numbers[1] = tvimcc_part_number(block, &next, (widths >> 2u) & 3u);
    numbers[2] = tvimcc_part_number(block, &next, (widths >> 4u) & 3u);
    numbers[3] = tvimcc_part_number(block, &next, widths >> 6u);
    return next;
}

/* Samples, from a code of 64 steps an octave, in the lowest 11 bits. */
static inline tvimcc_real tvimcc_part_samples_of(uint32_t code)
{
    const uint32_t octaves = (uint32_t)1u << ((code >> 6u) & 31u);

    return (tvimcc_real)(64u + (code & 63u)) * (tvimcc_real)octaves * TVIMCC_REAL(0.015625);
}

/* The first number of a piece holds its length, the scale of its rates, and the tool's state. */
static inline uint32_t tvimcc_part_length(uint32_t first)
{
    return first >> 5u;
}

static inline int tvimcc_part_has_signature(const uint8_t block[])
{
    /* A zero byte, and "tvimcc part". */
    return ((tvimcc_part_word(block, 0u) == 0x69767400u) &&
            (tvimcc_part_word(block, 4u) == 0x2063636Du) &&
            (tvimcc_part_word(block, 8u) == 0x74726170u))
               ? 1
               : 0;
}

/* The time that a block's pieces take, or 0 if they are not well formed. The last block of a part
 * must end at rest. */
static inline uint32_t tvimcc_part_block_time(const uint8_t block[], int32_t axes, int is_last)
{
    uint32_t offset = 1u;
    uint32_t time = 0u;
    uint32_t moving = 0u;
    int sound = 1;

    for (uint32_t piece = 0u; (sound != 0) && (piece < block[0]); piece++) {
        uint32_t numbers[4];

        offset = tvimcc_part_group(block, offset, numbers);
        const uint32_t length = tvimcc_part_length(numbers[0]);

        moving = 0u;
        for (int32_t i = 0; i < axes; i++) {
            if (offset > TVIMCC_PART_LAST_GROUP) {
                sound = 0;
            }
            offset = tvimcc_part_group(block, offset, numbers);
            moving |= numbers[1] | numbers[2];
        }
        if ((length < TVIMCC_PART_SHORTEST) || (length > TVIMCC_PART_LONGEST) ||
            (offset > TVIMCC_PART_BODY)) {
            sound = 0;
        }
        time += length;
    }
    return ((sound != 0) && ((is_last == 0) || (moving == 0u))) ? time : 0u;
}

#endif
