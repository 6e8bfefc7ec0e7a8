/* Second-order filters on the error: notches, low-passes, and whatever else the design found. */
#ifndef TVIMCC_FILTERS_H
#define TVIMCC_FILTERS_H

#include "servo/tvimcc_servo_tables.h"

static inline tvimcc_real tvimcc_filter(tvimcc_default_state *law,
                                        const tvimcc_default_gains *gains, tvimcc_real error)
{
    tvimcc_real signal = error;

#if TVIMCC_HAS_FILTERS
    TVIMCC_UNROLL
    for (int32_t i = 0; i < gains->filter_count; i++) {
        const tvimcc_filter_gains *filter = &gains->filters[i];
        tvimcc_filter_state *state = &law->filters[i];
        const tvimcc_real first = state->first;

        state->first += state->second + ((filter->input[0] * signal) - (filter->own[0] * first));
        state->second += (filter->input[1] * signal) - (filter->own[1] * first);
        signal = first + (filter->direct * signal);
    }
#else
    (void)law;
    (void)gains;
#endif
    return signal;
}

#endif
