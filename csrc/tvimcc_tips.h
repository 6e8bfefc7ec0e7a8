/* Turning points of an external master: one that turns round near its path's has passed it. */
#ifndef TVIMCC_TIPS_H
#define TVIMCC_TIPS_H

#include "tvimcc_converter.h"

/* Beats from the nearest turning point to the master's phase. */
static inline tvimcc_real tvimcc_past_tip(const tvimcc_state *state, const tvimcc_tip *tip)
{
    return (tvimcc_beats(state->cursor.offset) - tip->phase) + state->converter.step;
}

/* How far a master at `goal` is short of the nearest turning point. */
static inline tvimcc_real tvimcc_depth(const tvimcc_state *state, const tvimcc_tables *tables,
                                       tvimcc_position goal)
{
    const tvimcc_cursor *cursor = &state->cursor;
    const tvimcc_tip *tip = &tables->tips[cursor->piece];
    const uint64_t laps = tvimcc_lap_shift(state, tables, cursor, tables->master);
    tvimcc_position base = tvimcc_position_of(laps, tip->position);

    base.whole += tables->curves[(cursor->piece * tables->axis_count) + tables->master].base;
    return tip->sign * tvimcc_distance(base, goal);
}

/* Take the phase's side for the master's. Exactly on the point, the path runs forwards. */
static inline void tvimcc_accept_side(tvimcc_state *state, const tvimcc_tip *tip, tvimcc_real depth)
{
    const tvimcc_real past = tvimcc_past_tip(state, tip);

    state->converter.side = (past < -tip->edge) ? TVIMCC_REAL(-1.0) : TVIMCC_REAL(1.0);
    state->converter.extreme = depth;
}

/* Put the phase on the master's side at once. The slaves stay, and make up the lag. */
static inline void tvimcc_mirror(tvimcc_state *state, const tvimcc_tip *tip)
{
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real past = tvimcc_past_tip(state, tip);

    if ((converter->side * past) < (TVIMCC_REAL(0.5) * tip->edge)) {
        const tvimcc_real jump = (converter->side * (tvimcc_abs(past) + tip->edge)) - past;
        const tvimcc_real speed = converter->side * tvimcc_abs(converter->speed);

        converter->step += jump;
        converter->lag -= jump;
        converter->lag_rate += converter->speed - speed;
        converter->speed = speed;
    }
}

/* A master that is going to turn short slows down too early. The shortfall's growth tells how late
 * the phase is for the turn, so it is hastened to cross the point just as the master turns. */
static inline void tvimcc_hasten(tvimcc_converter *converter, const tvimcc_converter_gains *gains,
                                 const tvimcc_newton *newton, tvimcc_real haste, tvimcc_real depth)
{
    const tvimcc_real nearness = TVIMCC_REAL(1.0) - tvimcc_abs(depth * gains->per_zone);
    const tvimcc_real growth = gains->smoothing * (newton->miss - converter->shortfall);

    if (nearness > TVIMCC_REAL(0.0)) {
        const tvimcc_real way = converter->speed / (tvimcc_abs(converter->speed) + gains->crawl);

        converter->step += (nearness * way) * (haste * growth);
    }
    converter->shortfall += growth - (newton->slope * converter->step);
}

static inline void tvimcc_pass_tips(tvimcc_state *state, const tvimcc_tables *tables,
                                    tvimcc_position goal, const tvimcc_newton *newton)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    const tvimcc_tip *tip = &tables->tips[state->cursor.piece];
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real depth = tvimcc_depth(state, tables, goal);
    const tvimcc_real pull = gains->rejoin * ((converter->lag_rate + converter->lag_rate) +
                                              (gains->rejoin * converter->lag));

    converter->lag_rate -= tvimcc_clamp(pull, gains->rejoin_bend);
    converter->lag += converter->lag_rate;
    tvimcc_hasten(converter, gains, newton, tip->haste, depth);
    if (depth > gains->tolerance) {
        tvimcc_accept_side(state, tip, depth);
        converter->leaving = 0;
    } else {
        const tvimcc_real deeper = depth - converter->extreme;
        const tvimcc_real onward = (converter->leaving != 0) ? deeper : -deeper;

        if (onward > TVIMCC_REAL(0.0)) {
            converter->extreme = depth;
        } else if (onward < -gains->hysteresis) {
            converter->leaving = 1 - converter->leaving;
            converter->extreme = depth;
            if (converter->leaving != 0) {
                converter->side = -converter->side;
            }
        } else {
            /* Noise. */
        }
        if ((converter->leaving != 0) && (depth > gains->hysteresis)) {
            tvimcc_mirror(state, tip);
        }
    }
}

#endif
