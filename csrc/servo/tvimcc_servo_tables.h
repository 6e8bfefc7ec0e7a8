/* The servo's gains for one axis, and what it is given each sample. Lengths are in counts. */
#ifndef TVIMCC_SERVO_TABLES_H
#define TVIMCC_SERVO_TABLES_H

#include "servo/tvimcc_servo_state.h"

#define TVIMCC_LAW_DEFAULT 1
#define TVIMCC_LAW_PAPER 2
#define TVIMCC_LAW_PID 3

#define TVIMCC_TAPS 4 /* steps of the reference that the feedforward weighs */

/* The internal model at one turn per sample: its rotation's cosine and sine, shrunk a little, and
 * the two gains from its state to the command. */
typedef struct {
    tvimcc_real value[4];
    tvimcc_real rise[4]; /* to the next knot */
} tvimcc_knot;

/* In observer form and powers of delta = z - 1, which keeps low frequencies exact in float. */
typedef struct {
    tvimcc_real direct;
    tvimcc_real input[2];
    tvimcc_real own[2];
} tvimcc_filter_gains;

typedef struct {
    int32_t length; /* of its line; 0 if nothing adapts on this axis */
    int32_t delay;  /* samples, before the smoothing */
    tvimcc_real taps[5]; /* the inverse model, on the error now and four samples back */
    tvimcc_real stiffness;
    tvimcc_real smoothing;
    tvimcc_real fading;
} tvimcc_residual_gains;

typedef struct {
    uint32_t per_count; /* pitches, times 2^32 */
    tvimcc_phasor start;
    tvimcc_real highest_speed; /* at which it adapts */
} tvimcc_ripple_gains;

typedef struct {
    tvimcc_real value;
} tvimcc_sine;

typedef struct {
    tvimcc_phasor rotation;
    tvimcc_phasor gain;
} tvimcc_hum_gains;

/* One axis at one node of a table that was learned before. */
typedef struct {
    tvimcc_real command;
} tvimcc_correction;

typedef struct {
    int32_t most_cells;    /* between the nodes; 0 if nothing is learned */
    int32_t cells;         /* of the compiled contour, or of the compiled table's part */
    uint32_t key;          /* of the same */
    uint32_t least_cell;   /* of a loaded part, in samples times 256 */
    uint32_t lag;          /* samples by which the residual is late */
    int32_t unseen;        /* nodes at the end of an open path, fewer than any path has */
    int32_t reverses;      /* the path may be run backwards */
    tvimcc_real most_step; /* nodes a sample, at which learning is known to converge */
    tvimcc_real first_rate;
    tvimcc_real resuming_rate; /* with a table that was learned before */
    tvimcc_real settled_rate;
    tvimcc_real last_rate;
    tvimcc_real slowing; /* of the rate, each lap */
    tvimcc_real leak;    /* of the table in each lap, over the rate */
    tvimcc_real most[TVIMCC_AXES];  /* correction */
    tvimcc_real least[TVIMCC_AXES]; /* cap on a lesson */
} tvimcc_learning_gains;

typedef struct {
    tvimcc_real lowest;
    tvimcc_real highest;
    tvimcc_real middle;
    tvimcc_real reach; /* from the middle, rounded down */
} tvimcc_range;

