/* The servo's memory for one axis. */
#ifndef TVIMCC_SERVO_STATE_H
#define TVIMCC_SERVO_STATE_H

#include "tvimcc_types.h"
#if TVIMCC_HAS_PAPER_LAW
#include "servo/tvimcc_paper_tables.h"
#endif

typedef struct {
    tvimcc_real first;
    tvimcc_real second;
} tvimcc_filter_state;

typedef struct {
#if TVIMCC_HAS_FILTERS
    tvimcc_filter_state filters[TVIMCC_FILTERS];
#endif
#if TVIMCC_HAS_SLEW
    tvimcc_real turn; /* in knots, as far as it has followed the reference's */
#endif
    tvimcc_real plant[TVIMCC_ORDER]; /* the observer's state; the first is the error */
    tvimcc_real disturbance;         /* in units of the command */
    tvimcc_real wound;               /* the innovation that it has taken in while the axis stuck */
    tvimcc_real model[2];            /* the internal model's complex state */
#if TVIMCC_HAS_DELAY
    tvimcc_real pending[TVIMCC_DELAY]; /* feedback under way, the newest first */
#endif
#if TVIMCC_HAS_TRIM
    tvimcc_real trim; /* the fraction by which the feedforward is raised */
    tvimcc_real smooth_feedforward;
#endif
} tvimcc_default_state;

typedef struct {
    tvimcc_real integral;
    tvimcc_real error;
} tvimcc_pid_state;

typedef struct {
    tvimcc_real cosine;
    tvimcc_real sine;
} tvimcc_phasor;

typedef struct {
    tvimcc_real line[TVIMCC_LINE]; /* what is known of the residuals to come, the next first */
    tvimcc_real smooth[2];
    tvimcc_real steady;
} tvimcc_residual_state;

typedef struct {
    tvimcc_real fraction; /* by which the friction's feedforward is raised */
    tvimcc_real late;     /* that feedforward, as the residual would show it */
    tvimcc_real steady;
} tvimcc_friction_trim;

typedef struct {
    tvimcc_phasor force;
    tvimcc_real steady; /* the residual's steady part when this pitch last had its turn */
} tvimcc_ripple_state;

typedef struct {
    tvimcc_real sums[2]; /* of the residual, for the two nodes of the present cell */
    tvimcc_real lesson;  /* the mean residual at the last node */
    tvimcc_real cap;
    tvimcc_real peak;       /* of the lessons in this lap */
    tvimcc_real difference; /* of the correction from the table */
} tvimcc_learned_axis;

typedef struct {
    tvimcc_real commands[TVIMCC_AXES];
} tvimcc_node;

/* A reset keeps it. */
typedef struct {
#if TVIMCC_HAS_MACHINE
    uint64_t lap_start;   /* of a loaded part, in samples times 256 */
    tvimcc_real per_time; /* half phases in one such step */
#endif
    uint32_t key;  /* of the table's path, and odd if that is periodic; 0 for none */
    uint32_t feed; /* at which it last learned */
    uint32_t frozen;
    uint32_t phase;
    uint32_t unseen;    /* the phase from which the table is not used */
    uint32_t most_step; /* of the phase in a sample, at which learning is known to converge */
#if TVIMCC_HAS_TERMS
    uint32_t asked; /* the last step's phase, even where the table was not yet filled */
#endif
    int32_t nodes;
    int32_t set;      /* nodes that have their first value; one more gets it each sample */
    int32_t restores; /* that value is the compiled table's, and not 0 */
    int32_t cell;
    int32_t passed; /* nodes in this lap */
    int32_t to_review;
    tvimcc_real whole_pass; /* the least weight that counts as one */
    tvimcc_real slowing;    /* of the rate, at each node */
    tvimcc_real easing;     /* of the trust, at each node */
    tvimcc_real rate;
    tvimcc_real trust;
    tvimcc_real eased_rate;
    tvimcc_real weights[2]; /* that the sums hold, in phases */
    tvimcc_learned_axis axes[TVIMCC_AXES];
    tvimcc_node table[TVIMCC_NODES];
} tvimcc_learning;

#if TVIMCC_HAS_TERMS
/* The last step's terms: the first two in counts, the turn in knots, the rest as commands. */
typedef struct {
    tvimcc_real reference;
    tvimcc_real error;
    tvimcc_real turn;
    tvimcc_real feedforward;
    tvimcc_real friction;
    tvimcc_real ripple;
    tvimcc_real hum;
    tvimcc_real learned;
    tvimcc_real load;
    tvimcc_real stabiliser;
    tvimcc_real disturbance;
    tvimcc_real internal_model;
} tvimcc_terms;
#endif

typedef struct {
#if TVIMCC_HAS_LEARNING
    tvimcc_real learned; /* the table's correction for this sample */
#endif
#if TVIMCC_HAS_RESIDUAL
    tvimcc_residual_state residual;
#endif
#if TVIMCC_HAS_RIPPLE
    uint32_t ripple_origin;
    int32_t ripple_turn; /* the pitch that adapted last */
    tvimcc_ripple_state ripples[TVIMCC_RIPPLES];
#endif
#if TVIMCC_HAS_HUM
    tvimcc_phasor hums[TVIMCC_HUMS];
#endif
#if TVIMCC_HAS_FRICTION_TRIM
    tvimcc_friction_trim friction_trim;
#endif
#if TVIMCC_HAS_FRICTION
    tvimcc_real friction;
#endif
#if TVIMCC_HAS_DEFAULT_LAW
    tvimcc_default_state law;
#endif
#if TVIMCC_HAS_PAPER_LAW
    tvimcc_paper_state paper;
#endif
#if TVIMCC_HAS_PID
    tvimcc_pid_state pid;
#endif
#if TVIMCC_HAS_TERMS
    tvimcc_terms terms;
#endif
} tvimcc_servo;

#endif
