/* Reading a part, one piece at a time.
 *
 * A piece gives only each axis's state at its end, and starts from where the last one ended. So
 * whatever the bytes are, position, speed and acceleration are continuous. */
#ifndef TVIMCC_PART_H
#define TVIMCC_PART_H

#include "motion/tvimcc_part_intake.h"
#include "tvimcc_tables.h"

/* Ticks of the checked pieces that follow the one that was read last. */
static inline int64_t tvimcc_part_ahead(const tvimcc_part *part)
{
    const uint64_t plenty = (uint64_t)1u << 37u;
    const uint64_t ticks = ((part->unread_time < plenty) ? part->unread_time : plenty) << 24u;

    return (int64_t)ticks;
}

/* These three are of the piece that was read last. They are worked out only when asked for. */
static inline tvimcc_real tvimcc_part_power(const tvimcc_part *part)
{
    return (tvimcc_real)part->power_code / TVIMCC_REAL(10000.0);
}

/* The programmed feed, in length a second. */
static inline tvimcc_real tvimcc_part_feed(const tvimcc_part *part)
{
    return (tvimcc_real)part->feed_code * part->feed_unit;
}

/* Samples that a change of feed must last, for the acceleration (0) or the jerk (1). */
static inline tvimcc_real tvimcc_part_ramp(const tvimcc_part *part, int32_t limit)
{
    return tvimcc_part_samples_of(((limit == 0) ? part->ramp_codes : (part->ramp_codes >> 8u)) & 255u);
}

/* The quintic from where `axis` is to where its four `numbers` put it, `length` later. */
static inline void tvimcc_part_curve(tvimcc_part_axis *axis, const uint32_t numbers[4],
                                     int32_t length, tvimcc_real scale, tvimcc_curve *curve)
{
    const int32_t rise = tvimcc_signed(numbers[0]);
    const int32_t slope = rise / length;
    const tvimcc_real rest = (tvimcc_real)(rise % length) * TVIMCC_REAL(0.00390625);
    const tvimcc_real samples = (tvimcc_real)length * TVIMCC_REAL(0.00390625);
    const tvimcc_real half_square = TVIMCC_REAL(0.5) * samples * samples;
    const tvimcc_real speed = (tvimcc_real)tvimcc_signed(numbers[1]) * scale * TVIMCC_REAL(0.125);
    const tvimcc_real acceleration =
        (tvimcc_real)tvimcc_signed(numbers[2]) * scale * scale * TVIMCC_REAL(8.0);
    const tvimcc_real first = (axis->speed - (tvimcc_real)slope) * samples;
    const tvimcc_real second = axis->acceleration * half_square;
    /* What the first two powers leave of the end's position, speed and half its acceleration. */
    const tvimcc_real p = (rest - first) - second;
    const tvimcc_real v = ((speed - axis->speed) * samples) - (second + second);
    const tvimcc_real a = (acceleration * half_square) - second;
    const uint32_t code = (axis->frequency_code + numbers[3]) & 0xFFFFu;

    curve->base = (uint32_t)(axis->position >> 32u);
    curve->base_fraction = (uint32_t)axis->position;
    curve->slope = slope;
    curve->remainder[0] = first;
    curve->remainder[1] = second;
    curve->remainder[2] = ((TVIMCC_REAL(10.0) * p) - (TVIMCC_REAL(4.0) * v)) + a;
    curve->remainder[4] = ((TVIMCC_REAL(6.0) * p) - (TVIMCC_REAL(3.0) * v)) + a;
    curve->remainder[3] = (p - curve->remainder[2]) - curve->remainder[4];
    curve->turn = (tvimcc_real)(code * code) / TVIMCC_TWO_TO_30;
    axis->position += (uint64_t)(int64_t)rise << 24u;
    axis->speed = speed;
    axis->acceleration = acceleration;
    axis->frequency_code = code;
}

/* Read the next piece. Its curves' `turn` is in radians a sample. Returns 0, and writes nothing,
 * if that piece has not come yet or the part is over. */
static inline int tvimcc_part_next(tvimcc_part *part, int32_t axes, tvimcc_piece *piece,
                                   tvimcc_curve curves[])
{
    const int ready = ((part->slots != NULL) && (part->block < part->checked)) ? 1 : 0;

    if (ready != 0) {
        const uint8_t *block = &part->slots[tvimcc_part_slot(part, part->block)];
        uint32_t numbers[4];
        uint32_t offset = tvimcc_part_group(block, part->offset, numbers);
        /* The block was checked, but its memory is the caller's. */
        const uint32_t given = tvimcc_part_length(numbers[0]);
        const uint32_t length = (given > TVIMCC_PART_SHORTEST) ? given : TVIMCC_PART_SHORTEST;
        const uint32_t divisor = (uint32_t)8u << ((numbers[0] >> 1u) & 15u);
        const tvimcc_real scale = TVIMCC_REAL(1.0) / (tvimcc_real)divisor;

        piece->length = (int64_t)length * 0x1000000;
        piece->per_length = TVIMCC_REAL(256.0) / (tvimcc_real)length;
        piece->tool_on = numbers[0] & 1u;
        part->unread_time -= length;
        part->power_code += numbers[1];
        part->feed_code += numbers[2];
        part->ramp_codes += numbers[3];
        for (int32_t i = 0; i < axes; i++) {
            offset = tvimcc_part_group(block, offset, numbers);
            tvimcc_part_curve(&part->axes[i], numbers, (int32_t)length, scale, &curves[i]);
        }
        part->offset = offset;
        part->pieces_read++;
        if (part->pieces_read >= block[0]) {
            part->block++;
            part->offset = 1u;
            part->pieces_read = 0u;
        }
    }
    return ready;
}

#endif
