/* The paper's law for one axis: exosystem, internal model, observer and scheduled stabiliser.
 *
 * The Sylvester equation has the closed form b u_im = (a - alpha) u_r, which leaves
 * alpha u_r = b u_st. The state is u_r less the reference r, so that floats stay small and
 * whatever part of r a clamped alpha does not generate is fed forward. */
#ifndef TVIMCC_PAPER_LAW_H
#define TVIMCC_PAPER_LAW_H

#include "tvimcc_paper_tables.h"

typedef struct {
    tvimcc_real position; /* r(k) */
    tvimcc_real ahead;    /* r(k + 1) - r(k), which may be a prediction */
    tvimcc_real behind;   /* r(k) - r(k - 1) */
} tvimcc_paper_reference;

typedef struct {
    tvimcc_real error; /* measured less reference */
    tvimcc_real extra; /* added to the command, unseen by the models */
    tvimcc_paper_reference own;
    tvimcc_paper_reference partner; /* the other half of the exosystem's state w */
} tvimcc_paper_input;

/* The exosystem as a recurrence: ahead - behind = -stiffness position - damping behind. */
typedef struct {
    tvimcc_real stiffness;
    tvimcc_real damping;
} tvimcc_paper_alpha;

static inline tvimcc_real tvimcc_paper_max(tvimcc_real a, tvimcc_real b)
{
    return (a > b) ? a : b;
}

static inline tvimcc_real tvimcc_paper_blend(tvimcc_real a, tvimcc_real b, tvimcc_real share)
{
    return a + (share * (b - a));
}

/* The recurrence that both references obey, by Cramer's rule. It is singular where the contour
 * points at the origin. Raising the divisor brings alpha into the certified box along a line to
 * (0, 0), where it still generates a part of the reference's bend and never more than all of it. */
static inline tvimcc_paper_alpha tvimcc_paper_exosystem(const tvimcc_paper_gains *gains,
                                                        const tvimcc_paper_reference *own,
                                                        const tvimcc_paper_reference *partner)
{
    const tvimcc_real own_bend = own->ahead - own->behind;
    const tvimcc_real partner_bend = partner->ahead - partner->behind;
    const tvimcc_real left = own->position * partner->behind;
    const tvimcc_real right = partner->position * own->behind;
    const tvimcc_real sign = (left < right) ? TVIMCC_REAL(-1.0) : TVIMCC_REAL(1.0);
    const tvimcc_real rounding = TVIMCC_REAL(1e-3) * tvimcc_paper_max(left, -left);
    tvimcc_real divisor = tvimcc_paper_max(sign * (left - right), rounding + TVIMCC_REAL(1e-20));
    tvimcc_real minor[2];
    tvimcc_paper_alpha alpha;

    minor[0] = sign * ((partner_bend * own->behind) - (own_bend * partner->behind));
    minor[1] = sign * ((own_bend * partner->position) - (partner_bend * own->position));
    for (int i = 0; i < 2; i++) {
        divisor = tvimcc_paper_max(divisor, minor[i] * gains->per_low[i]);
        divisor = tvimcc_paper_max(divisor, minor[i] * gains->per_high[i]);
    }
    alpha.stiffness = minor[0] / divisor;
    alpha.damping = minor[1] / divisor;
    return alpha;
}

/* K(k): the corners' gains, under the convex weights that also make alpha of the corners. */
static inline void tvimcc_paper_schedule(const tvimcc_paper_gains *gains, tvimcc_paper_alpha alpha,
                                         tvimcc_real gain[3])
{
    const tvimcc_real stiff = (alpha.stiffness - gains->low[0]) * gains->per_width[0];
    const tvimcc_real damped = (alpha.damping - gains->low[1]) * gains->per_width[1];
    const tvimcc_real *corner = gains->vertex_gain;

    for (int i = 0; i < 3; i++) {
        gain[i] = tvimcc_paper_blend(tvimcc_paper_blend(corner[i], corner[3 + i], damped),
                                     tvimcc_paper_blend(corner[6 + i], corner[9 + i], damped),
                                     stiff);
    }
}

