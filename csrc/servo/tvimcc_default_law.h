/* The default law for one axis: feedforward, filters, an observer with state feedback, and an
 * internal model that turns with the path.
 *
 * The internal model is driven by the observer's innovation, which its own output does not reach
 * where the plant is as modelled. So it can turn at any rate without upsetting the loop. The
 * observer is told the limited command, which keeps every state bounded in saturation. */
#ifndef TVIMCC_DEFAULT_LAW_H
#define TVIMCC_DEFAULT_LAW_H

#include "servo/tvimcc_filters.h"
#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_residual.h"

#define TVIMCC_MOST_TRIM TVIMCC_REAL(0.5)

typedef struct {
    tvimcc_real error;    /* measured minus reference */
    tvimcc_real position; /* the reference */
    tvimcc_real forces;   /* feedforward of load, friction, ripple and all that is learned */
    tvimcc_real turn;     /* in knots */
    int stuck;
    const tvimcc_real *steps;
    const tvimcc_servo_gains *form;
} tvimcc_default_input;

/* The inverse plant, as a short filter over the steps of the reference around the delay. */
static inline tvimcc_real tvimcc_feedforward(const tvimcc_default_gains *gains,
                                             const tvimcc_default_input *in)
{
    const tvimcc_real *steps = &in->steps[in->form->delay];
    tvimcc_real sum = gains->taps[0] * steps[0];

    TVIMCC_UNROLL
    for (int32_t i = 1; i < TVIMCC_TAPS; i++) {
        sum += gains->taps[i] * steps[i];
    }
    if (tvimcc_abs(in->form->gains.stiffness) > TVIMCC_REAL(0.0)) {
        sum += gains->stiffness * in->position;
    }
    return sum;
}

/* The certificate may hold only for a turn that changes no faster than `slew`. */
static inline tvimcc_real tvimcc_scheduled(tvimcc_default_state *law,
                                           const tvimcc_default_gains *gains, tvimcc_real turn)
{
    tvimcc_real at = tvimcc_min(turn, gains->last_knot);

#if TVIMCC_HAS_SLEW
    if (gains->slew > TVIMCC_REAL(0.0)) {
        if (tvimcc_abs(at - law->turn) > gains->slew) {
            at = law->turn + ((at < law->turn) ? -gains->slew : gains->slew);
        }
        law->turn = at;
    }
#else
    (void)law;
#endif
    return at;
}

/* The knots' values at a turn, from 0 to the last knot. */
static inline void tvimcc_interpolate(const tvimcc_knot knots[], tvimcc_real at,
                                      tvimcc_real values[4])
{
    const int32_t index = (int32_t)at;
    const tvimcc_real fraction = at - (tvimcc_real)index;
    const tvimcc_knot *knot = &knots[index];

    TVIMCC_UNROLL
    for (int32_t i = 0; i < 4; i++) {
        values[i] = knot->value[i] + (fraction * knot->rise[i]);
    }
}

/* Track the innovation's component at the path's turn. Returns the command that cancels it. */
static inline tvimcc_real tvimcc_internal_model(tvimcc_real model[2],
                                                const tvimcc_default_gains *gains,
                                                tvimcc_real innovation, tvimcc_real at)
{
    tvimcc_real values[4];

    tvimcc_interpolate(gains->knots, at, values);
    const tvimcc_real cosine = values[0];
    const tvimcc_real sine = values[1];
    const tvimcc_real real = model[0] + (gains->tracking * (innovation - model[0]));
    const tvimcc_real imaginary = model[1];

    model[0] = (cosine * real) - (sine * imaginary);
    model[1] = (sine * real) + (cosine * imaginary);
    return (values[2] * real) + (values[3] * imaginary);
}

/* Change the disturbance's estimate, as if the feedback under way had already answered that. */
static inline void tvimcc_add_disturbance(tvimcc_default_state *law,
                                          const tvimcc_default_gains *gains, tvimcc_real change)
{
    law->disturbance += change;
#if TVIMCC_HAS_DELAY
    for (int32_t i = 0; i < gains->delay; i++) {
        law->pending[i] -= change;
    }
#else
    (void)gains;
#endif
}

/* Keep only a fraction of all that the feedback remembers. */
static inline void tvimcc_let_go(tvimcc_default_state *law, const tvimcc_default_gains *form,
                                 tvimcc_real kept)
{
    for (int32_t i = 0; i < form->order; i++) {
        law->plant[i] *= kept;
    }
#if TVIMCC_HAS_FILTERS
    for (int32_t i = 0; i < form->filter_count; i++) {
        law->filters[i].first *= kept;
        law->filters[i].second *= kept;
    }
#endif
#if TVIMCC_HAS_DELAY
    for (int32_t i = 0; i < form->delay; i++) {
        law->pending[i] *= kept;
    }
#endif
    law->disturbance *= kept;
    law->wound = TVIMCC_REAL(0.0);
    law->model[0] *= kept;
    law->model[1] *= kept;
}

