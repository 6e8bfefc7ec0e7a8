/* A tabulated path.
 *
 * Phase is the place along the path, in beats of 2^32 ticks. A clocked path runs one beat a
 * sample at full feed. */
#ifndef TVIMCC_PATH_TABLES_H
#define TVIMCC_PATH_TABLES_H

#include "tvimcc_types.h"

/* One stretch of the path. */
typedef struct {
    int64_t length;         /* ticks */
    tvimcc_real per_length; /* 1 / beats */
    uint32_t tool_on;
#if TVIMCC_HAS_LEARNING
    uint32_t first_phase;    /* of the learned table, where the piece begins */
    tvimcc_real half_phases; /* that it spans */
#endif
} tvimcc_piece;

/* One axis over one piece: an exact integer chord, and a remainder small enough for float. */
typedef struct {
    uint32_t base_fraction;   /* of a count, times 2^32 */
    uint32_t base;            /* the chord's start, modulo 2^32 */
    int32_t slope;            /* the chord's counts per beat */
    tvimcc_real remainder[5]; /* powers 1 to 5 of the fraction of the piece done */
    tvimcc_real turn;         /* the internal model's frequency, in knots at one beat a sample */
} tvimcc_curve;

/* What a planned path adds to each piece. */
typedef struct {
    tvimcc_real power;   /* as programmed */
    tvimcc_real feed;    /* as programmed, in length a second */
    tvimcc_real hold[2]; /* the first two of tvimcc_ramp_times, for a hold that begins here */
} tvimcc_block;

/* The master's turning point nearest to one piece. */
typedef struct {
    tvimcc_real phase;      /* beats from the piece's start */
    tvimcc_real position;   /* counts from the master's base */
    tvimcc_real sign;       /* 1 at a greatest position, -1 at a least */
    tvimcc_real edge;       /* beats in which the master leaves it by one count */
    tvimcc_real phase_gain; /* beats that the phase gains for each count of new shortfall */
} tvimcc_turning_point;

/* The samples that a ramp to or from full feed must last. */
typedef struct {
    tvimcc_real acceleration; /* for that limit; it falls in proportion to the feed */
    tvimcc_real jerk;         /* for that limit; it falls with the square root of the feed */
    tvimcc_real least;        /* at any feed */
} tvimcc_ramp_times;

/* How the tool keeps clear of the stock on its way to the path. */
typedef struct {
    int32_t axis;       /* or -1 */
    int32_t sign;       /* 1 if its counts rise upwards, else -1 */
    int32_t clearance;  /* counts */
    tvimcc_real plunge; /* counts a sample, on the way back down */
} tvimcc_lift;

#endif
