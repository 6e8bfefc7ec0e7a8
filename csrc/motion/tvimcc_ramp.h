/* One smooth ramp at a time changes the feed and closes the lead-in's gap.
 *
 * It is all in integers, because float would add noise of many counts to a long move. */
#ifndef TVIMCC_RAMP_H
#define TVIMCC_RAMP_H

#include "tvimcc_numbers.h"
#include "tvimcc_state.h"

#define TVIMCC_FULL_FEED 0x20000000u

static inline uint32_t tvimcc_high_product(uint32_t a, uint32_t b)
{
    return (uint32_t)(((uint64_t)a * b) >> 32u);
}

/* 1 less the quintic smoothstep, as a weight. This form has no large terms to cancel. */
static inline uint32_t tvimcc_fade(uint32_t x)
{
    const uint32_t hump = tvimcc_high_product(x, 0u - x);
    const uint32_t bulge = hump + (3u * tvimcc_high_product(hump, hump));
    const uint32_t rest = (TVIMCC_FULL_WEIGHT + (bulge >> 2u)) -
                          ((x >> 2u) + (tvimcc_high_product(x, bulge) >> 1u));
    const uint32_t rounded_past = (x < 0x80000000u) ? TVIMCC_FULL_WEIGHT : 0u;

    return (rest <= TVIMCC_FULL_WEIGHT) ? rest : rounded_past;
}

static inline uint32_t tvimcc_step_for(tvimcc_real samples)
{
    const tvimcc_real at_least = (samples > TVIMCC_REAL(2.0)) ? samples : TVIMCC_REAL(2.0);

    return (uint32_t)(TVIMCC_TWO_TO_32 / at_least) + 1u;
}

static inline void tvimcc_begin_ramp(tvimcc_supervisor *supervisor, uint32_t to, uint32_t step)
{
    supervisor->progress = step / 2u; /* sampled at midpoints, the ramp covers exactly half */
    supervisor->step = step;
    supervisor->from = supervisor->feed;
    supervisor->to = to;
    supervisor->gap_from = supervisor->gap_weight;
}

/* The weight of what is left of the ramp, as it goes on by a sample. */
static inline uint32_t tvimcc_next_fade(tvimcc_supervisor *supervisor)
{
    const uint32_t progress = supervisor->progress;

    supervisor->progress += supervisor->step;
    if (supervisor->progress < progress) {
        supervisor->step = 0u;
    }
    return tvimcc_fade(progress);
}

static inline void tvimcc_run_ramp(tvimcc_supervisor *supervisor)
{
    const uint32_t rest = tvimcc_next_fade(supervisor);
    const uint32_t done = TVIMCC_FULL_WEIGHT - rest;
    const uint64_t mixed = ((uint64_t)supervisor->from * rest) + ((uint64_t)supervisor->to * done);

    supervisor->feed = (uint32_t)(mixed >> 30u);
    supervisor->gap_weight = (uint32_t)(((uint64_t)supervisor->gap_from * rest) >> 30u);
}

#endif
