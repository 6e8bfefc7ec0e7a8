/* Compiler settings for the same bits on every target. Included before all other code. */
#ifndef TVIMCC_EXACT_H
#define TVIMCC_EXACT_H

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) ||              \
    (defined(__FINITE_MATH_ONLY__) && (__FINITE_MATH_ONLY__ > 0))
#error "-ffast-math changes the results and hides NaN inputs; compile this file without it"
#endif

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

#include "tvimcc_config.h"

/* In generated code every loop's length is a constant. */
#if defined(__GNUC__) && !defined(__clang__) && !TVIMCC_DESK
#define TVIMCC_UNROLL _Pragma("GCC unroll 9")
#else
#define TVIMCC_UNROLL
#endif

#endif
