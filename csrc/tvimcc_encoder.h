/* From readings to positions that can be believed. */
#ifndef TVIMCC_ENCODER_H
#define TVIMCC_ENCODER_H

#include "tvimcc.h"
#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

#define TVIMCC_ENDLESS 0xFFFFFFFFu

/* Go on to a new count, the shorter way round the counter. Returns the step. */
static inline uint32_t tvimcc_read_count(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                         int32_t count)
{
    const uint32_t sign_bit = (axis->counter_mask >> 1u) + 1u;
    const uint32_t wrapped = ((uint32_t)count - encoder->count) & axis->counter_mask;
    const uint32_t moved = (wrapped ^ sign_bit) - sign_bit;

    encoder->count = (uint32_t)count;
    encoder->position.whole += moved;
    return moved;
}

/* Returns a fault, and leaves the position alone, if `length` is not a place the axis can be. */
static inline int tvimcc_read_position(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                       tvimcc_real length)
{
    const tvimcc_real blocks = (length / axis->resolution) / TVIMCC_REAL(65536.0);
    const tvimcc_real most =
        (axis->travel_span == TVIMCC_ENDLESS) ? TVIMCC_TWO_TO_30 : TVIMCC_REAL(32768.0);
    int fault = 0;

    if ((blocks > -most) && (blocks < most)) {
        const int32_t high = (int32_t)blocks;
        const tvimcc_real rest =
            tvimcc_clamp(blocks - (tvimcc_real)high, TVIMCC_REAL(1.0)) * TVIMCC_REAL(65536.0);
        const int32_t low = (int32_t)rest;

        encoder->position.whole = ((uint32_t)high << 16u) + (uint32_t)low;
        encoder->position.fraction = rest - (tvimcc_real)low;
    } else {
        const tvimcc_real zero_if_finite = length * TVIMCC_REAL(0.0);

        fault = (zero_if_finite < TVIMCC_REAL(1.0)) ? TVIMCC_FAULT_TRAVEL : TVIMCC_FAULT_INPUT;
    }
    return fault;
}

/* The position, with a reading that was passed over replaced by where the axis was heading. */
static inline tvimcc_position tvimcc_believed(const tvimcc_encoder *encoder)
{
    const tvimcc_position position = {encoder->position.whole - encoder->doubt,
                                      encoder->position.fraction};

    return position;
}

/* One impossible reading is passed over. A second is believed if a lost sample or a crash
 * explains it. Returns a fault, or 0. */
static inline int tvimcc_check_reading(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                       uint32_t moved)
{
    const uint32_t surprise = (moved + encoder->doubt) - encoder->speed;
    const uint32_t size = tvimcc_magnitude(surprise);
    int fault = 0;

    if (size <= axis->greatest_bend) {
        encoder->speed += surprise;
        encoder->doubt = 0u;
    } else if (encoder->doubt == 0u) {
        encoder->doubt = surprise;
    } else {
        if (((size - axis->greatest_bend) / 4u) > tvimcc_magnitude(encoder->speed)) {
            fault = TVIMCC_FAULT_ENCODER;
        }
        encoder->speed = moved;
        encoder->doubt = 0u;
    }
    if ((fault == 0) && ((tvimcc_believed(encoder).whole - axis->travel_low) > axis->travel_span)) {
        fault = TVIMCC_FAULT_TRAVEL;
    }
    return fault;
}

#endif
