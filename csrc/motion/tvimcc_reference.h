/* Each axis's reference: a point of the path or the anchor, plus what is left of the gap. */
#ifndef TVIMCC_REFERENCE_H
#define TVIMCC_REFERENCE_H

#include "motion/tvimcc_anchor.h"
#include "motion/tvimcc_fine.h"
#include "motion/tvimcc_path.h"

#define TVIMCC_WHOLE_GAP ((uint64_t)TVIMCC_FULL_WEIGHT << 32u)

static inline int32_t tvimcc_newest_step(const tvimcc_tables *tables)
{
    return (TVIMCC_BEHIND + tables->preview) - 1;
}

/* `chord` is in counts times 2^32. */
static inline tvimcc_position tvimcc_with_gap(const tvimcc_state *state,
                                              const tvimcc_tables *tables, int32_t index,
                                              uint64_t chord, tvimcc_real remainder)
{
    uint64_t whole = chord;
    tvimcc_real fraction = remainder;

    if (state->gap_weight != 0u) {
        const tvimcc_position gap = state->axes[index].gap;
        const int32_t counts = tvimcc_signed(gap.whole);
        const int32_t high = tvimcc_signed((uint32_t)(state->gap_weight >> 32u));

        whole += (uint64_t)((int64_t)counts * high) << 2u;
        fraction += gap.fraction * ((tvimcc_real)high / TVIMCC_TWO_TO_30);
        if (tables->has_moves != 0) { /* a jog's gap may be a billion counts */
            const tvimcc_real low = (tvimcc_real)(uint32_t)state->gap_weight / TVIMCC_TWO_TO_32;

            fraction += (tvimcc_real)counts * (low / TVIMCC_TWO_TO_30);
        }
    }
    return tvimcc_position_of(whole, fraction);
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

/* Afterwards steps[TVIMCC_BEHIND] is the step from this sample to the next. */
static inline void tvimcc_advance_reference(tvimcc_state *state, const tvimcc_tables *tables,
                                            int32_t index, tvimcc_position lead)
{
    tvimcc_reference *reference = &state->axes[index].reference;
    const int32_t newest = tvimcc_newest_step(tables);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < newest; i++) {
        reference->steps[i] = reference->steps[i + 1];
    }
    reference->steps[newest] = tvimcc_distance(lead, reference->lead);
    reference->lead = lead;
    tvimcc_correct(state, tables, index, &reference->steps[newest]);
}

/* Keep every reference where its lead is. */
TVIMCC_SHARED static void tvimcc_drop_anchors(tvimcc_state *state, const tvimcc_tables *tables)
{
    for (int32_t i = 0; i < tables->axis_count; i++) {
        *tvimcc_anchor_of(&state->axes[i]) = state->axes[i].reference.lead;
    }
    state->gap_weight = 0u;
    state->fade.step = 0u;
}

#endif
