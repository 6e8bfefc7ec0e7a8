/* The lead-in under an external master, which sets the pace and may already be moving. */
#ifndef TVIMCC_JOIN_H
#define TVIMCC_JOIN_H

#include "motion/tvimcc_lead_in.h"

#if TVIMCC_HAS_ADVANCE
/* A geared slave needs time to reach its speed. It would also need 1.8 times that speed to make up
 * the ground that it loses meanwhile, so a fast one lets whole laps pass instead. */
static inline void tvimcc_allow_for_gearing(tvimcc_state *state, const tvimcc_tables *tables,
                                            int32_t index, tvimcc_real speed)
{
    const tvimcc_axis *axis = &tables->axes[index];
    tvimcc_axis_state *own = &state->axes[index];
    const tvimcc_real to_speed = tvimcc_abs(speed) * axis->lead_in_bend;
    tvimcc_real samples = (to_speed > state->lead_in_samples) ? to_speed : state->lead_in_samples;

    if ((tvimcc_abs(speed) * axis->lead_in_speed) > TVIMCC_REAL(1.5)) {
        samples = tvimcc_stretch(axis, tvimcc_abs(axis->advance_counts), samples);
        const tvimcc_real lost = TVIMCC_REAL(0.5) * (speed * samples);
        const int32_t laps = tvimcc_laps_in(axis, tvimcc_absolute(own->gap) - lost);

        own->origin += (uint64_t)laps * (uint64_t)axis->advance;
    }
    state->lead_in_samples = samples;
}
#endif

/* Slaves blend from rest into the path of a moving master. With one at rest they set off together,
 * and only the gap that there is now has to fade. */
static inline void tvimcc_choose_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_real speed = state->axes[tables->master].predictor.differences[1];

    state->setting_off = 0;
    if (tvimcc_abs(speed) <= tables->converter.still) {
        state->blending = 0;
        if (tvimcc_is_on_contour(state, tables) != 0) {
            state->supervisor.status = TVIMCC_RUNNING;
        }
    }
#if TVIMCC_HAS_ADVANCE
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if (tvimcc_abs(tables->axes[i].gearing) > TVIMCC_REAL(0.0)) {
            tvimcc_allow_for_gearing(state, tables, i, speed * tables->axes[i].gearing);
        }
    }
#endif
}

/* The master moves the path away from the anchor, and a wider gap needs a slower lead-in. A slave
 * that advances would never catch up that way, so it keeps to the time. */
static inline void tvimcc_slow_lead_in(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_real samples = state->lead_in_samples;
    const tvimcc_real beats = tvimcc_abs(state->converter.speed) * samples;

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        const tvimcc_axis *axis = &tables->axes[i];

        if ((axis->servo.law != 0) && (axis->advance == 0)) {
            const tvimcc_real gap = (tvimcc_real)tvimcc_magnitude(state->axes[i].gap.whole);

            samples = tvimcc_stretch(axis, tvimcc_clamp(gap + (axis->sweep * beats), axis->stroke),
                                     samples);
        }
    }
    state->lead_in_samples = samples;
    state->supervisor.step = tvimcc_step_for(samples);
}

/* Go on by one sample. */
static inline void tvimcc_join_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_supervisor *supervisor = &state->supervisor;

    if (supervisor->step == 0u) {
        if (supervisor->status != TVIMCC_HOLDING) {
            supervisor->status = TVIMCC_RUNNING;
            supervisor->gap_weight = 0u;
        }
    } else if (state->setting_off == 0) {
        if (state->blending != 0) {
            tvimcc_slow_lead_in(state, tables);
        }
        supervisor->gap_weight = tvimcc_next_fade(supervisor);
    } else if (state->unknown_speed == 0) {
        tvimcc_choose_lead_in(state, tables);
    } else {
        /* The master's speed is yet to be seen. */
    }
}

#endif
