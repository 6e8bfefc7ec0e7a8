/* Each axis's reference. It is made a preview ahead, and reaches the present through a window. */
#ifndef TVIMCC_REFERENCE_H
#define TVIMCC_REFERENCE_H

#include "tvimcc_path.h"

static inline tvimcc_position tvimcc_add_gap(tvimcc_position path, tvimcc_position gap,
                                             uint32_t weight)
{
    const uint64_t part = (uint64_t)((int64_t)tvimcc_signed(gap.whole) * (int32_t)weight);
    const uint32_t below = (uint32_t)part & (TVIMCC_FULL_WEIGHT - 1u);
    tvimcc_position sum;

    sum.whole = path.whole + (uint32_t)(part >> 30u);
    sum.fraction = path.fraction + (((tvimcc_real)below + (gap.fraction * (tvimcc_real)weight)) /
                                    TVIMCC_TWO_TO_30);
    return sum;
}

#if TVIMCC_HAS_FINE
/* The move by which a fine axis cancels the errors that the coarse ones are foreseen to have. */
static inline tvimcc_real tvimcc_correction(const tvimcc_state *state, const tvimcc_tables *tables,
                                            const tvimcc_axis *axis)
{
    tvimcc_real sum = TVIMCC_REAL(0.0);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_predictor *error = &state->axes[i].predictor;

        sum += axis->cancel[i] * (error->last.fraction + error->ahead);
    }
    return tvimcc_clamp(sum, axis->cancel_reach);
}
#endif

/* Measured less reference, now. It needs nothing of this sample's lead, which may depend on it. */
static inline tvimcc_real tvimcc_error(const tvimcc_axis_state *axis, const tvimcc_tables *tables,
                                       tvimcc_position measured)
{
    tvimcc_real error = tvimcc_distance(measured, axis->lead);

    TVIMCC_UNROLL
    for (int32_t i = 1; i < tables->preview; i++) {
        error += axis->steps[TVIMCC_BEHIND + i];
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
    tvimcc_position lead = tvimcc_path_at(place, state, tables, index);

    if (state->supervisor.gap_weight != 0u) {
#if TVIMCC_HAS_EXTERNAL
        if ((tables->external != 0) && (tables->axes[index].law != 0)) {
            axis->gap = tvimcc_difference(axis->anchor, lead);
        }
#endif
        lead = tvimcc_add_gap(lead, axis->gap, state->supervisor.gap_weight);
    }
    TVIMCC_UNROLL
    for (int32_t i = 0; i < newest; i++) {
        axis->steps[i] = axis->steps[i + 1];
    }
    axis->steps[newest] = tvimcc_distance(lead, axis->lead);
    axis->lead = lead;
#if TVIMCC_HAS_FINE
    if (tables->axes[index].cancel_reach > TVIMCC_REAL(0.0)) {
        const tvimcc_real correction = tvimcc_correction(state, tables, &tables->axes[index]);

        axis->steps[newest] += correction - axis->correction;
        axis->correction = correction;
    }
#endif
}

#endif
