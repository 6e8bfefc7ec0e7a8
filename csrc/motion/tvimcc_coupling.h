/* Slaves that follow the true phase of a driven master, whatever its error. */
#ifndef TVIMCC_COUPLING_H
#define TVIMCC_COUPLING_H

#include "motion/tvimcc_path.h"

#if TVIMCC_HAS_CONVERTER
#include "motion/tvimcc_converter.h"

/* The fraction of the way back to the clock that coupled slaves go each sample without a guide. */
#define TVIMCC_LEAK TVIMCC_REAL(0.005)

/* The beats from the clock to where the path puts the master `error` further on. */
static inline tvimcc_real tvimcc_phase_of_error(const tvimcc_state *state,
                                                const tvimcc_tables *tables, tvimcc_real error,
                                                tvimcc_real feed)
{
    const tvimcc_place clock = tvimcc_place_of(&state->cursor, tables);
    tvimcc_position goal = tvimcc_path_at(state, tables, &clock, tables->master);
    tvimcc_real aside = state->converter.step;

    goal.fraction += error;
    for (int32_t pass = 0; pass < tables->converter.passes; pass++) {
        tvimcc_cursor cursor = state->cursor;
        const int64_t lost = tvimcc_move_by(&cursor, tables, aside);
        const tvimcc_newton newton = tvimcc_newton_step(state, tables, &cursor, goal, feed);

        if (lost != 0) {
            aside -= tvimcc_beats(lost);
        }
        aside += newton.step - ((TVIMCC_LEAK * (TVIMCC_REAL(1.0) - newton.trust)) * aside);
    }
    return aside;
}

/* The cursor is the clock, and the slaves step aside from it by the phase that the master's error
 * amounts to. That fades in with a lead-in, of which the fraction `left` is still to come. */
static inline void tvimcc_couple(tvimcc_state *state, const tvimcc_tables *tables, tvimcc_real feed,
                                 tvimcc_real left, tvimcc_cursor *slaves)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    tvimcc_real error = tvimcc_foreseen_error(&state->axes[tables->master].predictor);
    tvimcc_real aside = state->converter.step;

    error -= error * left;
    if (tvimcc_abs(gains->per_slope) > TVIMCC_REAL(0.0)) {
        aside += tvimcc_clamp((gains->per_slope * error) - aside, gains->max_step);
    } else {
        aside = tvimcc_phase_of_error(state, tables, error, feed);
    }
    state->converter.step = tvimcc_clamp(aside, gains->reach);
    tvimcc_find_slaves(state, tables, slaves);
}

static inline void tvimcc_uncouple(tvimcc_state *state)
{
    state->converter.step = TVIMCC_REAL(0.0);
}

#else
#define tvimcc_couple(state, tables, feed, left, slaves) ((void)(left))
#define tvimcc_uncouple(state) ((void)0)
#endif

#endif