#if TVIMCC_HAS_TRIM
/* Learn the plant's gain from how the innovation goes with the feedforward's change. What the
 * trim takes over is taken off the disturbance's estimate, so the command does not jump. */
static inline void tvimcc_learn_trim(tvimcc_default_state *law, const tvimcc_servo_gains *axis,
                                     tvimcc_real innovation, tvimcc_real feedforward)
{
    const tvimcc_default_gains *gains = &axis->gains;
    const tvimcc_real change = feedforward - law->smooth_feedforward;
    const tvimcc_real capped = tvimcc_clamp(innovation, gains->trim_cap);
    const tvimcc_real trim =
        tvimcc_clamp(law->trim - ((gains->trim_rate * change) * capped), TVIMCC_MOST_TRIM);
    const tvimcc_real handed_over = (trim - law->trim) * feedforward;

    law->smooth_feedforward += gains->trim_smoothing * change;
    law->trim = trim;
    tvimcc_add_disturbance(law, gains, handed_over);
}
#endif

/* `feedback` is the limited command minus all feedforward. */
static inline void tvimcc_observe(tvimcc_default_state *law, const tvimcc_default_gains *gains,
                                  const tvimcc_default_gains *form, tvimcc_real innovation,
                                  tvimcc_real feedback)
{
    const tvimcc_real error = law->plant[0];
    tvimcc_real arriving = feedback;

#if TVIMCC_HAS_DELAY
    for (int32_t i = 0; i < form->delay; i++) {
        const tvimcc_real older = law->pending[i];

        law->pending[i] = arriving;
        arriving = older;
    }
#endif
    arriving += law->disturbance;
    TVIMCC_UNROLL
    for (int32_t i = 0; i < form->order; i++) {
        tvimcc_real change = ((gains->num[i] * arriving) - (gains->den[i] * error)) +
                             (gains->observer[i] * innovation);

        if ((i + 1) < form->order) {
            change += law->plant[i + 1];
        }
        law->plant[i] += change;
    }
    law->disturbance += gains->disturbance_observer * innovation;
}

static inline tvimcc_real tvimcc_default_step(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                              const tvimcc_default_input *in)
{
    const tvimcc_default_gains *gains = &axis->gains;
    const tvimcc_default_gains *form = &in->form->gains;
    tvimcc_default_state *law = &state->law;
    const tvimcc_real innovation = tvimcc_filter(law, gains, in->error) - law->plant[0];
    const tvimcc_real turn = tvimcc_scheduled(law, gains, in->turn);
    tvimcc_real tracked = innovation;

    if (in->stuck != 0) {
        law->wound += innovation;
        tracked = TVIMCC_REAL(0.0);
    }
    const tvimcc_real model = tvimcc_internal_model(law->model, gains, tracked, turn);
    tvimcc_real feedforward = tvimcc_feedforward(gains, in);
    tvimcc_real stabiliser = gains->innovation_feedback * innovation;

#if TVIMCC_HAS_TRIM
    if (form->trim_cap > TVIMCC_REAL(0.0)) {
        tvimcc_learn_trim(law, axis, innovation, feedforward);
        feedforward += law->trim * feedforward;
    }
#endif
    TVIMCC_UNROLL
    for (int32_t i = 0; i < form->order; i++) {
        stabiliser += gains->feedback[i] * law->plant[i];
    }
#if TVIMCC_HAS_DELAY
    for (int32_t i = 0; i < form->delay; i++) {
        stabiliser += gains->pending[i] * law->pending[i];
    }
#endif
    const tvimcc_real disturbance = gains->disturbance_feedback * law->disturbance;
    const tvimcc_real planned = feedforward + in->forces;
    const tvimcc_real command =
        tvimcc_limit(&axis->range, planned + (model - (stabiliser + disturbance)));

    tvimcc_observe(law, gains, form, innovation, command - planned);
    tvimcc_update_residual(state, axis, in->error, command - planned, in->steps[TVIMCC_BEHIND]);
#if TVIMCC_HAS_TERMS
    state->terms.turn = in->turn;
    state->terms.feedforward = feedforward;
    state->terms.stabiliser = -stabiliser;
    state->terms.disturbance = -disturbance;
    state->terms.internal_model = model;
#endif
    return command;
}

#endif
