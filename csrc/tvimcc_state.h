/* The controller's memory. The caller owns it, but its fields are private and may change. */
#ifndef TVIMCC_STATE_H
#define TVIMCC_STATE_H

#include "servo/tvimcc_servo_state.h"
#include "tvimcc_types.h"

#define TVIMCC_DIFFERENCES 5 /* a predictor's greatest order */

typedef struct {
    int64_t offset; /* ticks into the piece */
#if TVIMCC_HAS_ADVANCE
    uint64_t lap;
#endif
    int32_t piece;
} tvimcc_cursor;

typedef struct {
    uint32_t home;            /* the counter at position 0 */
    uint32_t reading;         /* the last one, unwrapped and less home */
    uint32_t speed;           /* the last believed step, modulo 2^32 */
    tvimcc_position position; /* as believed */
    uint32_t surprise;        /* the last reading less what that speed led to expect */
    int32_t passed_over;      /* that reading was not believed */
} tvimcc_encoder;

typedef struct {
    tvimcc_position last;
    tvimcc_real differences[TVIMCC_DIFFERENCES]; /* the signal's next step, and so on */
    tvimcc_real ahead;                           /* the change foreseen over the preview */
} tvimcc_predictor;

typedef struct {
#if TVIMCC_HAS_ADVANCE
    uint64_t origin; /* whole laps by which this axis's path is shifted, in counts times 2^32 */
#endif
    tvimcc_encoder encoder;
    tvimcc_reference reference;
    tvimcc_position gap;              /* from the path to where the lead-in began */
#if TVIMCC_HAS_EXTERNAL
    tvimcc_position anchor; /* where the lead-in began */
#endif
#if TVIMCC_HAS_PREDICTOR
    tvimcc_predictor predictor;
#endif
#if TVIMCC_HAS_FINE
    tvimcc_real correction; /* added to the lead */
#endif
    tvimcc_servo servo;
} tvimcc_axis_state;

typedef struct {
    tvimcc_real step;  /* the master's phase less the cursor's, in beats */
    tvimcc_real speed; /* of an external master's phase, in beats a sample */
#if TVIMCC_HAS_TIPS
    tvimcc_real lag;       /* the slaves' phase less the master's, after a missed turning point */
    tvimcc_real slaves_speed;
    tvimcc_real shortfall; /* the master's position less the path's, smoothed */
    tvimcc_real side;      /* 1 or -1: the side of the turning point that the master is on */
    tvimcc_real extreme;   /* its depth below that point where it last turned round */
    int32_t leaving;       /* it moves away from that point */
#endif
} tvimcc_converter;

/* Feeds are fractions times 2^29, and weights are fractions times 2^30. */
typedef struct {
    int64_t remaining; /* ticks to the end of an open path */
    uint32_t progress; /* of the ramp, times 2^32 */
    uint32_t step;     /* its progress a sample; 0 when no ramp runs */
    uint32_t from;
    uint32_t to;
    uint32_t feed;
    uint32_t wanted;
    uint32_t gap_from; /* the gap's weight when the ramp began */
    uint32_t gap_weight;
    int32_t paused;
    int32_t stopping;  /* the next rest is the end of the path */
    int32_t settling;  /* samples for which the reference still moves, once the lead is at rest */
    int32_t status;
} tvimcc_supervisor;

typedef struct {
#if TVIMCC_DESK
    const struct tvimcc_tables *tables;
#endif
    uint64_t tool_on; /* one bit a sample, the lead's lowest */
    tvimcc_cursor cursor;
    tvimcc_supervisor supervisor;
#if TVIMCC_HAS_CONVERTER
    tvimcc_converter converter;
#endif
#if TVIMCC_HAS_EXTERNAL
    int32_t unknown_speed; /* samples until the master's speed has been seen */
    int32_t master_lost;   /* a reading of the master was at fault */
    int32_t setting_off;   /* the lead-in has yet to see whether the master moves */
    int32_t blending;      /* the gap is taken anew each sample, from the anchor */
    tvimcc_real lead_in_samples;
#endif
    int32_t fault_axis;
    tvimcc_axis_state axes[TVIMCC_AXES];
} tvimcc_state;

#endif
