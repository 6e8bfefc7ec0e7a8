/* The tables and the memory of experiments on one axis. Lengths are in counts, times in samples. */
#ifndef TVIMCC_MEASURING_STATE_H
#define TVIMCC_MEASURING_STATE_H

#include "tvimcc_types.h"

#define TVIMCC_LAW_MEASURING 4 /* its step is taken with the experiments, which guard it */

/* How the measuring law holds its axis. */
#define TVIMCC_STAGE_OPEN 0     /* with a steady command */
#define TVIMCC_STAGE_CATCHING 1 /* it drifts, and a growing push looks for its sign and mass */
#define TVIMCC_STAGE_SPRUNG 2   /* its own spring holds it */
#define TVIMCC_STAGE_SOFT 3     /* with the firmware's own loop */
#define TVIMCC_STAGE_TUNED 4    /* with the host's gains */
#define TVIMCC_STAGE_MASK 7
/* Flags that are reported with the stage. */
#define TVIMCC_STAGE_SIZED 8 /* a pulse has moved the axis far enough, so pulses no longer grow */
#define TVIMCC_STAGE_CUT 16  /* a guard has ended the last shaking, or dropped the host's gains */

typedef struct {
    tvimcc_real bound; /* the following error that all else is a fraction of */
    tvimcc_real unit;  /* the least motion that is not noise */
    tvimcc_real speed;
    tvimcc_real smoothing; /* the gain of a low-pass that is much quicker than a pulse */
    tvimcc_real spare;     /* what the load leaves of the command, either way */
    tvimcc_real slew;      /* of the command, while a spring is raised or let down */
    int32_t lifts;         /* the load is at an end of the command's range */
    int32_t width; /* of the longest pulse; the soft loop's speed follows from it */
} tvimcc_measuring_limits;

/* All are sizes. The sign is the firmware's own finding. */
typedef struct {
    tvimcc_real proportional;
    tvimcc_real integral;
    tvimcc_real derivative;
    tvimcc_real filter; /* of the second-order low-pass on the error, in radians a sample */
    tvimcc_real mass;   /* this and the rest are for feedforward */
    tvimcc_real viscous;
    tvimcc_real stiffness;
    tvimcc_real friction;
    tvimcc_real per_presliding;
} tvimcc_measuring_gains;

typedef struct {
    tvimcc_real amplitude; /* with the sign of the first push */
    tvimcc_real start;     /* the error at which it began */
    tvimcc_real peak;      /* of the motion from there */
    tvimcc_real first;     /* that motion at the end of the first push */
    int32_t was_still;     /* the axis, as it began */
    int32_t is_far;        /* that push has ended early */
    int32_t pull_end;      /* as the clock counts */
    int32_t end;
    tvimcc_real halfway;   /* that motion in the middle of the pull */
    tvimcc_real turn;      /* the peak until then */
    tvimcc_real surge;     /* the greatest, as the forecast has it */
    tvimcc_real added;     /* to the last command */
    int32_t width;         /* of that push; 0 while there is no pulse */
    int32_t clock;
    int32_t answered; /* the encoder has shown some motion */
    int32_t sized;
} tvimcc_pulse;

#define TVIMCC_FIT_TERMS 4

typedef struct {
    tvimcc_real misfit;                     /* the sum of its squares */
    tvimcc_real energies[TVIMCC_FIT_TERMS]; /* of each term, beyond the terms before it */
    tvimcc_real rows[TVIMCC_FIT_TERMS][TVIMCC_FIT_TERMS + 1]; /* above the diagonal */
} tvimcc_fit;

typedef struct {
    tvimcc_real origin; /* the error from which the drift is measured */
    tvimcc_real slack;  /* drift that a pulse's ringing explains */
    tvimcc_real way;    /* 1 or -1; the next three are positive this way */
    tvimcc_real speed;  /* before the push */
    tvimcc_real furthest;
    tvimcc_real mark;   /* where the axis was when this window began */
    tvimcc_real swing;  /* the furthest that it has been from there */
    tvimcc_real push;   /* a command */
    tvimcc_real felt;   /* the command beyond the load, as late as a usual drive makes it */
    tvimcc_real pushed[2]; /* the sum of that, and the sum of the sum */
    tvimcc_fit fit;
    tvimcc_real evidence; /* of the fit that was last believed */
    tvimcc_real gain;     /* of the first */
    int32_t refining; /* samples for which the fit goes on under the soft loop */
    int32_t window;
    int32_t clock;
} tvimcc_catch;

typedef struct {
    tvimcc_real way;     /* of the present swing */
    int32_t clock;       /* since it began */
    int32_t half_period; /* the length of the one before */
    int32_t swings;      /* in a row */
} tvimcc_ringing;

typedef struct {
    int32_t stage;
    tvimcc_real sign;     /* of the motion under a positive command; 0 until it is known */
    tvimcc_real mass;     /* command per acceleration, as the firmware found it */
    tvimcc_real bias;     /* the command at rest, beyond the job's load */
    tvimcc_real settled;  /* the bias, smoothed over a pulse's width */
    tvimcc_real softness; /* the soft loop's crossover, in radians a sample */
    tvimcc_real stiffest; /* the highest that it has been */
    tvimcc_real worst;    /* the error that this crossover has been raised for */
    tvimcc_real filtered[2]; /* the error and its change */
    tvimcc_real speed;       /* of the reference, smoothed */
    tvimcc_real friction;
    tvimcc_real surge_per_command; /* of the first pulse that was large enough; 0 until then */
    int32_t sprung;
    int32_t lifting;
    tvimcc_measuring_gains gains;
    tvimcc_pulse pulse;
    tvimcc_catch drift;
    tvimcc_ringing ringing;
} tvimcc_measuring;

typedef struct {
    tvimcc_real amplitude;
    tvimcc_real added; /* to the last command */
    uint32_t done;
    uint32_t left; /* samples */
} tvimcc_shake;

typedef struct {
    tvimcc_real fastest;     /* step, as it began */
    tvimcc_real rate;        /* at which it takes speed away, by the sample */
    tvimcc_real filtered[2]; /* the step and its change */
    tvimcc_real spent;       /* time constants */
    int32_t armed;           /* enough is known of the axis, and it has not been arrested yet */
    int32_t clock;           /* 0 until it begins */
} tvimcc_arrest;

typedef struct {
    tvimcc_real error;   /* at the last sample */
    tvimcc_real speed;   /* smoothed */
    tvimcc_real surge;   /* what the speed has gained of late */
    tvimcc_real seen[2]; /* the parts of the command that have had time to show */
} tvimcc_forecast;

typedef struct {
    tvimcc_shake shake;
    tvimcc_forecast forecast;
    tvimcc_real smooth_error;
    int32_t cut;
#if TVIMCC_HAS_MEASURING
    int32_t
        straining; /* samples for which the axis has been far off, or its command at the limit */
    tvimcc_real command; /* the last, without any shaking */
    tvimcc_measuring law;
    tvimcc_arrest arrest;
#endif
} tvimcc_experiment_state;

#endif
