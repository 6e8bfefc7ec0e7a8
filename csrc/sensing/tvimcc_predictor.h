/* Foresees a measured signal over the preview, and filters its noise. */
#ifndef TVIMCC_PREDICTOR_H
#define TVIMCC_PREDICTOR_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

/* The state is relative to the last sample, so it stays small however far the signal goes. */
static inline void tvimcc_predict(tvimcc_predictor *predictor, const tvimcc_predictor_gains *gains,
                                  tvimcc_real change)
{
    tvimcc_real *x = predictor->differences;
    const tvimcc_real innovation = change - x[0];

    x[0] = ((gains->observer[0] - TVIMCC_REAL(1.0)) * innovation) + x[1];
    predictor->ahead = x[0];
    TVIMCC_UNROLL
    for (int32_t i = 1; i < gains->order; i++) {
        x[i] += gains->observer[i] * innovation;
        if ((i + 1) < gains->order) {
            x[i] += x[i + 1];
        }
        if (tvimcc_abs(gains->weights[i]) > TVIMCC_REAL(0.0)) {
            predictor->ahead += gains->weights[i] * x[i];
        }
    }
}

static inline tvimcc_real tvimcc_foreseen_error(const tvimcc_predictor *predictor)
{
    return predictor->last.fraction + predictor->ahead;
}

#if TVIMCC_HAS_PREDICTOR

static inline void tvimcc_predict_error(tvimcc_axis_state *own, const tvimcc_axis *axis,
                                        tvimcc_real error)
{
    if (axis->predictor.order != 0) {
        tvimcc_predict(&own->predictor, &axis->predictor, error - own->predictor.last.fraction);
        own->predictor.last.fraction = error;
    }
}

#else
#define tvimcc_predict_error(own, axis, error) ((void)0)
#endif

#endif
