/* Each axis's reference: a point of the path or the anchor, plus what is left of the gap. */
#ifndef TVIMCC_REFERENCE_H
#define TVIMCC_REFERENCE_H

#include "motion/tvimcc_fine.h"
#include "motion/tvimcc_path.h"

#define TVIMCC_WHOLE_GAP ((uint64_t)TVIMCC_FULL_WEIGHT << 32u)

static inline int32_t tvimcc_newest_step(const tvimcc_tables *tables)
{
    return (TVIMCC_BEHIND + tables->preview) - 1;
}

/* Add what is left of one axis's gap to its lead. */
static inline void tvimcc_add_gap(const tvimcc_state *state, const tvimcc_tables *tables,
                                  int32_t index, tvimcc_position *lead)
{
    const tvimcc_position gap = state->axes[index].gap;
    const int32_t counts = tvimcc_signed(gap.whole);
    const int32_t high = tvimcc_signed((uint32_t)(state->gap_weight >> 32u));
    const uint64_t product = (uint64_t)((int64_t)counts * high);
    const int32_t rest = tvimcc_signed((uint32_t)product & (TVIMCC_FULL_WEIGHT - 1u));

    lead->whole += (uint32_t)(product >> 30u);
    lead->fraction += ((tvimcc_real)rest / TVIMCC_TWO_TO_30) +
                      (gap.fraction * ((tvimcc_real)high / TVIMCC_TWO_TO_30));
    if (tables->has_moves != 0) { /* a jog's gap may be a billion counts */
        lead->fraction += ((tvimcc_real)counts / TVIMCC_TWO_TO_30) *
                          tvimcc_fraction_of((uint32_t)state->gap_weight);
    }
}

/* Measured minus reference, now. It needs nothing of this sample's lead, which may depend on it. */
static inline tvimcc_real tvimcc_error(const tvimcc_axis_state *axis, const tvimcc_tables *tables)
{
    tvimcc_real error = tvimcc_distance(axis->encoder.position, axis->reference.lead);

    TVIMCC_UNROLL
    for (int32_t i = TVIMCC_BEHIND + 1; i < (TVIMCC_BEHIND + tables->preview); i++) {
        /* cppcheck-suppress arrayIndexOutOfBounds */
        error += axis->reference.steps[i];
    }
    return error - tvimcc_correction_of(axis);
}

/* `step` leads to `lead`. Afterwards steps[TVIMCC_BEHIND] is the step from this sample to the next. */
static inline void tvimcc_advance_reference(tvimcc_state *state, const tvimcc_tables *tables,
                                            int32_t index, tvimcc_position lead, tvimcc_real step)
{
    tvimcc_reference *reference = &state->axes[index].reference;
    const int32_t newest = tvimcc_newest_step(tables);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < newest; i++) {
        reference->steps[i] = reference->steps[i + 1];
    }
    reference->steps[newest] = step;
    reference->lead = lead;
    tvimcc_correct(state, tables, index, &reference->steps[newest]);
}

TVIMCC_RARE TVIMCC_SHARED static uint32_t tvimcc_nearest_count(const tvimcc_position *position)
{
    return tvimcc_tidy(*position).whole;
}

/* Keep every reference where its lead is. */
static inline void tvimcc_drop_anchors(tvimcc_state *state, const tvimcc_tables *tables)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        state->axes[i].anchor = state->axes[i].reference.lead;
    }
    state->gap_weight = 0u;
    state->fade.step = 0u;
}

#endif
