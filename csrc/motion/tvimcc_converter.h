/* The signal converter: the phase at which the path puts the master where it will be.
 *
 * Each sample takes a Newton step from the predicted phase. Its trust in the master fades where
 * the master's path is flat, so the phase coasts through turning points whatever the noise. */
#ifndef TVIMCC_CONVERTER_H
#define TVIMCC_CONVERTER_H

#include "motion/tvimcc_path.h"
#include "sensing/tvimcc_predictor.h"

typedef struct {
    tvimcc_real miss;    /* the goal minus the path, before the step */
    tvimcc_real slope;   /* of the master's path, in counts a beat */
    tvimcc_real trust;   /* 0 .. 1 */
    tvimcc_real step;    /* beats */
    tvimcc_real advance; /* that and the phase's other moves in this sample */
} tvimcc_newton;

static inline tvimcc_newton tvimcc_newton_step(const tvimcc_state *state,
                                               const tvimcc_tables *tables,
                                               const tvimcc_cursor *cursor, tvimcc_position goal,
                                               tvimcc_real phase_speed)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    const tvimcc_place place = tvimcc_place_of(cursor, tables);
    const tvimcc_curve *curve = &place.curves[tables->master];
    const tvimcc_real per_length = tables->pieces[cursor->piece].per_length;
    tvimcc_real value = curve->remainder[4];
    tvimcc_real slope = value;
    tvimcc_real half_second = value;
    tvimcc_newton newton;

    /* Horner's scheme, with two derivatives. */
    TVIMCC_UNROLL
    for (int32_t i = 3; i >= 0; i--) {
        value = curve->remainder[i] + (place.fraction * value);
        slope = value + (place.fraction * slope);
        if (i > 0) {
            half_second = slope + (place.fraction * half_second);
        }
    }
    newton.slope = (tvimcc_real)curve->slope + (per_length * slope);
    newton.miss = tvimcc_distance(goal, tvimcc_path_at(state, tables, &place, tables->master));

    /* The second term shortens a step that the path's acceleration would make overshoot. */
    const tvimcc_real doubt =
        (gains->softness / (phase_speed + gains->least_speed)) +
        (TVIMCC_REAL(16.0) * tvimcc_abs((half_second * per_length) * (newton.miss * per_length)));
    const tvimcc_real gain = newton.slope / ((newton.slope * newton.slope) + doubt);

    newton.step = tvimcc_clamp(gain * newton.miss, gains->max_step);
    newton.advance = newton.step;
    newton.trust = gain * newton.slope;
    return newton;
}

static inline void tvimcc_find_slaves(const tvimcc_state *state, const tvimcc_tables *tables,
                                      tvimcc_cursor *cursor)
{
    tvimcc_real beats = state->converter.step;

    if (tables->has_turning_points != 0) {
        beats += state->converter.lag;
    }
    *cursor = state->cursor;
    (void)tvimcc_move_by(cursor, tables, beats);
}

/* An external master: the cursor is its predicted phase. Returns the last step taken from it. */
static inline tvimcc_newton tvimcc_follow_external(tvimcc_state *state, const tvimcc_tables *tables,
                                                   tvimcc_position goal)
{
    tvimcc_converter *converter = &state->converter;
    tvimcc_real beats = converter->step + converter->speed;
    tvimcc_real phase_speed = tvimcc_abs(converter->speed);
    tvimcc_real advance = converter->speed;
    tvimcc_newton newton;
    int32_t pass = 0;

    if (tables->has_turning_points != 0) {
        /* A master that is far from its phase is trusted sooner, and more so once it has turned. */
        phase_speed +=
            tables->converter.shortfall_gain[converter->leaving] * tvimcc_abs(converter->shortfall);
    }
    do {
        const int64_t lost = tvimcc_move_by(&state->cursor, tables, beats);

        newton = tvimcc_newton_step(state, tables, &state->cursor, goal, phase_speed);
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
