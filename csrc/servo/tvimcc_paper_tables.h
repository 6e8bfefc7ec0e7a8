/* The paper's law for one axis: its constant gains and its state. Lengths are in counts. */
#ifndef TVIMCC_PAPER_TABLES_H
#define TVIMCC_PAPER_TABLES_H

/* The plant is b / a; b1 is the leading coefficient of b; delta is z - 1. */
typedef struct {
    tvimcc_real hold;                      /* a / b at rest: command per count */
    tvimcc_real response;                  /* b1: counts moved in one sample per command */
    tvimcc_real direct;                    /* 1 / b1 */
    tvimcc_real inverse_num[TVIMCC_ORDER]; /* (a / b - hold) / delta - direct, descending */
    tvimcc_real inverse_den[TVIMCC_ORDER]; /* b / b1 in delta, after its leading 1 */
    tvimcc_real zero;                      /* the plant's zero that the stabiliser sees */
    tvimcc_real notch;                     /* keeps reference noise off that zero; 0 for none */
    tvimcc_real observer;                  /* F */
    tvimcc_real per_low[2];                /* 1 / the certified box's least stiffness, damping */
    tvimcc_real per_high[2];               /* 1 / its greatest */
    tvimcc_real error_gain[4];             /* K: on 1, damping, stiffness, and their product */
    tvimcc_real slope_gain[4];             /* likewise */
    tvimcc_real push_gain[4];              /* likewise */
} tvimcc_paper_gains;

#if TVIMCC_DESK
typedef struct {
    tvimcc_real stiffness;      /* alpha(z) = (z - 1)^2 + stiffness z + damping (z - 1) */
    tvimcc_real damping;        /* both as clamped to the certified box */
    tvimcc_real error_gain;     /* K(k) on the error, times b1 */
    tvimcc_real slope_gain;     /* on the error's estimated change */
    tvimcc_real push_gain;      /* on the stabiliser's last output */
    tvimcc_real internal_model; /* u_im */
    tvimcc_real stabiliser;     /* u_st, before the limit */
} tvimcc_paper_terms;
#endif

typedef struct {
    tvimcc_real drift;                 /* first unit: its output u_r less the reference */
    tvimcc_real drift_step;            /* the change of that over the last sample */
    tvimcc_real inverse[TVIMCC_ORDER]; /* second unit; the last entry stays 0 */
    tvimcc_real push;                  /* b1 u_st of the last sample, after the limit */
    tvimcc_real error;                 /* of the last sample */
    tvimcc_real expected_slope;        /* observer: the change of error that it predicts */
    tvimcc_real differences[3];        /* the reference's last step, and its differences */
#if TVIMCC_DESK
    tvimcc_paper_terms terms;
#endif
} tvimcc_paper_state;

#endif
