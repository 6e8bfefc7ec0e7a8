/* Calculations whose results show how this file was compiled, and how the processor is set. */
#ifndef TVIMCC_SELF_CHECK_H
#define TVIMCC_SELF_CHECK_H

#include <float.h>

#include "tvimcc.h"
#include "tvimcc_numbers.h"

#if !TVIMCC_DESK

/* In float, TVIMCC_REAL adds an f to these names. */
#define TVIMCC_EPSILON DBL_EPSILON
#define TVIMCC_EPSILONf FLT_EPSILON
#define TVIMCC_LEAST_NORMAL DBL_MIN
#define TVIMCC_LEAST_NORMALf FLT_MIN

/* The value, rounded to its type and unknown to the compiler, which so cannot fold a check away. */
TVIMCC_SHARED static tvimcc_real tvimcc_opaque(tvimcc_real value)
{
    const volatile tvimcc_real stored = value;

    return stored;
}

TVIMCC_RARE int tvimcc_self_check(void)
{
    const tvimcc_real step = TVIMCC_REAL(TVIMCC_EPSILON);
    const tvimcc_real zero = TVIMCC_REAL(0.0);
    const tvimcc_real one = tvimcc_opaque(TVIMCC_REAL(1.0));
    const tvimcc_real rounded_up = tvimcc_opaque(one + (TVIMCC_REAL(0.75) * step));
    const tvimcc_real rounded_down = tvimcc_opaque(one + (TVIMCC_REAL(0.25) * step));
    const tvimcc_real subnormal =
        tvimcc_opaque(one * (TVIMCC_REAL(0.5) * TVIMCC_REAL(TVIMCC_LEAST_NORMAL)));
    const tvimcc_real not_a_number = tvimcc_opaque(tvimcc_opaque(zero) / (rounded_down - one));
    const tvimcc_real five = tvimcc_opaque(TVIMCC_REAL(5.0));
    int rule = 0;

    if (!(rounded_up > rounded_down)) {
        rule = 1;
    } else if (!(subnormal > zero)) {
        rule = 2;
    } else if ((((five + step) - five) > zero) ||
               ((five / TVIMCC_REAL(3.0)) != (TVIMCC_REAL(5.0) / TVIMCC_REAL(3.0)))) {
        rule = 3;
    } else if (((rounded_up * rounded_up) - (TVIMCC_REAL(1.0) + step + step)) > zero) {
        rule = 4;
    } else if ((tvimcc_is_finite(not_a_number) != 0) || (not_a_number == zero)) {
        rule = 5;
    } else {
        rule = 0;
    }
    return rule;
}

#endif

#endif
