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

#if TVIMCC_HAS_TERMS
/* The last step's terms: the first two in counts, the turn in knots, the rest as commands. */
typedef struct {
    tvimcc_real reference;
    tvimcc_real error;
    tvimcc_real turn;
    tvimcc_real feedforward;
    tvimcc_real friction;
    tvimcc_real ripple;
    tvimcc_real load;
    tvimcc_real stabiliser;
    tvimcc_real disturbance;
    tvimcc_real internal_model;
} tvimcc_terms;
#endif

typedef struct {
#if TVIMCC_HAS_RIPPLE
    uint64_t travelled; /* the position in counts, unwrapped */
#endif
    uint32_t standing; /* for how long the reading has stood still */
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
