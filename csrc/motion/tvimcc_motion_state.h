/* What the sources of motion remember. */
#ifndef TVIMCC_MOTION_STATE_H
#define TVIMCC_MOTION_STATE_H

#include "motion/tvimcc_path_tables.h"

#if TVIMCC_WINDOW > 32
#define TVIMCC_TOOL_WORDS 2
#else
#define TVIMCC_TOOL_WORDS 1
#endif

typedef struct {
    int64_t offset; /* ticks into the piece */
#if TVIMCC_HAS_ADVANCE
    uint64_t lap;
#endif
    int32_t piece;
} tvimcc_cursor;

typedef struct {
    uint32_t progress; /* times 2^32 */
    uint32_t step;     /* the progress in a sample; 0 when the ramp is over */
} tvimcc_ramp;

/* Feeds are fractions times 2^29. */
typedef struct {
    int64_t remaining; /* ticks to where the motion must rest, or TVIMCC_UNBOUNDED */
    tvimcc_ramp ramp;
    tvimcc_ramp_times times;
    int32_t change;      /* the feed at the ramp's start, minus `to` */
    uint32_t to;
    uint32_t feed;
    uint32_t top;        /* the highest feed; 0 once the motion is to end */
    uint32_t stop_ticks; /* that a stop needs, for each unit of the feed */
    int32_t kind;        /* of the ramp: a TVIMCC_RAMP */
#if TVIMCC_HAS_FIRM_HOLD
    tvimcc_real kept;    /* the fraction of the feed that the last sample of a firm hold left */
#endif
    uint32_t per_beat;   /* of a line: its weight, times 2^30 */
} tvimcc_generator;

typedef struct {
    tvimcc_real step;  /* the master's phase minus the cursor's, in beats */
    tvimcc_real speed; /* of an external master's phase, in beats a sample */
    tvimcc_real lag;   /* the slaves' phase minus the master's, after a missed turning point */
    tvimcc_real slaves_speed;
    tvimcc_real shortfall; /* the master's position minus the path's, smoothed */
    tvimcc_real side;      /* 1 or -1: the side of the turning point that the master is on */
    tvimcc_real extreme;   /* its depth below that point where it last turned round */
    int32_t leaving;       /* it moves away from that point */
} tvimcc_converter;

typedef struct {
    int32_t unknown_speed; /* samples until the master's speed has been seen */
    int32_t lost;          /* a reading of the master was at fault */
    int32_t setting_off;   /* the lead-in has yet to see whether the master moves */
    int32_t blending;      /* the gap is taken anew each sample, from the anchor */
    tvimcc_real lead_in_samples;
    tvimcc_position mark; /* where the master was last seen to move */
    int32_t moving;       /* samples until it counts as standing */
} tvimcc_external;

/* One axis's reference by the sample, as far as it keeps to the limits. */
typedef struct {
    tvimcc_real step;
    tvimcc_real speed;
    tvimcc_real acceleration;
} tvimcc_kinematics;

/* Finds the frequency of one axis's setpoints. */
typedef struct {
    tvimcc_real speeds[2]; /* smoothed once, and twice */
    tvimcc_real acceleration;
    tvimcc_real power;    /* the mean square of the speed */
    tvimcc_real weighted; /* that, times the squared frequency */
    tvimcc_real frequency;
} tvimcc_frequency;

typedef struct {
    tvimcc_position last[TVIMCC_AXES]; /* the last setpoint that was not taken */
    tvimcc_frequency frequencies[TVIMCC_AXES];
    int8_t fresh;  /* a setpoint has come since the last step */
    int8_t barred; /* what must happen before setpoints are taken again: a TVIMCC_UNTIL */
    int8_t cause;  /* a TVIMCC_CAUSE */
    tvimcc_real rounding; /* counts by which setpoints may be off a smooth curve */
} tvimcc_setpoints;

/* The piece of a loaded part that the cursor is in, and room for the next. */
typedef struct {
    tvimcc_piece piece;
    tvimcc_curve curves[2][TVIMCC_AXES];
    uint32_t present; /* its index in `curves` */
    int32_t ready;    /* there is such a piece */
} tvimcc_loaded;

/* The program's words for the tool, on their way from the lead to the present. A loaded part's are
 * still in its codes. */
typedef struct {
    tvimcc_real power[TVIMCC_WINDOW];
    tvimcc_real feed[TVIMCC_WINDOW];
    uint32_t newest;
} tvimcc_words;

typedef struct {
    uint32_t on;
    uint32_t waited; /* samples for which the path has asked for the other state */
} tvimcc_tool_delay;

#endif
