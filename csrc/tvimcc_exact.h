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

/* For size, gcc uses Cortex-M's multiply-accumulate, which rounds twice as the C does. That saves
 * an eighth of a step's instructions and a sixth of the code. */
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__) && defined(__thumb2__)
#pragma GCC optimize("Os", "fp-contract=off")
#endif

#include "tvimcc_config.h"

/* Hints that change no result. With a step inlined whole and its loops unrolled, the tables of
 * generated code fold into it. What runs only now and then is compiled for size. */
#if defined(__GNUC__)
#define TVIMCC_FLATTEN __attribute__((flatten, noinline))
#define TVIMCC_SHARED __attribute__((noinline))
#define TVIMCC_RARE __attribute__((cold))
#else
#define TVIMCC_FLATTEN
#define TVIMCC_SHARED
#define TVIMCC_RARE
#endif

#if defined(__GNUC__) && (__GNUC__ >= 8) && !TVIMCC_DESK
#define TVIMCC_UNROLL _Pragma("GCC unroll 9")
#else
#define TVIMCC_UNROLL
#endif

#endif
