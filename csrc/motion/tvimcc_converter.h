/* The signal converter: the phase at which the path puts the master where it will be.
 *
 * Each sample takes a Newton step from the predicted phase. Its trust in the master fades where
 * the master's path is flat, so the phase coasts through turning points whatever the noise. */
#ifndef TVIMCC_CONVERTER_H
#define TVIMCC_CONVERTER_H

#include "tvimcc.h"
#include "motion/tvimcc_path.h"
#include "sensing/tvimcc_predictor.h"

/* The share of the way back to the clock that coupled slaves go each sample without a guide. */
#define TVIMCC_LEAK TVIMCC_REAL(0.005)

typedef struct {
    tvimcc_real miss;    /* the goal less the path, before the step */
    tvimcc_real slope;   /* of the master's path, in counts a beat */
    tvimcc_real trust;   /* 0 .. 1 */
    tvimcc_real step;    /* beats */
    tvimcc_real advance; /* that and the phase's other moves in this sample */
} tvimcc_newton;

static inline tvimcc_newton tvimcc_newton_step(const tvimcc_state *state,
                                               const tvimcc_tables *tables,
                                               const tvimcc_cursor *cursor, tvimcc_position goal,
                                               tvimcc_real pace)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    const tvimcc_place place = tvimcc_place_of(cursor, tables);
    const tvimcc_curve *curve = &place.curves[tables->master];
    const tvimcc_real per_length = tables->pieces[cursor->piece].per_length;
    tvimcc_real value = curve->remainder[4];
    tvimcc_real slope = value;
    tvimcc_real half_bend = value;
    tvimcc_newton newton;

    /* Horner's scheme, with two derivatives. */
    TVIMCC_UNROLL
    for (int32_t i = 3; i >= 0; i--) {
        value = curve->remainder[i] + (place.share * value);
        slope = value + (place.share * slope);
        if (i > 0) {
            half_bend = slope + (place.share * half_bend);
        }
    }
    newton.slope = (tvimcc_real)curve->slope + (per_length * slope);
    newton.miss = tvimcc_distance(goal, tvimcc_path_at(state, tables, &place, tables->master));

    /* The second term shortens a step that the path's bend would make overshoot. */
    const tvimcc_real doubt =
        (gains->softness / (pace + gains->crawl)) +
        (TVIMCC_REAL(16.0) * tvimcc_abs((half_bend * per_length) * (newton.miss * per_length)));
    const tvimcc_real gain = newton.slope / ((newton.slope * newton.slope) + doubt);

    newton.step = tvimcc_clamp(gain * newton.miss, gains->stride);
    newton.advance = newton.step;
    newton.trust = gain * newton.slope;
    return newton;
}

static inline void tvimcc_find_slaves(const tvimcc_state *state, const tvimcc_tables *tables,
                                      tvimcc_cursor *cursor)
{
    tvimcc_real beats = state->converter.step;

#if TVIMCC_HAS_TIPS
    beats += state->converter.lag;
#endif
    *cursor = state->cursor;
    (void)tvimcc_move(cursor, tables, beats);
}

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
        const int64_t lost = tvimcc_move(&cursor, tables, aside);
        const tvimcc_newton newton = tvimcc_newton_step(state, tables, &cursor, goal, feed);

        if (lost != 0) {
            aside -= tvimcc_beats(lost);
        }
        aside += newton.step - ((TVIMCC_LEAK * (TVIMCC_REAL(1.0) - newton.trust)) * aside);
    }
    return aside;
}

/* A driven master: the cursor is the clock, and the slaves step aside from it by the phase that
 * the master's error amounts to. The coupling fades in with a lead-in. */
static inline void tvimcc_follow_driven(tvimcc_state *state, const tvimcc_tables *tables,
                                        tvimcc_real feed)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    tvimcc_real error = tvimcc_foreseen_error(&state->axes[tables->master].predictor);
    tvimcc_real aside = state->converter.step;

    if (state->supervisor.status != TVIMCC_RUNNING) {
        error -= error * ((tvimcc_real)state->supervisor.gap_weight / TVIMCC_TWO_TO_30);
    }
    if (tvimcc_abs(gains->per_slope) > TVIMCC_REAL(0.0)) {
        aside += tvimcc_clamp((gains->per_slope * error) - aside, gains->stride);
    } else {
        aside = tvimcc_phase_of_error(state, tables, error, feed);
    }
    state->converter.step = tvimcc_clamp(aside, gains->reach);
}

/* An external master: the cursor is its predicted phase. Returns the last step taken from it. */
static inline tvimcc_newton tvimcc_follow_external(tvimcc_state *state, const tvimcc_tables *tables,
                                                   tvimcc_position goal)
{
    tvimcc_converter *converter = &state->converter;
    tvimcc_real beats = converter->step + converter->speed;
    tvimcc_real pace = tvimcc_abs(converter->speed);
    tvimcc_real advance = converter->speed;
    tvimcc_newton newton;
    int32_t pass = 0;

#if TVIMCC_HAS_TIPS
    /* A master that is far from its phase is trusted sooner, and more so once it has turned. */
    pace += tables->converter.urgency[converter->leaving] * tvimcc_abs(converter->shortfall);
#endif
    do {
        const int64_t lost = tvimcc_move(&state->cursor, tables, beats);

        newton = tvimcc_newton_step(state, tables, &state->cursor, goal, pace);
        converter->speed += (TVIMCC_REAL(0.5) * newton.trust) * newton.step;
        converter->speed = ((tables->periodic == 0) && (lost != 0))
                               ? TVIMCC_REAL(0.0)
                               : tvimcc_clamp(converter->speed, tables->converter.reach);
        beats = newton.step;
        advance += beats;
        pass++;
    } while (pass < tables->converter.passes);
    converter->step = beats;
    newton.advance = advance;
    return newton;
}

#endif
