/* All that passes from the design to the core. Python reads this file to fill and print it.
 *
 * Lengths are in counts; an ideal sensor is given a fine virtual count. Phase is the place along
 * the path, in beats of 2^32 ticks. A self-paced path runs one beat a sample at full feed. */
#ifndef TVIMCC_TABLES_H
#define TVIMCC_TABLES_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_state.h"

/* One stretch of the path. */
typedef struct {
    int64_t length;         /* ticks */
    tvimcc_real per_length; /* 1 / beats */
    uint32_t tool_on;
} tvimcc_piece;

/* One axis over one piece: an exact integer chord, and a remainder small enough for float. */
typedef struct {
    uint32_t base_fraction;   /* of a count, times 2^32 */
    uint32_t base;            /* the chord's start, modulo 2^32 */
    int32_t slope;            /* the chord's counts per beat */
    tvimcc_real remainder[5]; /* powers 1 to 5 of the share of the piece done */
    tvimcc_real turn;         /* of the internal model, in knots at one beat a sample */
} tvimcc_curve;

/* The master's turning point nearest to one piece. */
typedef struct {
    tvimcc_real phase;    /* beats from the piece's start */
    tvimcc_real position; /* counts from the master's base */
    tvimcc_real sign;     /* 1 at a greatest position, -1 at a least */
    tvimcc_real edge;     /* beats in which the master leaves it by one count */
    tvimcc_real haste;    /* beats that the phase gains for each count of new shortfall */
} tvimcc_tip;

/* Foresees a signal over the preview, as a polynomial in time. */
typedef struct {
    int32_t order; /* 0 if no other axis acts on this one's position or error */
    tvimcc_real observer[TVIMCC_DIFFERENCES];
    tvimcc_real weights[TVIMCC_DIFFERENCES];
} tvimcc_predictor_gains;

typedef struct {
    int64_t advance;           /* per lap, in counts times 2^32 */
    tvimcc_real advance_counts;
    tvimcc_real resolution;    /* length per count */
    uint32_t counter_mask;     /* 2^counter_bits - 1 */
    uint32_t least_start;      /* init finds a narrow counter's axis within a wrap above this */
    int32_t watch_travel;      /* 0 where the following error keeps it within range */
    uint32_t travel_low;       /* modulo 2^32 */
    uint32_t travel_span;      /* 2^32 - 1 for an endless axis */
    uint32_t greatest_bend;    /* the most that the step between readings can change, or 0 */
    tvimcc_real max_error;
    tvimcc_real lead_in_speed; /* a lead-in takes this many samples a count, at least */
    tvimcc_real lead_in_bend;  /* and this many samples squared a count */
#if TVIMCC_HAS_EXTERNAL
    tvimcc_real gearing; /* a slave's advance over its master's */
    tvimcc_real sweep;   /* counts a beat by which the master may widen a lead-in's gap */
    tvimcc_real stroke;  /* and the most that it can */
#endif
#if TVIMCC_HAS_PREDICTOR
    tvimcc_predictor_gains predictor;
#endif
#if TVIMCC_HAS_FINE
    tvimcc_real cancel[TVIMCC_AXES]; /* this axis's move per count of each other's error */
    tvimcc_real cancel_reach;
#endif
    int32_t partner; /* the axis that shares its exosystem under the paper's law */
    tvimcc_servo_gains servo;
} tvimcc_axis;

/* From the master's position to the slaves' phase. */
typedef struct {
    int32_t passes;        /* Newton steps a sample */
    tvimcc_real softness;  /* over the speed: the squared slope at which trust is halved */
    tvimcc_real crawl;     /* the least speed used for that, in beats a sample */
    tvimcc_real stride;    /* the most beats in a Newton step */
    tvimcc_real reach;     /* the most beats from the cursor to the phase */
    tvimcc_real per_slope; /* beats a count, of a driven master whose path is straight; else 0 */
#if TVIMCC_HAS_EXTERNAL
    tvimcc_real still;      /* the greatest step of a master that counts as at rest */
    tvimcc_real hysteresis; /* a master has turned round once it is this far back */
#endif
#if TVIMCC_HAS_TIPS
    tvimcc_real tolerance;    /* turn_tolerance */
    tvimcc_real per_zone;     /* 1 / the depth within which a shortfall hastens the phase */
    tvimcc_real smoothing;    /* the share of a new shortfall that is taken up each sample */
    tvimcc_real urgency[2];   /* speed added per count of shortfall, before the turn and after */
    tvimcc_real rejoin;       /* the share of their lag that the slaves make up in a sample */
    tvimcc_real rejoin_speed; /* the most beats that they make up in one */
    tvimcc_real rejoin_bend;  /* the most that their speed changes in one */
    tvimcc_real rejoined;     /* a lag too small to matter */
#endif
} tvimcc_converter_gains;

typedef struct tvimcc_tables {
    const tvimcc_piece *pieces;
    const tvimcc_curve *curves; /* all axes of the first piece, then of the next */
#if TVIMCC_HAS_TIPS
    const tvimcc_tip *tips; /* one a piece */
#endif
    int64_t length;        /* in ticks, of a path that a ramp must stop on; else 0 */
    int32_t piece_count;
    int32_t run_out;       /* the first piece beyond the path's end */
    int32_t hops;          /* the most pieces that one move crosses */
    int32_t periodic;
    int32_t axis_count;
    int32_t preview;       /* samples by which the reference is known ahead */
    int32_t master;
    int32_t lap_axis;      /* the one that advances furthest in a lap */
    int32_t external;      /* the master is only measured */
    int32_t coupled;       /* the slaves follow a driven master's true phase */
    int32_t has_tips;      /* an external master turns round on its path */
    int32_t wait_for_start;
    int32_t planned;       /* the path holds its own start and stop */
    uint32_t max_feed;     /* times 2^29 */
    uint32_t ramp_step;    /* 2^32 / the samples of a change of feed */
    uint32_t stop_ticks;   /* that a stop needs, for each unit of the feed times 2^29 */
    tvimcc_real ramp_feed; /* the feed, times 2^29, that ramps up and down reach per beat */
    tvimcc_real lead_in_samples;
#if TVIMCC_HAS_CONVERTER
    tvimcc_converter_gains converter;
#endif
    tvimcc_axis axes[TVIMCC_AXES];
} tvimcc_tables;

#endif
