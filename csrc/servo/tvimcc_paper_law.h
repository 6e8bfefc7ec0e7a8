/* The paper's law for one axis: exosystem, internal model, observer and scheduled stabiliser.
 *
 * The Sylvester equation has the closed form b u_im = (a - alpha) u_r, which leaves
 * alpha u_r = b u_st. The state is u_r less the reference r, so that floats stay small and
 * whatever part of r a clamped alpha does not generate is fed forward. */
#ifndef TVIMCC_PAPER_LAW_H
#define TVIMCC_PAPER_LAW_H

#include "servo/tvimcc_paper_tables.h"
#include "servo/tvimcc_limit.h"

typedef struct {
    tvimcc_real position; /* r(k) */
    tvimcc_real ahead;    /* r(k + 1) - r(k) */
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

/* The recurrence that both references obey, by Cramer's rule. It is singular where the contour
 * points at the origin. There alpha is brought into the certified box along a line to (0, 0), so
 * that it generates a part of the reference's acceleration and never more than all of it. */
static inline tvimcc_paper_alpha tvimcc_paper_exosystem(const tvimcc_paper_gains *gains,
                                                        const tvimcc_paper_reference *own,
                                                        const tvimcc_paper_reference *partner)
{
    const tvimcc_real own_acceleration = own->ahead - own->behind;
    const tvimcc_real partner_acceleration = partner->ahead - partner->behind;
    const tvimcc_real product = own->position * partner->behind;
    const tvimcc_real determinant = product - (partner->position * own->behind);
    /* A determinant that is mostly rounding error fades alpha out. */
    const tvimcc_real rounding = TVIMCC_REAL(1e-5) * product;
    const tvimcc_real inverse =
        determinant / ((determinant * determinant) + ((rounding * rounding) + TVIMCC_REAL(1e-20)));
    const tvimcc_real stiffness =
        inverse * ((partner_acceleration * own->behind) - (own_acceleration * partner->behind));
    const tvimcc_real damping =
        inverse * ((own_acceleration * partner->position) - (partner_acceleration * own->position));
    tvimcc_real excess = TVIMCC_REAL(1.0);
    tvimcc_paper_alpha alpha;

    excess = tvimcc_paper_max(stiffness * gains->per_low[0], excess);
    excess = tvimcc_paper_max(stiffness * gains->per_high[0], excess);
    excess = tvimcc_paper_max(damping * gains->per_low[1], excess);
    excess = tvimcc_paper_max(damping * gains->per_high[1], excess);
    alpha.stiffness = stiffness / excess;
    alpha.damping = damping / excess;
    return alpha;
}

/* An entry of K(k): the corners' gains under their convex weights, multiplied out. */
static inline tvimcc_real tvimcc_paper_gain(const tvimcc_real terms[4], tvimcc_paper_alpha alpha)
{
    return (terms[0] + (alpha.damping * terms[1])) +
           (alpha.stiffness * (terms[2] + (alpha.damping * terms[3])));
}

/* The reference's step minus a fraction of its third difference, which removes the one frequency at
 * which the plant's inverse rings. */
static inline tvimcc_real tvimcc_paper_notch(tvimcc_paper_state *state,
                                             const tvimcc_paper_gains *gains, tvimcc_real step)
{
    const tvimcc_real first = step - state->differences[0];
    const tvimcc_real second = first - state->differences[1];
    const tvimcc_real third = second - state->differences[2];

    state->differences[0] = step;
    state->differences[1] = first;
    state->differences[2] = second;
    return step - (gains->notch * third);
}

/* Advance the plant's inverse, given the step that u_r takes. */
static inline void tvimcc_paper_invert(tvimcc_paper_state *state, const tvimcc_paper_gains *gains,
                                       tvimcc_real step)
{
    const tvimcc_real output = state->inverse[0];

    for (int32_t i = 0; i < (TVIMCC_ORDER - 1); i++) {
        state->inverse[i] += state->inverse[i + 1] +
                             ((gains->inverse_num[i] * step) - (gains->inverse_den[i] * output));
    }
}

/* One sample: the command, within the range. */
static inline tvimcc_real tvimcc_paper_step(tvimcc_paper_state *state,
                                            const tvimcc_paper_gains *gains,
                                            const tvimcc_paper_input *in,
                                            const tvimcc_range *range)
{
    const tvimcc_paper_alpha alpha = tvimcc_paper_exosystem(gains, &in->own, &in->partner);
    const tvimcc_real measured_slope = in->error - state->error;
    const tvimcc_real slope =
        measured_slope + (gains->observer * (measured_slope - state->expected_slope));
    const tvimcc_real reference_step = tvimcc_paper_notch(state, gains, in->own.ahead);
    const tvimcc_real echo = gains->zero * state->push;
    const tvimcc_real error_gain = tvimcc_paper_gain(gains->error_gain, alpha);
    const tvimcc_real slope_gain = tvimcc_paper_gain(gains->slope_gain, alpha);
    const tvimcc_real push_gain = tvimcc_paper_gain(gains->push_gain, alpha);
    const tvimcc_real push =
        (error_gain * in->error) + (slope_gain * slope) + (push_gain * state->push);
    const tvimcc_real drift_step =
        state->drift_step +
        ((push - echo) - ((alpha.stiffness * state->drift) + (alpha.damping * state->drift_step)));
    const tvimcc_real moving = (gains->direct * (reference_step + drift_step)) + state->inverse[0];
    const tvimcc_real command = (gains->hold * (in->own.position + state->drift)) + moving;
    const tvimcc_real wanted = command + in->extra;
    const tvimcc_real limited = tvimcc_limit(range, wanted);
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
    state->terms.error_gain = error_gain;
    state->terms.slope_gain = slope_gain;
    state->terms.push_gain = push_gain;
    state->terms.stabiliser = gains->direct * push;
    state->terms.internal_model = command - state->terms.stabiliser;
#endif
    return limited;
}

#endif
