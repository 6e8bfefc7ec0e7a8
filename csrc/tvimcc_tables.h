/* All that passes from the design to the core. Python reads this file to fill and print it.
 *
 * Lengths are in counts, and times in samples. An ideal sensor is given a fine virtual count. */
#ifndef TVIMCC_TABLES_H
#define TVIMCC_TABLES_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_state.h"

/* The limits on one axis's reference. */
typedef struct {
    tvimcc_real per_speed; /* these three are 1 divided by the limit, and bind every line */
    tvimcc_real per_acceleration;
    tvimcc_real per_jerk;
    tvimcc_real speed;
    tvimcc_real first_step; /* the greatest that setpoints can take from rest */
    tvimcc_real braking; /* the deceleration where there is no path to stop along */
    tvimcc_real braking_jerk;
    tvimcc_real firm_hold; /* the deceleration in a firm hold */
    tvimcc_real easing_distance; /* that easing the deceleration off adds to a stop */
    tvimcc_real clear; /* from the travel's middle: half of it, minus the most that jerk adds to a stop */
} tvimcc_limits;

typedef struct {
    uint32_t samples;   /* in half of the stall time, or 0 for no check */
    tvimcc_real growth; /* of the command, that must have moved the axis */
} tvimcc_stall_limits;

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
    uint32_t travel_margin;    /* by which a jog stops short; 0 if the job gives no travel */
    uint32_t greatest_acceleration; /* the most that the step between readings can change, or 0 */
    tvimcc_real max_error;
    tvimcc_limits limits;
    tvimcc_stall_limits stall;
#if TVIMCC_HAS_EXPERIMENTS
    tvimcc_measuring_limits measuring;
#endif
    uint32_t holding_samples;  /* in a fault, from rest until the output drops; 2^32 - 1 for ever */
    tvimcc_real gearing;       /* a slave's advance divided by its external master's */
    tvimcc_real steepest;      /* and the most that it moves per count of that master's */
    tvimcc_real sweep;         /* counts a beat by which that master may widen a lead-in's gap */
    tvimcc_real stroke;        /* and the most that it can */
    tvimcc_predictor_gains predictor;
    tvimcc_real cancel[TVIMCC_AXES]; /* a fine axis's move per count of each other's error */
    tvimcc_real cancel_reach;
    tvimcc_real tool_metric[TVIMCC_AXES]; /* the tool's squared speed, per product of two steps */
    tvimcc_real per_knot;            /* the internal model's knots in a radian a sample */
    tvimcc_real frequency_smoothing; /* also the highest frequency that setpoints can show */
    int32_t partner;                 /* the axis that shares its exosystem under the paper's law */
    tvimcc_servo_gains servo;
} tvimcc_axis;

/* From the master's position to the slaves' phase. */
typedef struct {
    int32_t passes;                  /* Newton steps a sample */
    tvimcc_real softness;            /* divided by speed: the squared slope that halves the trust */
    tvimcc_real least_speed;         /* the least speed used for that, in beats a sample */
    tvimcc_real max_step;            /* the most beats in a Newton step */
    tvimcc_real reach;               /* the most beats from the cursor to the phase */
    tvimcc_real per_slope;           /* beats a count of a straight, driven master; else 0 */
    tvimcc_real still;               /* the greatest step of an external master at rest */
    tvimcc_real hysteresis;          /* it has turned round once it is this far back */
    tvimcc_real noise;               /* it stands once it has stayed this near one place */
    int32_t standing_samples;        /* for this long */
    tvimcc_real tolerance;           /* turn_tolerance */
    tvimcc_real per_zone;            /* 1 / the depth within which a shortfall corrects the phase */
    tvimcc_real smoothing;           /* the fraction of a new shortfall taken up each sample */
    tvimcc_real shortfall_gain[2];   /* speed per count of shortfall, before and after the turn */
    tvimcc_real rejoin;              /* the fraction of the slaves' lag made up in a sample */
    tvimcc_real rejoin_speed;        /* the most beats that they make up in a sample */
    tvimcc_real rejoin_acceleration; /* the most that their speed changes in a sample */
    tvimcc_real rejoined;            /* a lag too small to matter */
} tvimcc_converter_gains;

typedef struct tvimcc_tables {
    const tvimcc_piece *pieces;
    const tvimcc_curve *curves; /* all axes of the first piece, then of the next */
    const tvimcc_block *blocks; /* one a piece, of a planned path */
    const tvimcc_turning_point *turning_points; /* one a piece, if the master turns round */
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
    int32_t is_cam;        /* the slaves' feedback follows that measurement unfiltered */
    int32_t has_turning_points; /* an external master turns round on its path */
    int32_t wait_for_start;
    int32_t planned;       /* the path holds its own start and stop */
    int32_t machine;       /* there is no path but a loaded part */
    int32_t has_moves;     /* every driven axis has limits for moves, jogs and homing */
    int32_t has_words;     /* the path carries the program's power and feed */
    int32_t limits_jerk;   /* the job gives a limit on jerk */
    int32_t limits_lines;  /* every axis has a limit on acceleration, given or derived */
    int32_t limits_tool;   /* the tool's acceleration is limited too */
    int32_t safe_stop;     /* on_fault = "stop" */
    uint32_t identity;     /* of the machine, which a part must match */
    uint32_t max_feed;     /* times 2^29 */
    uint32_t fade_step;    /* 2^32 / the samples in which a small gap closes */
    uint32_t tool_delays[2]; /* for going on, and for going off */
    tvimcc_real sample_time; /* seconds */
    tvimcc_real near;      /* axes this near the path set off at once */
    tvimcc_real lead_in_samples; /* at least */
    tvimcc_ramp_times times; /* of a change of feed, anywhere on the path */
    tvimcc_real least_hold;  /* in place of times.least, for a hold */
    tvimcc_real longest_hold; /* as a multiple of a firm hold, which replaces a longer; 0 for never */
    tvimcc_lift lift;
    tvimcc_converter_gains converter;
    const tvimcc_sine *sines; /* for ripple; or null */
#if TVIMCC_HAS_LEARNING
    const tvimcc_correction *corrections; /* all axes of the first node, then of the next; or null */
    tvimcc_learning_gains learning;
#endif
    tvimcc_axis axes[TVIMCC_AXES];
} tvimcc_tables;

#endif