/* The observer's model is b / a in descending powers of delta, behind a delay. */
typedef struct {
    int32_t order;
    int32_t delay; /* samples */
#if TVIMCC_HAS_FILTERS
    int32_t filter_count;
    tvimcc_filter_gains filters[TVIMCC_FILTERS];
#endif
#if TVIMCC_HAS_SLEW
    tvimcc_real slew; /* the most knots by which the turn may change in a sample; 0 for any */
#endif
    tvimcc_real den[TVIMCC_ORDER];      /* a, after its leading 1 */
    tvimcc_real num[TVIMCC_ORDER];      /* b */
    tvimcc_real observer[TVIMCC_ORDER]; /* L */
    tvimcc_real feedback[TVIMCC_ORDER]; /* K, on the state as it will be after the delay */
#if TVIMCC_HAS_DELAY
    tvimcc_real pending[TVIMCC_DELAY]; /* K on the commands under way, the newest first */
#endif
    tvimcc_real disturbance_observer;
    tvimcc_real disturbance_feedback;
    tvimcc_real innovation_feedback;
    tvimcc_real tracking;          /* mu: the fraction of its miss that the internal model takes up */
    tvimcc_real last_knot;         /* the greatest turn, in knots */
    tvimcc_knot knots[TVIMCC_KNOTS];
    tvimcc_real stiffness;         /* feedforward per count of position */
    tvimcc_real taps[TVIMCC_TAPS]; /* feedforward per count of each step of the reference */
#if TVIMCC_HAS_TRIM
    tvimcc_real trim_smoothing; /* delays the feedforward's change as the observer would */
    tvimcc_real trim_rate;
    tvimcc_real trim_cap;       /* the greatest innovation put down to gain error; 0 for no trim */
#endif
} tvimcc_default_gains;

typedef struct {
    tvimcc_real proportional;
    tvimcc_real integral;   /* per sample */
    tvimcc_real derivative; /* on the change over a sample */
    tvimcc_real stiffness;  /* the holding command per count */
} tvimcc_pid_gains;

typedef struct {
    int32_t law;   /* a TVIMCC_LAW, or 0 for an external master */
    int32_t delay; /* samples by which the feedforward looks ahead */
    tvimcc_range range;
    tvimcc_real load;
    tvimcc_real deadband;
    tvimcc_real rest_leak; /* of the law's states there, where a command is a speed */
#if TVIMCC_HAS_RESIDUAL
    tvimcc_residual_gains residual;
#endif
#if TVIMCC_HAS_HUM
    int32_t hum_count;
    tvimcc_hum_gains hums[TVIMCC_HUMS];
#endif
#if TVIMCC_HAS_FRICTION_TRIM
    tvimcc_real friction_rate;
    tvimcc_real friction_smoothing;
#endif
#if TVIMCC_HAS_RIPPLE
    tvimcc_real ripple_rate;  /* for each count of travel, over the residual's fading */
    tvimcc_real ripple_lag;   /* samples to the place that a turn's residual speaks of; negative */
    tvimcc_real ripple_speed; /* above which the rate rises no further */
    tvimcc_real most_ripple;
    int32_t ripple_count;
    tvimcc_real lag; /* samples from a command to its force */
    tvimcc_ripple_gains ripples[TVIMCC_RIPPLES];
#endif
#if TVIMCC_HAS_FRICTION
    int32_t friction_delay;         /* samples by which it looks ahead */
    tvimcc_real friction_stiffness; /* level / presliding */
    tvimcc_real per_presliding;
#endif
#if TVIMCC_HAS_DEFAULT_LAW
    tvimcc_default_gains gains;
#endif
#if TVIMCC_HAS_PAPER_LAW
    tvimcc_paper_gains paper;
#endif
#if TVIMCC_HAS_PID
    tvimcc_pid_gains pid;
#endif
} tvimcc_servo_gains;

typedef struct {
    const tvimcc_servo_gains *form;    /* has the axis's sizes and options, and 0 in the same gains */
    tvimcc_real error;                 /* measured minus reference */
    tvimcc_real turn;                  /* the reference's frequency, in knots */
    tvimcc_position measured;
    const tvimcc_sine *sines;
    int32_t is_moving;                 /* not 0 if the reference is known to move, or is about to */
    int32_t standing;                  /* samples with that reading, up to TVIMCC_STUCK */
    const tvimcc_reference *reference;
    const tvimcc_reference *partner;   /* the other half of the paper's exosystem */
} tvimcc_servo_input;

#endif
