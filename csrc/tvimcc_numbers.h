/* Arithmetic that gives the same bits on every target, and calls no library. */
#ifndef TVIMCC_NUMBERS_H
#define TVIMCC_NUMBERS_H

#include "tvimcc_types.h"

#define TVIMCC_TWO_TO_30 TVIMCC_REAL(1073741824.0)
#define TVIMCC_TWO_TO_31 TVIMCC_REAL(2147483648.0)
#define TVIMCC_TWO_TO_32 TVIMCC_REAL(4294967296.0)
#define TVIMCC_FULL_WEIGHT 0x40000000u

static inline int32_t tvimcc_signed(uint32_t wrapped)
{
    return (wrapped < 0x80000000u) ? (int32_t)wrapped : (-(int32_t)(0xFFFFFFFFu - wrapped) - 1);
}

static inline uint32_t tvimcc_magnitude(uint32_t wrapped)
{
    return (wrapped < 0x80000000u) ? wrapped : (0u - wrapped);
}

static inline tvimcc_real tvimcc_abs(tvimcc_real value)
{
#if defined(__GNUC__) && !defined(__FRAMAC__)
    return TVIMCC_REAL(__builtin_fabs)(value); /* one instruction */
#else
    return (value > TVIMCC_REAL(0.0)) ? value : (TVIMCC_REAL(0.0) - value);
#endif
}

/* One comparison, unless the limit acts. Even for NaN the result is within it. */
static inline tvimcc_real tvimcc_clamp(tvimcc_real value, tvimcc_real limit)
{
    tvimcc_real clamped = value;

    if (!(tvimcc_abs(value) <= limit)) {
        clamped = (value < TVIMCC_REAL(0.0)) ? -limit : limit;
    }
    return clamped;
}

/* Towards 0, and defined for any value. */
static inline int32_t tvimcc_whole(tvimcc_real value)
{
#if defined(__GNUC__) && !defined(__FRAMAC__)
    return (tvimcc_abs(value) < TVIMCC_TWO_TO_31) ? (int32_t)value : 0; /* one comparison */
#else
    return ((value > -TVIMCC_TWO_TO_31) && (value < TVIMCC_TWO_TO_31)) ? (int32_t)value : 0;
#endif
}

static inline int32_t tvimcc_nearest(tvimcc_real value)
{
    return tvimcc_whole(value +
                        ((value < TVIMCC_REAL(0.0)) ? TVIMCC_REAL(-0.5) : TVIMCC_REAL(0.5)));
}

/* Both give `other` if `value` is not a number. */
static inline tvimcc_real tvimcc_max(tvimcc_real value, tvimcc_real other)
{
    return (value > other) ? value : other;
}

static inline tvimcc_real tvimcc_min(tvimcc_real value, tvimcc_real other)
{
    return (value < other) ? value : other;
}

static inline int tvimcc_is_finite(tvimcc_real value)
{
    return ((value * TVIMCC_REAL(0.0)) < TVIMCC_REAL(1.0)) ? 1 : 0;
}

/* The value divided by 2^32. From a signed number, that takes the Cortex-M one instruction. */
static inline tvimcc_real tvimcc_fraction_of(uint32_t value)
{
    return (tvimcc_real)tvimcc_signed(value >> 1u) / TVIMCC_TWO_TO_31;
}

/* Both in halves, because a 64-bit conversion is a slow library call on 32-bit targets. */
static inline tvimcc_real tvimcc_beats(int64_t ticks)
{
    const uint32_t high = (uint32_t)((uint64_t)ticks >> 32u);
    const uint32_t low = (uint32_t)ticks;

    return (tvimcc_real)tvimcc_signed(high) + tvimcc_fraction_of(low);
}

static inline int64_t tvimcc_ticks(tvimcc_real beats)
{
    uint64_t ticks = 0u;

    if ((beats > -TVIMCC_TWO_TO_30) && (beats < TVIMCC_TWO_TO_30)) {
        const int32_t whole = (int32_t)beats;
        const int32_t part = (int32_t)((beats - (tvimcc_real)whole) * TVIMCC_TWO_TO_31);

        ticks = ((uint64_t)(uint32_t)whole << 32u) + (uint64_t)((int64_t)part * 2);
    }
    return (int64_t)ticks;
}

static inline tvimcc_real tvimcc_distance(tvimcc_position to, tvimcc_position from)
{
    return (tvimcc_real)tvimcc_signed(to.whole - from.whole) + (to.fraction - from.fraction);
}

static inline tvimcc_position tvimcc_difference(tvimcc_position to, tvimcc_position from)
{
    const tvimcc_position difference = {to.whole - from.whole, to.fraction - from.fraction};

    return difference;
}

/* The same position, with the nearest whole count. */
static inline tvimcc_position tvimcc_tidy(tvimcc_position position)
{
    const int32_t whole = tvimcc_nearest(position.fraction);
    const tvimcc_position tidy = {position.whole + (uint32_t)whole,
                                  position.fraction - (tvimcc_real)whole};

    return tidy;
}

/* Rounded in float, so only for what needs no more: a holding command. */
static inline tvimcc_real tvimcc_absolute(tvimcc_position position)
{
    return (tvimcc_real)tvimcc_signed(position.whole) + position.fraction;
}

#endif