/* The reference's next step, plus what the last prediction missed. The notch takes off a share
 * of the third difference, which removes the one frequency at which the plant's inverse rings. */
static inline tvimcc_real tvimcc_paper_preview(tvimcc_paper_state *state,
                                               const tvimcc_paper_gains *gains,
                                               const tvimcc_paper_reference *own)
{
    const tvimcc_real step = own->ahead + (own->behind - state->ahead);
    tvimcc_real difference = step;

    state->ahead = own->ahead;
    for (int i = 0; i < 3; i++) {
        const tvimcc_real last = state->differences[i];
        state->differences[i] = difference;
        difference -= last;
    }
    return step - (gains->notch * difference);
}

/* Advance the plant's inverse, given the step that u_r takes. */
static inline void tvimcc_paper_invert(tvimcc_paper_state *state, const tvimcc_paper_gains *gains,
                                       tvimcc_real step)
{
    const tvimcc_real output = state->inverse[0];

    for (int i = 0; i < (TVIMCC_ORDER - 1); i++) {
        state->inverse[i] += state->inverse[i + 1] +
                             ((gains->inverse_num[i] * step) - (gains->inverse_den[i] * output));
    }
}

/* At rest on the reference. The state is relative to the reference, so rest is 0 anywhere. */
static inline void tvimcc_paper_init(tvimcc_paper_state *state)
{
    const tvimcc_paper_state rest = {0};

    *state = rest;
}

/* One sample: the command, within the limit either way. */
static inline tvimcc_real tvimcc_paper_step(tvimcc_paper_state *state,
                                            const tvimcc_paper_gains *gains,
                                            const tvimcc_paper_input *in, tvimcc_real limit)
{
    const tvimcc_paper_alpha alpha = tvimcc_paper_exosystem(gains, &in->own, &in->partner);
    const tvimcc_real measured_slope = in->error - state->error;
    const tvimcc_real slope =
        measured_slope + (gains->observer * (measured_slope - state->expected_slope));
    const tvimcc_real reference_step = tvimcc_paper_preview(state, gains, &in->own);
    const tvimcc_real echo = gains->zero * state->push;
    tvimcc_real gain[3];

    tvimcc_paper_schedule(gains, alpha, gain);
    const tvimcc_real push = (gain[0] * in->error) + (gain[1] * slope) + (gain[2] * state->push);
    const tvimcc_real drift_step =
        state->drift_step +
        ((push - echo) - ((alpha.stiffness * state->drift) + (alpha.damping * state->drift_step)));
    const tvimcc_real command = (gains->hold * (in->own.position + state->drift)) +
                                ((gains->direct * (reference_step + drift_step)) + state->inverse[0]);
    const tvimcc_real wanted = command + in->extra;
    const tvimcc_real limited = tvimcc_paper_max(-limit, (wanted < limit) ? wanted : limit);
    /* Both units and the observer go on from the command that the plant really gets. */
    const tvimcc_real cut = gains->response * (limited - wanted);

    state->push = push + cut;
    state->drift_step = drift_step + cut;
    state->drift += state->drift_step;
    tvimcc_paper_invert(state, gains, reference_step + state->drift_step);
    state->error = in->error;
    state->expected_slope =
        slope + ((state->push - echo) - ((alpha.stiffness * in->error) + (alpha.damping * slope)));
#if TVIMCC_DESK
    state->terms.stiffness = alpha.stiffness;
    state->terms.damping = alpha.damping;
    state->terms.error_gain = gain[0];
    state->terms.slope_gain = gain[1];
    state->terms.push_gain = gain[2];
    state->terms.stabiliser = gains->direct * push;
    state->terms.internal_model = command - state->terms.stabiliser;
#endif
    return limited;
}

#endif
