/* From readings to positions that can be believed. */
#ifndef TVIMCC_ENCODER_H
#define TVIMCC_ENCODER_H

#include "sensing/tvimcc_travel.h"
#include "tvimcc.h"

#define TVIMCC_NOISE 16u /* counts a sample: a slower axis may seem to stop dead */

/* Go on to a new count, the shorter way round the counter. */
static inline void tvimcc_read_count(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                     int32_t count)
{
    const uint32_t least = encoder->reading - ((axis->counter_mask >> 1u) + 1u);

    encoder->reading = least + ((((uint32_t)count - encoder->home) - least) & axis->counter_mask);
}

/* Whether a narrow counter could show this, as a signed or an unsigned number. */
static inline int tvimcc_fits_counter(const tvimcc_axis *axis, int32_t count)
{
    return ((count < 0) ? ((0xFFFFFFFFu - (uint32_t)count) <= (axis->counter_mask >> 1u))
                        : ((uint32_t)count <= axis->counter_mask)) ? 1 : 0;
}

/* A count or a home beyond the counter's width tells how often it has wrapped. */
static inline void tvimcc_read_first_count(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                           int32_t count, int32_t home)
{
    const uint32_t position = (uint32_t)count - (uint32_t)home;

    encoder->home = (uint32_t)home;
    encoder->reading = position;
    if ((tvimcc_fits_counter(axis, count) != 0) && (tvimcc_fits_counter(axis, home) != 0)) {
        encoder->reading =
            axis->least_start + ((position - axis->least_start) & axis->counter_mask);
    }
}

/* Returns a fault, and leaves the reading alone, if `length` is not a place the axis can be. */
static inline int32_t tvimcc_read_position(tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                           tvimcc_real length)
{
    const tvimcc_real blocks = (length / axis->resolution) / TVIMCC_REAL(65536.0);
    const tvimcc_real most = ((TVIMCC_HAS_ADVANCE != 0) && (axis->travel_span == TVIMCC_ENDLESS))
                                 ? TVIMCC_TWO_TO_30 : TVIMCC_REAL(32768.0);
    int32_t fault = 0;

    if (tvimcc_abs(blocks) < most) {
        const int32_t high = (int32_t)blocks;
        const tvimcc_real rest = (blocks - (tvimcc_real)high) * TVIMCC_REAL(65536.0);
        const int32_t low = (int32_t)rest;
        const tvimcc_real fraction = rest - (tvimcc_real)low;

        if ((fraction != encoder->position.fraction) && (encoder->standing > 0)) {
            encoder->standing = 0;
        }
        encoder->reading = (((uint32_t)high << 16u) + (uint32_t)low) - encoder->home;
        encoder->position.fraction = fraction;
    } else {
        fault = (tvimcc_is_finite(length) != 0) ? TVIMCC_FAULT_TRAVEL : TVIMCC_FAULT_INPUT;
    }
    return fault;
}

/* A reading that repeats the last, from an axis that was moving and not about to stop. */
static inline int tvimcc_is_stale(const tvimcc_encoder *encoder)
{
    return ((encoder->standing != TVIMCC_IGNORED) &&
            ((tvimcc_magnitude(encoder->speed) / 4u) >
             (tvimcc_magnitude(encoder->surprise) + (TVIMCC_NOISE / 4u)))) ? 1 : 0;
}

static inline void tvimcc_believe(tvimcc_encoder *encoder, uint32_t speed, int32_t standing)
{
    encoder->speed = speed;
    encoder->position.whole = encoder->reading;
    encoder->standing = standing;
}

/* A second surprise may come of a lost sample or a crash. An external master's drive is unknown, so
 * it may also have taken up a new speed at once. */
static inline int tvimcc_is_explained(const tvimcc_encoder *encoder, const tvimcc_axis *axis,
                                      uint32_t surprise)
{
    const uint32_t excess = tvimcc_magnitude(surprise) - axis->greatest_acceleration;
    const uint32_t change = tvimcc_magnitude(surprise - (2u * encoder->surprise));

    return (((excess / 4u) <= tvimcc_magnitude(encoder->speed)) ||
            ((axis->servo.law == 0) && (change <= axis->greatest_acceleration))) ? 1 : 0;
}

/* One impossible reading is replaced by where the axis was heading. A second in a row is a fault,
 * unless it is explained. Returns a fault, or 0. */
TVIMCC_RARE TVIMCC_SHARED static int32_t tvimcc_doubt_reading(tvimcc_encoder *encoder,
                                                              const tvimcc_axis *axis)
{
    const uint32_t step = encoder->reading - encoder->position.whole;
    const uint32_t surprise = step - encoder->speed;
    int32_t fault = 0;

    if ((tvimcc_magnitude(surprise) <= axis->greatest_acceleration) &&
        (tvimcc_is_stale(encoder) == 0)) {
        tvimcc_believe(encoder, step, 0);
    } else if (encoder->standing != TVIMCC_IGNORED) {
        encoder->position.whole += encoder->speed;
        encoder->standing = TVIMCC_IGNORED;
    } else {
        if (tvimcc_is_explained(encoder, axis, surprise) == 0) {
            fault = TVIMCC_FAULT_ENCODER;
        }
        tvimcc_believe(encoder, step - encoder->surprise, 0);
    }
    encoder->surprise = surprise;
    return fault;
}

/* Believe a reading that is plainly possible, where the step can change by `most`, or by anything
 * if that is 0. Returns 0, and does nothing, for any other reading. */
static inline int tvimcc_accept_reading(tvimcc_encoder *encoder, uint32_t most)
{
    const uint32_t step = encoder->reading - encoder->position.whole;
    const uint32_t surprise = step - encoder->speed;
    int accepted = 0;

    if ((most == 0u) ||
        (((surprise + most) <= (2u * most)) &&
         ((step != 0u) || ((surprise + TVIMCC_NOISE) <= (2u * TVIMCC_NOISE))))) {
        int32_t standing = 0;

        if (step == 0u) {
            standing = encoder->standing + ((encoder->standing < TVIMCC_STUCK) ? 1 : 0);
        }
        tvimcc_believe(encoder, step, standing);
        encoder->surprise = surprise;
        accepted = 1;
    }
    return accepted;
}

#endif
