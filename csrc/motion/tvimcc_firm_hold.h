/* A feed hold where a smooth ramp would be long: near a corner, or while the path speeds up.
 *
 * Each sample takes as much off the feed as the axes' accelerations allow, beside what the path
 * itself does. The acceleration then changes in steps, so a job that limits jerk has no such hold. */
#ifndef TVIMCC_FIRM_HOLD_H
#define TVIMCC_FIRM_HOLD_H

#include "motion/tvimcc_generator.h"
#include "motion/tvimcc_reference.h"

static inline int tvimcc_holds_firmly(const tvimcc_generator *generator)
{
    return ((TVIMCC_HAS_FIRM_HOLD != 0) && (generator->kind > TVIMCC_RAMP_NONE)) ? 1 : 0;
}

#if TVIMCC_HAS_FIRM_HOLD

/* Whether a ramp of these times is too long for the present speed, and there is room for either. */
static inline int tvimcc_wants_firm_hold(const tvimcc_state *state, const tvimcc_tables *tables,
                                         const tvimcc_ramp_times *times)
{
    const tvimcc_generator *generator = &state->generator;
    const tvimcc_real ramp =
        (times->acceleration * tvimcc_feed_fraction(generator->feed)) - TVIMCC_REAL(1.0);
    tvimcc_real square = TVIMCC_REAL(0.0); /* of the most samples that the ramp may take */

    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_real step = state->axes[i].reference.steps[tvimcc_newest_step(tables)];
        const tvimcc_real own = (tables->longest_hold * step) / tables->axes[i].limits.firm_hold;

        square = (tables->limits_tool != 0) ? (square + (own * own)) : tvimcc_max(own * own, square);
    }
    return ((tables->longest_hold > TVIMCC_REAL(0.0)) &&
            ((ramp * tvimcc_abs(ramp)) > square) &&
            ((generator->remaining < 0) ||
             (tvimcc_beats(generator->remaining) > (TVIMCC_REAL(2.0) * generator->times.acceleration))))
               ? 1 : 0;
}

/* The feed for the coming sample. The first keeps the feed, to show what the path does by itself. */
static inline void tvimcc_hold_firmly(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_generator *generator = &state->generator;
    tvimcc_real kept = TVIMCC_REAL(1.0);

    if (generator->kind == TVIMCC_RAMP_FIRM) {
        const int32_t newest = tvimcc_newest_step(tables);

        kept = TVIMCC_REAL(0.0);
        TVIMCC_UNROLL
        for (int32_t i = 0; i < tables->axis_count; i++) {
            const tvimcc_real *steps = state->axes[i].reference.steps;
            const tvimcc_real unbraked =
                (steps[newest] + steps[newest]) - (generator->kept * steps[newest - 1]);
            const tvimcc_real least = tvimcc_abs(steps[newest]) - tables->axes[i].limits.firm_hold;

            kept = tvimcc_max(least / tvimcc_abs(unbraked), kept);
        }
    }
    if (kept < TVIMCC_REAL(1.0)) {
        generator->to = (uint32_t)(tvimcc_abs(kept) * (tvimcc_real)generator->feed);
    } else {
        kept = TVIMCC_REAL(1.0);
    }
    generator->kept = kept;
    generator->kind = (generator->to != 0u) ? TVIMCC_RAMP_FIRM : TVIMCC_RAMP_WHOLE;
}

#else
#define tvimcc_wants_firm_hold(state, tables, times) 0
#define tvimcc_hold_firmly(state, tables) ((void)0)
#endif

#endif
