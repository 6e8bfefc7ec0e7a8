/* Forces that repeat along the axis, such as cogging. Each pitch is an internal model that turns
 * with the axis's own travel. It starts from what was identified, and keeps adapting. */
#ifndef TVIMCC_RIPPLE_H
#define TVIMCC_RIPPLE_H

#include "servo/tvimcc_residual.h"

#if TVIMCC_HAS_RIPPLE

/* The table of sines has this many in a turn, and a quarter more for the cosines. */
#define TVIMCC_SINE_BITS 8u
#define TVIMCC_QUARTER_TURN 64

static inline void tvimcc_ripple_init(tvimcc_servo *state, const tvimcc_servo_gains *axis)
{
    for (int32_t i = 0; i < axis->ripple_count; i++) {
        state->ripples[i].force = axis->ripples[i].start;
    }
}

/* Homing renames the places, and the forces stay where they are. */
static inline void tvimcc_ripple_shift(tvimcc_servo *state, int32_t counts)
{
    state->ripple_origin += (uint32_t)counts;
}

/* Where the axis is `samples` from now. */
static inline uint32_t tvimcc_ripple_place(const tvimcc_servo *state, uint32_t measured,
                                           tvimcc_real step, tvimcc_real samples)
{
    return (measured - state->ripple_origin) + (uint32_t)tvimcc_whole(samples * step);
}

static inline tvimcc_phasor tvimcc_ripple_phasor(const tvimcc_sine sines[],
                                                 const tvimcc_ripple_gains *gains, uint32_t place)
{
    const tvimcc_sine *sine = &sines[(place * gains->per_count) >> (32u - TVIMCC_SINE_BITS)];
    const tvimcc_phasor phasor = {sine[TVIMCC_QUARTER_TURN].value, sine[0].value};

    return phasor;
}

/* The command that cancels the force at the place where the axis will be when it acts. */
static inline tvimcc_real tvimcc_ripple(const tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                        const tvimcc_servo_input *in)
{
    const uint32_t place = tvimcc_ripple_place(state, in->measured.whole,
                                               in->reference->steps[TVIMCC_BEHIND], axis->lag);
    tvimcc_real command = TVIMCC_REAL(-0.0);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < axis->ripple_count; i++) {
        const tvimcc_phasor *force = &state->ripples[i].force;
        const tvimcc_phasor phasor = tvimcc_ripple_phasor(in->sines, &axis->ripples[i], place);

        command -= force->sine * phasor.sine;
        command -= force->cosine * phasor.cosine;
    }
    return command;
}

/* The pitches take turns. Each needs the sum of the residual since its last turn, and the change
 * of the residual's steady part is in proportion to that. */
static inline void tvimcc_adapt_ripple(tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                       const tvimcc_sine sines[], uint32_t measured, tvimcc_real step)
{
    const int32_t turn = ((state->ripple_turn > 0) ? state->ripple_turn : axis->ripple_count) - 1;
    const tvimcc_ripple_gains *gains = &axis->ripples[turn];
    tvimcc_ripple_state *own = &state->ripples[turn];
    const tvimcc_real speed = tvimcc_abs(step);
    const tvimcc_real sum = tvimcc_steady_residual(state) - own->steady;

    state->ripple_turn = turn;
    own->steady = tvimcc_steady_residual(state);
    if (speed < gains->highest_speed) {
        /* By the distance covered, so that a steady force at a standstill teaches nothing. */
        const tvimcc_real change = (tvimcc_min(speed, axis->ripple_speed) * axis->ripple_rate) * sum;
        const tvimcc_phasor phasor = tvimcc_ripple_phasor(
            sines, gains, tvimcc_ripple_place(state, measured, step, axis->ripple_lag));
        const tvimcc_phasor force = {own->force.cosine + (change * phasor.cosine),
                                     own->force.sine + (change * phasor.sine)};

        if ((tvimcc_abs(force.cosine) + tvimcc_abs(force.sine)) < axis->most_ripple) {
            own->force = force;
        }
    }
}

#else

static inline void tvimcc_ripple_init(tvimcc_servo *state, const tvimcc_servo_gains *axis)
{
    (void)state;
    (void)axis;
}

static inline void tvimcc_ripple_shift(tvimcc_servo *state, int32_t counts)
{
    (void)state;
    (void)counts;
}

static inline tvimcc_real tvimcc_ripple(const tvimcc_servo *state, const tvimcc_servo_gains *axis,
                                        const tvimcc_servo_input *in)
{
    (void)state;
    (void)axis;
    (void)in;
    return TVIMCC_REAL(-0.0); /* which the compiler may leave out of a sum */
}

#endif

#endif
