/* An electronic cam's own advantage: feedback that follows the master as it is measured.
 *
 * The references come from a prediction, which misses part of a master's vibration. That miss, times
 * the path's slope, is taken off each slave's error. The loop then rejects it like a disturbance. */
#ifndef TVIMCC_CAM_H
#define TVIMCC_CAM_H

#include "motion/tvimcc_reference.h"

#define TVIMCC_LEAST_TRAVEL TVIMCC_REAL(0.0025) /* squared counts, below which no slope is seen */

/* Before the slaves' references advance. `lead` is the master's. */
static inline void tvimcc_follow_cam(tvimcc_state *state, const tvimcc_tables *tables,
                                     tvimcc_position lead, int engaged, tvimcc_real errors[])
{
    const tvimcc_axis_state *master = &state->axes[tables->master];

    if (engaged != 0) {
        const tvimcc_real *travel = &master->reference.steps[TVIMCC_BEHIND];
        const tvimcc_real square =
            ((travel[0] * travel[0]) + (travel[1] * travel[1])) + TVIMCC_LEAST_TRAVEL;
        const tvimcc_real miss = tvimcc_error(master, tables);

        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            const tvimcc_real *steps = &state->axes[i].reference.steps[TVIMCC_BEHIND];

            if (i != tables->master) {
                const tvimcc_real slope = ((steps[0] * travel[0]) + (steps[1] * travel[1])) / square;

                errors[i] -= miss * tvimcc_clamp(slope, tables->axes[i].steepest);
            }
        }
    }
    if (TVIMCC_HAS_PAPER_LAW == 0) { /* else every reference advances anyway */
        tvimcc_advance_reference(state, tables, tables->master, lead,
                                 tvimcc_distance(lead, master->reference.lead));
    }
}

#endif
