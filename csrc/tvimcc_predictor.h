/* Foresees a measured signal over the preview, and filters its noise. */
#ifndef TVIMCC_PREDICTOR_H
#define TVIMCC_PREDICTOR_H

#include "tvimcc_numbers.h"
#include "tvimcc_tables.h"

/* Take the step to `signal` for its speed, so that a moving master is locked onto at once. */
static inline void tvimcc_assume_speed(tvimcc_predictor *predictor, tvimcc_position signal)
{
    predictor->differences[0] = tvimcc_distance(signal, predictor->last);
    predictor->differences[1] = predictor->differences[0];
}

/* The state is relative to the last sample, so it stays small however far the signal goes. */
static inline void tvimcc_predict(tvimcc_predictor *predictor, const tvimcc_predictor_gains *gains,
                                  tvimcc_position signal)
{
    tvimcc_real *x = predictor->differences;
    const tvimcc_real innovation = tvimcc_distance(signal, predictor->last) - x[0];
    tvimcc_real ahead = gains->direct * innovation;

    predictor->last = signal;
    x[0] = -innovation;
    TVIMCC_UNROLL
    for (int32_t i = 0; i < TVIMCC_DIFFERENCES; i++) {
        ahead += gains->weights[i] * x[i];
        x[i] += gains->observer[i] * innovation;
        if ((i + 1) < TVIMCC_DIFFERENCES) {
            x[i] += x[i + 1];
        }
    }
    predictor->ahead = ahead;
}

#endif
