/* Where a position lies in its axis's travel. */
#ifndef TVIMCC_TRAVEL_H
#define TVIMCC_TRAVEL_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

#define TVIMCC_ENDLESS 0xFFFFFFFFu   /* as a span */
#define TVIMCC_UNWATCHED 0xFFFFFFFFu /* as an allowance */

static inline int tvimcc_is_beyond(const tvimcc_axis *axis, uint32_t whole)
{
    return ((whole - axis->travel_low) > axis->travel_span) ? 1 : 0;
}

/* The counts by which a position is beyond the travel, or 0. */
static inline uint32_t tvimcc_excess(const tvimcc_axis *axis, uint32_t whole)
{
    const uint32_t offset = whole - axis->travel_low;
    uint32_t excess = 0u;

    if (offset > axis->travel_span) {
        excess = offset - axis->travel_span;
        if ((~offset + 1u) < excess) { /* it is nearer to the low end */
            excess = ~offset + 1u;
        }
    }
    return excess;
}

/* The counts from a position to the upper or the lower end, which are negative beyond that end. */
static inline tvimcc_real tvimcc_room(const tvimcc_axis *axis, tvimcc_position position,
                                      int upwards)
{
    const uint32_t offset = position.whole - axis->travel_low;
    const uint32_t whole = (upwards != 0) ? (axis->travel_span - offset) : offset;
    const tvimcc_real fraction = (upwards != 0) ? -position.fraction : position.fraction;
    const uint32_t far_side = axis->travel_span + ((0xFFFFFFFFu - axis->travel_span) >> 1u);
    const tvimcc_real room = (whole <= far_side) ? (tvimcc_real)whole : -(tvimcc_real)(0u - whole);

    return (axis->travel_span == TVIMCC_ENDLESS) ? TVIMCC_TWO_TO_32 : (room + fraction);
}

/* Let an axis be as far beyond its travel as it now is, so that it can be driven back. */
static inline void tvimcc_allow_excess(tvimcc_encoder *encoder, const tvimcc_axis *axis)
{
    encoder->allowance = tvimcc_excess(axis, encoder->position.whole) + axis->travel_margin;
}

/* The allowance shrinks as the axis comes back, so only motion outwards is a fault. */
TVIMCC_RARE TVIMCC_SHARED static int tvimcc_goes_further(tvimcc_encoder *encoder,
                                                         const tvimcc_axis *axis)
{
    const uint32_t excess = tvimcc_excess(axis, encoder->position.whole);
    const uint32_t allowance = encoder->allowance;

    if (((excess + axis->travel_margin) < allowance) && (allowance != TVIMCC_UNWATCHED)) {
        encoder->allowance = excess + axis->travel_margin;
    }
    return (excess > allowance) ? 1 : 0;
}

static inline int tvimcc_leaves_travel(tvimcc_encoder *encoder, const tvimcc_axis *axis)
{
    return ((tvimcc_is_beyond(axis, encoder->position.whole) != 0) &&
            ((TVIMCC_HAS_TRAVEL == 0) || (axis->travel_margin == 0u) ||
             (tvimcc_goes_further(encoder, axis) != 0))) ? 1 : 0;
}

#endif
