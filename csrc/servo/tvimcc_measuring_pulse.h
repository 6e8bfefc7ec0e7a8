/* Open-loop pulses, which the firmware sizes itself. The host can only ask for the next one.
 *
 * A pulse pushes for one width, pulls for two and pushes for one, which brings a mass back to rest
 * where it was, whatever its sign. The first push ends early once the axis has gone far enough.
 * So does the pull, if a steady force lets the axis break away in only that direction. */
#ifndef TVIMCC_MEASURING_PULSE_H
#define TVIMCC_MEASURING_PULSE_H

#include "servo/tvimcc_measuring_loop.h"

#define TVIMCC_PULSE_GROWTH TVIMCC_REAL(1.4)

static inline tvimcc_real tvimcc_pulse_travel(const tvimcc_measuring_limits *limits)
{
    return tvimcc_max(limits->bound / TVIMCC_REAL(16.0), TVIMCC_REAL(4.0) * limits->unit);
}

/* Until the encoder has answered, nothing shows how far the axis goes. So those pulses are short,
 * and take at most half of the command that is to spare. */
static inline void tvimcc_begin_pulse(tvimcc_pulse *pulse, const tvimcc_measuring_limits *limits,
                                      tvimcc_real error)
{
    const tvimcc_real spare = limits->spare;
    const tvimcc_real most = (pulse->answered != 0) ? spare : (spare / TVIMCC_REAL(2.0));
    tvimcc_real size = tvimcc_abs(pulse->amplitude);

    if (pulse->sized == 0) {
        size =
            tvimcc_min(tvimcc_max(TVIMCC_PULSE_GROWTH * size, spare / TVIMCC_REAL(1024.0)), most);
    }
    pulse->amplitude = -tvimcc_sign_of(pulse->amplitude) * size;
    pulse->width = (pulse->answered != 0) ? limits->width : (limits->width / 4);
    pulse->start = error;
    pulse->peak = TVIMCC_REAL(0.0);
    pulse->is_far = 0;
    pulse->surge = TVIMCC_REAL(0.0);
    pulse->clock = 0;
}

/* Whether that motion is well to the other side of the first push's. */
static inline int tvimcc_is_across(const tvimcc_pulse *pulse, tvimcc_real moved)
{
    return ((moved / pulse->first) < TVIMCC_REAL(-0.5)) ? 1 : 0;
}

/* Halfway through the pull, a spring has taken its axis far to the other side, and a mass has
 * turned. Friction adds to the pull what it took from the push, so the two together give the mass.
 */
static inline void tvimcc_learn_from_pulse(tvimcc_measuring *law)
{
    const tvimcc_pulse *pulse = &law->pulse;
    const tvimcc_real first = tvimcc_abs(pulse->first);
    const tvimcc_real width = (tvimcc_real)pulse->width;
    const tvimcc_real sign = tvimcc_sign_of(pulse->first * pulse->amplitude);
    const tvimcc_real braking =
        tvimcc_max(TVIMCC_REAL(1.0) - (first / pulse->turn), TVIMCC_REAL(0.08));

    law->sprung = tvimcc_is_across(pulse, pulse->halfway);
    /* The catch's loop works against a pulse. So its mass stands, unless it was misled. */
    if ((law->stage != TVIMCC_STAGE_SOFT) || (law->sprung != 0) ||
        ((pulse->was_still != 0) && ((sign * law->sign) < TVIMCC_REAL(0.0)))) {
        law->sign = sign;
        law->mass = tvimcc_abs(pulse->amplitude) * width * width * braking / first;
        law->stage = TVIMCC_STAGE_OPEN;
    }
}

