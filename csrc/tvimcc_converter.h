/* The signal converter: the phase at which the path puts the master where it will be.
 *
 * Each sample takes a Newton step from the predicted phase. Its trust in the master fades where
 * the master's path is flat, so the phase coasts through turning points whatever the noise. */
#ifndef TVIMCC_CONVERTER_H
#define TVIMCC_CONVERTER_H

#include "tvimcc_path.h"

/* The share of the way back to the clock that coupled slaves go each sample without a guide. */
#define TVIMCC_SHIFT_LEAK TVIMCC_REAL(0.005)

typedef struct {
    tvimcc_real step;  /* beats */
    tvimcc_real trust; /* 0 .. 1 */
} tvimcc_newton;

static inline tvimcc_newton tvimcc_newton_step(const tvimcc_state *state,
                                               const tvimcc_tables *tables,
                                               const tvimcc_cursor *cursor, tvimcc_position goal,
                                               tvimcc_real speed)
{
    const tvimcc_place place = tvimcc_place_of(cursor, tables);
    const tvimcc_curve *curve = &place.curves[tables->master];
    const tvimcc_real *c = curve->remainder;
    const tvimcc_real x = place.share;
    const tvimcc_real per_length = tables->pieces[cursor->piece].per_length;
    const tvimcc_real c2 = TVIMCC_REAL(2.0) * c[2];
    const tvimcc_real c3 = TVIMCC_REAL(3.0) * c[3];
    const tvimcc_real c4 = TVIMCC_REAL(4.0) * c[4];
    const tvimcc_real c5 = TVIMCC_REAL(5.0) * c[5];
    const tvimcc_real slope =
        (tvimcc_real)curve->slope + (per_length * (c[1] + (x * (c2 + (x * (c3 + (x * (c4 + (x * c5)))))))));
    const tvimcc_real bend =
        c2 + (x * ((TVIMCC_REAL(2.0) * c3) + (x * ((TVIMCC_REAL(3.0) * c4) + (x * (TVIMCC_REAL(4.0) * c5))))));
    const tvimcc_real miss =
        tvimcc_distance(goal, tvimcc_path_at(&place, state, tables, tables->master));
    /* The second term shortens a step that the path's bend would make overshoot. */
    const tvimcc_real doubt =
        (tables->converter.softness / (tvimcc_abs(speed) + tables->converter.crawl)) +
        (TVIMCC_REAL(8.0) * tvimcc_abs((bend * per_length) * (miss * per_length)));
    const tvimcc_real gain = slope / ((slope * slope) + doubt);
    tvimcc_newton newton;

    newton.step = tvimcc_clamp(gain * miss, tables->converter.reach);
    newton.trust = gain * slope;
    return newton;
}

static inline tvimcc_cursor tvimcc_slave_cursor(const tvimcc_state *state,
                                                const tvimcc_tables *tables)
{
    tvimcc_cursor cursor = state->cursor;

    (void)tvimcc_move(&cursor, tables, state->converter.shift);
    return cursor;
}

/* A driven master: shift the slaves from the clock by the phase that its error amounts to. */
static inline void tvimcc_follow_driven(tvimcc_state *state, const tvimcc_tables *tables,
                                        tvimcc_real feed)
{
    const tvimcc_predictor *error = &state->axes[tables->master].predictor;
    const tvimcc_place clock = tvimcc_place_of(&state->cursor, tables);
    const tvimcc_real joined =
        (tvimcc_real)(TVIMCC_FULL_WEIGHT - state->supervisor.gap_weight) / TVIMCC_TWO_TO_30;
    tvimcc_position goal = tvimcc_path_at(&clock, state, tables, tables->master);

    goal.fraction += joined * (error->last.fraction + error->ahead);
    for (int32_t pass = 0; pass < tables->converter.passes; pass++) {
        const tvimcc_cursor cursor = tvimcc_slave_cursor(state, tables);
        const tvimcc_newton newton = tvimcc_newton_step(state, tables, &cursor, goal, feed);
        const tvimcc_real shift = state->converter.shift;
        const tvimcc_real leak = (TVIMCC_SHIFT_LEAK * (TVIMCC_REAL(1.0) - newton.trust)) * shift;

        state->converter.shift = tvimcc_clamp(shift + (newton.step - leak), tables->converter.reach);
    }
}

/* An external master: the cursor is its phase. */
static inline void tvimcc_follow_external(tvimcc_state *state, const tvimcc_tables *tables,
                                          tvimcc_position goal)
{
    tvimcc_converter *converter = &state->converter;
    int going = tvimcc_move(&state->cursor, tables, converter->speed);

    for (int32_t pass = 0; pass < tables->converter.passes; pass++) {
        const tvimcc_newton newton =
            tvimcc_newton_step(state, tables, &state->cursor, goal, converter->speed);
        const tvimcc_real faster = (TVIMCC_REAL(0.5) * newton.trust) * newton.step;

        converter->speed = tvimcc_clamp(converter->speed + faster, tables->converter.reach);
        going *= tvimcc_move(&state->cursor, tables, newton.step);
    }
    if (going == 0) {
        converter->speed = TVIMCC_REAL(0.0);
    }
}

#endif
