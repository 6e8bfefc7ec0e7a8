/* Turning points of an external master: one that turns round near its path's has passed it. */
#ifndef TVIMCC_TURNING_POINTS_H
#define TVIMCC_TURNING_POINTS_H

#include "motion/tvimcc_converter.h"

/* Beats from the nearest turning point to the master's phase. */
static inline tvimcc_real tvimcc_past_turning_point(const tvimcc_state *state,
                                                    const tvimcc_turning_point *point)
{
    return (tvimcc_beats(state->cursor.offset) - point->phase) + state->converter.step;
}

/* How far a master at `goal` is short of the nearest turning point. */
static inline tvimcc_real tvimcc_depth(const tvimcc_state *state, const tvimcc_tables *tables,
                                       tvimcc_position goal)
{
    const tvimcc_cursor *cursor = &state->cursor;
    const tvimcc_turning_point *point = &tables->turning_points[cursor->piece];
    const uint64_t laps = tvimcc_lap_shift(state, tables, cursor, tables->master);
    tvimcc_position base = tvimcc_position_of(laps, point->position);

    base.whole += tables->curves[(cursor->piece * tables->axis_count) + tables->master].base;
    return point->sign * tvimcc_distance(base, goal);
}

/* Take the phase's side for the master's. Exactly on the point, the path runs forwards. */
static inline void tvimcc_accept_side(tvimcc_state *state, const tvimcc_turning_point *point,
                                      tvimcc_real depth)
{
    const tvimcc_real past = tvimcc_past_turning_point(state, point);

    state->converter.side = (past < -point->edge) ? TVIMCC_REAL(-1.0) : TVIMCC_REAL(1.0);
    state->converter.extreme = depth;
}

/* Put the phase on the master's side at once. The slaves stay, and lag. */
static inline void tvimcc_mirror(tvimcc_state *state, const tvimcc_turning_point *point)
{
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real past = tvimcc_past_turning_point(state, point);

    if ((converter->side * past) < (TVIMCC_REAL(0.5) * point->edge)) {
        const tvimcc_real jump = (converter->side * (tvimcc_abs(past) + point->edge)) - past;

        converter->step += jump;
        converter->lag -= jump;
        converter->speed = converter->side * tvimcc_abs(converter->speed);
    }
}

/* Round a turning point the phase may jump. The slaves follow it within their limits, and
 * make up what they lag. `advance` is the phase's move in this sample. */
static inline void tvimcc_ease(tvimcc_converter *converter, const tvimcc_converter_gains *gains,
                               tvimcc_real advance)
{
    const tvimcc_real rejoin = tvimcc_clamp(gains->rejoin * converter->lag, gains->rejoin_speed);
    const tvimcc_real change = advance - converter->slaves_speed;
    const tvimcc_real taken = tvimcc_clamp(change - rejoin, gains->rejoin_acceleration);

    converter->slaves_speed += taken;
    converter->lag += taken - change;
}

/* A master that is going to turn short slows down too early. The shortfall's growth tells how late
 * the phase is for the turn, so it is sped up to cross the point just as the master turns.
 * Returns the beats gained. */
static inline tvimcc_real tvimcc_correct_phase(tvimcc_converter *converter,
                                               const tvimcc_converter_gains *gains,
                                               const tvimcc_newton *newton, tvimcc_real phase_gain,
                                               tvimcc_real depth)
{
    const tvimcc_real nearness = TVIMCC_REAL(1.0) - tvimcc_abs(depth * gains->per_zone);
    const tvimcc_real growth = gains->smoothing * (newton->miss - converter->shortfall);
    tvimcc_real gained = TVIMCC_REAL(0.0);

    if (nearness > TVIMCC_REAL(0.0)) {
        gained = tvimcc_clamp(nearness * (phase_gain * growth), tvimcc_abs(converter->speed));
        if (converter->speed < TVIMCC_REAL(0.0)) {
            gained = -gained;
        }
        converter->step += gained;
        converter->speed += (TVIMCC_REAL(0.5) * newton->trust) * gained;
    }
    converter->shortfall += growth - (newton->slope * converter->step);
    return gained;
}

/* Within the tolerance, each time that the master turns away from the point it has passed it. */
static inline void tvimcc_watch_turn(tvimcc_converter *converter,
                                     const tvimcc_converter_gains *gains, tvimcc_real depth)
{
    const tvimcc_real deeper = depth - converter->extreme;
    const tvimcc_real onward = (converter->leaving != 0) ? deeper : -deeper;

    if (onward > TVIMCC_REAL(0.0)) {
        converter->extreme = depth;
    } else if (onward < -gains->hysteresis) {
        converter->leaving = (converter->leaving != 0) ? 0 : 1;
        converter->extreme = depth;
        if (converter->leaving != 0) {
            converter->side = -converter->side;
        }
    } else {
        /* Noise. */
    }
}

static inline void tvimcc_pass_turning_points(tvimcc_state *state, const tvimcc_tables *tables,
                                              tvimcc_position goal, const tvimcc_newton *newton)
{
    const tvimcc_converter_gains *gains = &tables->converter;
    const tvimcc_turning_point *point = &tables->turning_points[state->cursor.piece];
    tvimcc_converter *converter = &state->converter;
    const tvimcc_real depth = tvimcc_depth(state, tables, goal);
    const tvimcc_real advance =
        newton->advance + tvimcc_correct_phase(converter, gains, newton, point->phase_gain, depth);

    if ((depth <= gains->tolerance) || (tvimcc_abs(converter->lag) > gains->rejoined)) {
        tvimcc_ease(converter, gains, advance);
    } else {
        converter->slaves_speed = advance;
        converter->lag = TVIMCC_REAL(0.0);
    }
    if (depth <= gains->tolerance) {
        tvimcc_watch_turn(converter, gains, depth);
        if ((converter->leaving != 0) && (depth > gains->hysteresis)) {
            tvimcc_mirror(state, point);
        }
    } else {
        tvimcc_accept_side(state, point, depth);
        converter->leaving = 0;
    }
}

#endif