static inline void tvimcc_end_pulse(tvimcc_measuring *law, const tvimcc_measuring_limits *limits,
                                    tvimcc_real error)
{
    tvimcc_pulse *pulse = &law->pulse;

    /* A mass that barely overcomes its friction may go across too, but it does not come back. */
    if ((pulse->sized == 0) && (pulse->is_far != 0) &&
        ((tvimcc_is_across(pulse, pulse->halfway) &
          tvimcc_is_across(pulse, error - pulse->start)) == 0)) {
        tvimcc_learn_from_pulse(law);
        pulse->sized = 1;
    }
    pulse->width = 0;
    if ((pulse->sized != 0) && (law->surge_per_command <= TVIMCC_REAL(0.0))) {
        law->surge_per_command = pulse->surge / tvimcc_abs(pulse->amplitude);
    }
    if ((pulse->answered == 0) && (pulse->peak > tvimcc_min(limits->unit, TVIMCC_REAL(24.0)))) {
        pulse->answered = 1;
        if (pulse->sized == 0) {
            pulse->amplitude /= TVIMCC_REAL(4.0); /* the next one is longer */
        }
    }
    if (law->stage != TVIMCC_STAGE_OPEN) {
        /* It is already held. */
    } else if (pulse->sized != 0) {
        tvimcc_hold_softly(law, limits, TVIMCC_REAL(0.0), error);
    } else {
        law->drift.origin = pulse->start;
        law->drift.slack = tvimcc_min(tvimcc_max(TVIMCC_REAL(1.5) * pulse->peak, law->drift.slack),
                                      TVIMCC_REAL(4.0) * tvimcc_pulse_travel(limits));
        law->drift.clock = 0;
    }
}

/* In the pull. A mass may overshoot its first push, and a spring may swing far to the other side.
 */
static inline int tvimcc_has_broken_away(const tvimcc_measuring *law,
                                         const tvimcc_measuring_limits *limits, tvimcc_real moved)
{
    const tvimcc_pulse *pulse = &law->pulse;
    const int may_spring = (pulse->sized != 0) ? law->sprung : pulse->is_far;
    const tvimcc_real swing = (may_spring != 0) ? TVIMCC_REAL(4.0) : TVIMCC_REAL(2.0);

    return (((pulse->is_far == 0) || ((moved * pulse->first) < TVIMCC_REAL(0.0))) &&
            (tvimcc_abs(moved - pulse->first) >
             (tvimcc_pulse_travel(limits) + (swing * tvimcc_abs(pulse->first))))) ? 1 : 0;
}

/* One sample of a pulse. Returns what it adds to the command. */
static inline tvimcc_real
tvimcc_pulse_step(tvimcc_measuring *law, const tvimcc_measuring_limits *limits, tvimcc_real error)
{
    tvimcc_pulse *pulse = &law->pulse;
    const tvimcc_real moved = error - pulse->start;
    const int32_t clock = pulse->clock;
    tvimcc_real added = pulse->amplitude;

    if (clock == 0) {
        pulse->was_still = ((TVIMCC_REAL(2.0) * tvimcc_abs(law->filtered[1]) *
                             (tvimcc_real)pulse->width) < tvimcc_pulse_travel(limits))
                               ? 1
                               : 0;
    }
    pulse->peak = tvimcc_max(tvimcc_abs(moved), pulse->peak);
    pulse->clock++;
    if ((clock > 0) && (clock < pulse->width) &&
        ((tvimcc_abs(moved) >= tvimcc_pulse_travel(limits)) ||
         ((TVIMCC_REAL(4.0) * (tvimcc_abs(moved) - limits->unit)) >
          (limits->speed * (tvimcc_real)clock)))) {
        pulse->width = clock;
        pulse->is_far = 1;
    }
    if (clock <= pulse->width) {
        pulse->first = moved;
        pulse->pull_end = 3 * pulse->width;
        pulse->end = 4 * pulse->width;
    } else if ((clock < pulse->pull_end) && (tvimcc_has_broken_away(law, limits, moved) != 0)) {
        pulse->pull_end = clock;
        pulse->end = (2 * clock) - pulse->width;
    } else {
        /* Its times stay as they are. */
    }
    if ((clock <= (2 * pulse->width)) && (clock <= pulse->pull_end)) {
        pulse->halfway = moved;
        pulse->turn = pulse->peak;
    }
    if (clock >= pulse->end) {
        tvimcc_end_pulse(law, limits, error);
        added = TVIMCC_REAL(0.0);
    } else if ((clock >= pulse->width) && (clock < pulse->pull_end)) {
        added = -added;
    } else {
        /* It pushes. */
    }
    return added;
}

#endif
