/* A straight line: the generator takes the weight of every axis's gap from 1 to 0. */
#ifndef TVIMCC_LINE_H
#define TVIMCC_LINE_H

#include "motion/tvimcc_generator.h"
#include "motion/tvimcc_reference.h"

/* The greatest slope and curvature of the generator's ramp, for a height and a time of 1. */
#define TVIMCC_RAMP_SLOPE TVIMCC_REAL(1.875)
#define TVIMCC_RAMP_CURVATURE TVIMCC_REAL(5.774)

/* For the axis that is most limited in each: the gap divided by the limit. */
typedef struct {
    tvimcc_real counts; /* the widest gap itself */
    tvimcc_real speed;
    tvimcc_real acceleration;
    tvimcc_real jerk;
} tvimcc_demand;

static inline tvimcc_real tvimcc_gap_size(const tvimcc_state *state, int32_t axis)
{
    return tvimcc_abs(tvimcc_absolute(state->axes[axis].gap));
}

static inline tvimcc_demand tvimcc_demand_of(const tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_demand demand = {0};

    TVIMCC_LOOP
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_limits *limits = &tables->axes[i].limits;
        const tvimcc_real gap = tvimcc_gap_size(state, i);

        demand.counts = tvimcc_max(demand.counts, gap);
        demand.speed = tvimcc_max(demand.speed, gap * limits->per_speed);
        demand.acceleration = tvimcc_max(demand.acceleration, gap * limits->per_acceleration);
        if (tables->limits_jerk != 0) {
            demand.jerk = tvimcc_max(demand.jerk, gap * limits->per_jerk);
        }
    }
    return demand;
}

static inline void tvimcc_weigh_line(tvimcc_state *state)
{
    state->gap_weight = (uint64_t)state->generator.remaining * state->generator.per_beat;
}

/* The greatest that is no more than `value`, and 1 for 0. */
static inline uint32_t tvimcc_power_of_two(uint32_t value)
{
    uint32_t below = value >> 1u;

    below |= below >> 1u;
    below |= below >> 2u;
    below |= below >> 4u;
    below |= below >> 8u;
    below |= below >> 16u;
    return (below & 0x7FFFFFFFu) + 1u;
}

/* Each of the line's ramps lasts `least` samples or more. Its length is a power of two of beats,
 * so that the weight is exact, and its top feed makes up for that. */
static inline void tvimcc_begin_line(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_demand *demand, tvimcc_real least)
{
    tvimcc_generator *generator = &state->generator;
    const tvimcc_real square = TVIMCC_RAMP_SLOPE * demand->acceleration;
    const tvimcc_real cube = TVIMCC_RAMP_CURVATURE * demand->jerk;
    const tvimcc_real samples = tvimcc_stretch(tvimcc_max(demand->speed, least + TVIMCC_REAL(2.0)),
                                               square, cube, (int)tables->limits_jerk);
    const uint32_t beats =
        tvimcc_power_of_two((uint32_t)tvimcc_min(tvimcc_abs(samples), TVIMCC_TWO_TO_30));
    const tvimcc_real top = (tvimcc_real)TVIMCC_FULL_FEED * ((tvimcc_real)beats / samples);

    tvimcc_prepare_motion(generator, (int64_t)((uint64_t)beats << 32u),
                          (uint32_t)top | 1u);
    generator->per_beat = TVIMCC_FULL_WEIGHT / beats;
    generator->times.acceleration = square / (tvimcc_real)beats;
    generator->times.jerk =
        (tables->limits_jerk != 0)
            ? tvimcc_stretch(TVIMCC_REAL(2.0), cube / (tvimcc_real)beats, TVIMCC_REAL(0.0),
                             (int)tables->limits_jerk)
            : TVIMCC_REAL(0.0);
    generator->times.least = least;
    state->gap_weight = TVIMCC_WHOLE_GAP;
}

static inline void tvimcc_gaps_to_anchors(tvimcc_state *state, const tvimcc_tables *tables)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *axis = &state->axes[i];

        axis->gap = tvimcc_difference(axis->reference.lead, axis->anchor);
    }
}

/* From each axis's lead to its anchor. */
static inline void tvimcc_begin_line_to_anchors(tvimcc_state *state, const tvimcc_tables *tables,
                                                tvimcc_real least)
{
    tvimcc_gaps_to_anchors(state, tables);
    const tvimcc_demand demand = tvimcc_demand_of(state, tables);

    tvimcc_begin_line(state, tables, &demand, least);
}

/* Lower the line's top feed, so that one axis goes no faster than `speed` counts a sample. */
static inline void tvimcc_limit_speed(tvimcc_state *state, int32_t axis, tvimcc_real speed)
{
    tvimcc_generator *generator = &state->generator;
    const tvimcc_real beats = TVIMCC_TWO_TO_30 / (tvimcc_real)generator->per_beat;
    const tvimcc_real gap = tvimcc_max(tvimcc_gap_size(state, axis), TVIMCC_REAL(1.0));
    const tvimcc_real top = (tvimcc_real)TVIMCC_FULL_FEED * ((tvimcc_abs(speed) * beats) / gap);

    if (top < (tvimcc_real)generator->top) {
        generator->top = (uint32_t)tvimcc_whole(top) | 1u;
    }
}

#endif
