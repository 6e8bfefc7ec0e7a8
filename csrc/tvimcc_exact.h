/* Compiler settings for the same bits on every target. Included before all other code.
 * What no macro reveals is left to tvimcc_self_check. */
#ifndef TVIMCC_EXACT_H
#define TVIMCC_EXACT_H

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) ||              \
    (defined(__FINITE_MATH_ONLY__) && (__FINITE_MATH_ONLY__ > 0))
#if defined(__ARMCC_VERSION)
#error "Arm Compiler assumes by default that no input is NaN; compile this file with -ffp-mode=full"
#else
#error "-ffast-math changes the results and hides NaN inputs; compile this file with -fno-fast-math"
#endif
#endif

#include "tvimcc_config.h"

/* A fast loop is compiled for speed, and any other for size. The results are the same. */
#ifndef TVIMCC_FOR_SPEED
#define TVIMCC_FOR_SPEED TVIMCC_FAST_LOOP
#endif

/* For size, gcc uses Cortex-M's multiply-accumulate, which rounds twice as the C does. Two of its
 * passes keep more values live than a microcontroller has registers. */
#if defined(__GNUC__) && !defined(__clang__) && (__GNUC__ >= 8) && !TVIMCC_DESK
#if !TVIMCC_FOR_SPEED && defined(__OPTIMIZE__) && defined(__thumb2__) && !defined(__ARM_ARCH_ISA_ARM)
#pragma GCC optimize("Os")
#endif
#pragma GCC optimize("no-tree-pre", "no-code-hoisting")
#endif

/* clang comes first, because it also defines the macros of gcc or of Microsoft's compiler.
 * gcc's vectorisers fuse a multiplication with an addition even when contraction is off. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off", "no-tree-slp-vectorize", "no-tree-loop-vectorize")
#pragma GCC optimize("no-unsafe-math-optimizations", "no-reciprocal-math", "signed-zeros")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

#include <float.h>

/* In float, TVIMCC_REAL adds an f to this name, as it does to a number. */
#define TVIMCC_BITS_NEEDED 53
#define TVIMCC_BITS_NEEDEDf 24
#if defined(DBL_MANT_DIG) && (DBL_MANT_DIG < TVIMCC_REAL(TVIMCC_BITS_NEEDED))
#error "this compiler's double has under 64 bits; generate with --real float, or widen its double"
#endif

/* gcc's -fsingle-precision-constant would round the tables of a controller in double. */
typedef char tvimcc_compile_without_fsingle_precision_constant
    [(sizeof(TVIMCC_REAL(1.0)) == sizeof(tvimcc_real)) ? 1 : -1];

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

#if TVIMCC_DESK
#define TVIMCC_UNROLL
#define TVIMCC_LOOP
#elif defined(__clang__)
/* A loop whose length is not known stays a loop, and that needs no warning. */
#pragma clang diagnostic ignored "-Wpass-failed"
#define TVIMCC_UNROLL _Pragma("clang loop unroll(full)")
#define TVIMCC_LOOP _Pragma("clang loop unroll(disable)")
#elif defined(__GNUC__) && (__GNUC__ >= 8)
#define TVIMCC_UNROLL _Pragma("GCC unroll 9")
#define TVIMCC_LOOP /* "GCC unroll 1" would unroll a loop of two */
#else
#define TVIMCC_UNROLL
#define TVIMCC_LOOP
#endif

/* For size, axes that have one form run the same code: see tvimcc_form_of. */
#if TVIMCC_ALIKE_AXES && !TVIMCC_FOR_SPEED
#define TVIMCC_SHARES_CODE 1
#define TVIMCC_EACH_AXIS TVIMCC_LOOP
#define TVIMCC_SHARED_FOR_SIZE TVIMCC_FLATTEN
#else
#define TVIMCC_SHARES_CODE 0
#define TVIMCC_EACH_AXIS TVIMCC_UNROLL
#define TVIMCC_SHARED_FOR_SIZE inline
#endif

#endif
