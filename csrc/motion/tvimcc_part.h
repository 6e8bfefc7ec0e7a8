/* Reading a part, one piece at a time.
 *
 * A piece gives only each axis's state at its end, and starts from where the last one ended. So
 * whatever the bytes are, position, speed and acceleration are continuous. */
#ifndef TVIMCC_PART_H
#define TVIMCC_PART_H

#include "motion/tvimcc_part_intake.h"
#include "tvimcc_exact.h"
#include "tvimcc_tables.h"

/* Ticks of the checked pieces that follow the present one. */
static inline int64_t tvimcc_part_ahead(const tvimcc_part *part)
{
    const uint64_t plenty = (uint64_t)1u << 37u;
    const uint64_t ticks = ((part->unread_time < plenty) ? part->unread_time : plenty) << 24u;

    return (int64_t)ticks;
}

/* These three are worked out from a piece's codes only when asked for. */
static inline tvimcc_real tvimcc_part_power(tvimcc_real code)
{
    return code / TVIMCC_REAL(10000.0);
}

/* The programmed feed, in length a second. */
static inline tvimcc_real tvimcc_part_feed(const tvimcc_part *part, tvimcc_real code)
{
    return code * part->feed_unit;
}

/* Samples that a change of feed must last, for the acceleration (0) or the jerk (1). */
static inline tvimcc_real tvimcc_part_ramp(const tvimcc_part *part, int32_t limit)
{
    return tvimcc_part_samples_of((limit == 0) ? part->ramp_codes : (part->ramp_codes >> 11u));
}

/* The quintic from where `axis` is to where its four `numbers` put it. `head` is the piece's
 * first number. */
static inline void tvimcc_part_curve(tvimcc_part_axis *axis, uint32_t head,
                                     const uint32_t numbers[4], tvimcc_curve *curve)
{
    /* The block was checked, but its memory is the caller's: never divide by 0. */
    const uint32_t given = tvimcc_part_length(head);
    const int32_t length = (int32_t)((given > TVIMCC_PART_SHORTEST) ? given : TVIMCC_PART_SHORTEST);
    const uint32_t divisor = (uint32_t)64u << ((head >> 1u) & 15u);
    const tvimcc_real scale = TVIMCC_REAL(1.0) / (tvimcc_real)divisor;
    const int32_t rise = tvimcc_signed(numbers[0]);
    const int32_t slope = rise / length;
    const tvimcc_real rest = (tvimcc_real)(rise % length) * TVIMCC_REAL(0.00390625);
    const tvimcc_real samples = (tvimcc_real)length * TVIMCC_REAL(0.00390625);
    const tvimcc_real half_square = TVIMCC_REAL(0.5) * samples * samples;
    const tvimcc_real speed = (tvimcc_real)tvimcc_signed(numbers[1]) * scale;
    const tvimcc_real acceleration =
        (tvimcc_real)tvimcc_signed(numbers[2]) * scale * scale * TVIMCC_REAL(512.0);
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

/* Read one more group of the coming piece, unless it is all read or has not come yet. */
TVIMCC_FLATTEN static void tvimcc_part_read_group(tvimcc_part *part, int32_t axis_count,
                                                  tvimcc_curve coming[])
{
    const int32_t axes = (TVIMCC_DESK != 0) ? axis_count : TVIMCC_AXES; /* a constant is cheaper */
    const uint8_t *slots = part->slots;
    const int32_t group = part->groups_read;

    if ((slots != NULL) && (part->block < part->checked) && (group <= axes)) {
        const uint8_t *block = &slots[tvimcc_part_slot(part, part->block)];
        uint32_t numbers[4];

        part->offset = tvimcc_part_group(block, part->offset, numbers);
        part->groups_read = group + 1;
        if (group <= 0) {
            part->coming[0] = numbers[0];
            part->coming[1] = numbers[1];
            part->coming[2] = numbers[2];
            part->coming[3] = numbers[3];
        } else {
            tvimcc_part_curve(&part->axes[group - 1], part->coming[0], numbers, &coming[group - 1]);
        }
        if (group == axes) {
            part->pieces_read++;
            if (part->pieces_read >= block[0]) {
                part->block++;
                part->offset = 1u;
                part->pieces_read = 0u;
            }
        }
    }
}

/* A third of the work of reading the next piece. Planned pieces last three samples at least, so a
 * call each sample leaves tvimcc_part_next little to do. Both must be given the same `coming`. */
static inline void tvimcc_part_prepare(tvimcc_part *part, int32_t axes, tvimcc_curve coming[])
{
    for (int32_t i = 0; (i <= axes) && (part->groups_read <= axes); i += 3) {
        tvimcc_part_read_group(part, axes, coming);
    }
}

/* Go on to the next piece, whose curves are then in `coming`, with `turn` in radians a sample.
 * Returns 0 if that piece has not come yet, or the part is over. */
static inline int tvimcc_part_next(tvimcc_part *part, int32_t axes, tvimcc_piece *piece,
                                   tvimcc_curve coming[])
{
    for (int32_t i = part->groups_read; i <= axes; i++) {
        tvimcc_part_read_group(part, axes, coming);
    }
    const int ready = (part->groups_read > axes) ? 1 : 0;

    if (ready != 0) {
        const uint32_t length = tvimcc_part_length(part->coming[0]);

        piece->length = (int64_t)length * 0x1000000;
        piece->per_length = TVIMCC_REAL(256.0) / (tvimcc_real)length;
        piece->tool_on = part->coming[0] & 1u;
        part->unread_time -= length;
        tvimcc_part_time_piece(part, length);
        part->power_code += part->coming[1];
        part->feed_code += part->coming[2];
        part->ramp_codes += part->coming[3];
        part->groups_read = 0;
    }
    return ready;
}

#endif
