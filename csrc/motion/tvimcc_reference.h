/* Each axis's reference. It is made a preview ahead, and reaches the present through a window. */
#ifndef TVIMCC_REFERENCE_H
#define TVIMCC_REFERENCE_H

#include "motion/tvimcc_path.h"
#if TVIMCC_HAS_PREDICTOR
#include "sensing/tvimcc_predictor.h"
#endif

/* The path, and what is left of the lead-in's gap. */
static inline tvimcc_position tvimcc_lead(tvimcc_state *state, const tvimcc_tables *tables,
                                          const tvimcc_place *place, int32_t index)
{
    tvimcc_axis_state *axis = &state->axes[index];
    const int32_t weight = (int32_t)state->supervisor.gap_weight;
    const tvimcc_real share = (tvimcc_real)weight / TVIMCC_TWO_TO_30;
    uint64_t chord = tvimcc_chord_at(state, tables, place, index);
    tvimcc_real remainder = tvimcc_remainder_at(place, index);

    if (weight != 0) {
#if TVIMCC_HAS_EXTERNAL
        if ((state->blending != 0) && (tables->axes[index].servo.law != 0)) {
            axis->gap = tvimcc_difference(axis->anchor, tvimcc_position_of(chord, remainder));
        }
#endif
        chord += (uint64_t)((int64_t)tvimcc_signed(axis->gap.whole) * weight) << 2u;
        remainder += axis->gap.fraction * share;
    }
    return tvimcc_position_of(chord, remainder);
}

#if TVIMCC_HAS_FINE
/* The move by which a fine axis cancels the errors that the coarse ones are foreseen to have. */
static inline tvimcc_real tvimcc_correction(const tvimcc_state *state, const tvimcc_tables *tables,
                                            const tvimcc_axis *axis)
{
    tvimcc_real sum = TVIMCC_REAL(0.0);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if (tvimcc_abs(axis->cancel[i]) > TVIMCC_REAL(0.0)) {
            sum += axis->cancel[i] * tvimcc_foreseen_error(&state->axes[i].predictor);
        }
    }
    return tvimcc_clamp(sum, axis->cancel_reach);
}
#endif

/* Measured less reference, now. It needs nothing of this sample's lead, which may depend on it. */
static inline tvimcc_real tvimcc_error(const tvimcc_axis_state *axis, const tvimcc_tables *tables)
{
    tvimcc_real error = tvimcc_distance(axis->encoder.position, axis->reference.lead);

    TVIMCC_UNROLL
    for (int32_t i = TVIMCC_BEHIND + 1; i < (TVIMCC_BEHIND + tables->preview); i++) {
        /* cppcheck-suppress arrayIndexOutOfBounds */
        error += axis->reference.steps[i];
    }
#if TVIMCC_HAS_FINE
    error -= axis->correction;
#endif
    return error;
}

/* Afterwards steps[TVIMCC_BEHIND] is the step from this sample to the next. */
static inline void tvimcc_advance_reference(tvimcc_state *state, const tvimcc_tables *tables,
                                            const tvimcc_place *place, int32_t index)
{
    tvimcc_axis_state *axis = &state->axes[index];
    const int32_t newest = (TVIMCC_BEHIND + tables->preview) - 1;
    const tvimcc_position lead = tvimcc_lead(state, tables, place, index);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < newest; i++) {
        axis->reference.steps[i] = axis->reference.steps[i + 1];
    }
    axis->reference.steps[newest] = tvimcc_distance(lead, axis->reference.lead);
    axis->reference.lead = lead;
#if TVIMCC_HAS_FINE
    if (tables->axes[index].cancel_reach > TVIMCC_REAL(0.0)) {
        const tvimcc_real correction = tvimcc_correction(state, tables, &tables->axes[index]);

        axis->reference.steps[newest] += correction - axis->correction;
        axis->correction = correction;
    }
#endif
}

#endif
