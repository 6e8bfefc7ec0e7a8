/* A fine axis cancels the errors that the coarse axes are foreseen to have. */
#ifndef TVIMCC_FINE_H
#define TVIMCC_FINE_H

#include "tvimcc_tables.h"

#if TVIMCC_HAS_FINE
#include "sensing/tvimcc_predictor.h"

static inline tvimcc_real tvimcc_correction_of(const tvimcc_axis_state *axis)
{
    return axis->correction;
}

/* Add the correction's change to the newest step of the axis's reference. */
static inline void tvimcc_correct(tvimcc_state *state, const tvimcc_tables *tables, int32_t index,
                                  tvimcc_real *step)
{
    const tvimcc_axis *axis = &tables->axes[index];

    if (axis->cancel_reach > TVIMCC_REAL(0.0)) {
        tvimcc_real sum = TVIMCC_REAL(0.0);

        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            if (tvimcc_abs(axis->cancel[i]) > TVIMCC_REAL(0.0)) {
                sum += axis->cancel[i] * tvimcc_foreseen_error(&state->axes[i].predictor);
            }
        }
        sum = tvimcc_clamp(sum, axis->cancel_reach);
        *step += sum - state->axes[index].correction;
        state->axes[index].correction = sum;
    }
}

#else
#define tvimcc_correction_of(axis) TVIMCC_REAL(0.0)
#define tvimcc_correct(state, tables, index, step) ((void)0)
#endif

#endif
