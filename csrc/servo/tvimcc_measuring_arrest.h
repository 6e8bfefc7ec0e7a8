/* Brings an axis to rest after a fault, which would otherwise let it coast or spring back. */
#ifndef TVIMCC_MEASURING_ARREST_H
#define TVIMCC_MEASURING_ARREST_H

#include "servo/tvimcc_measuring_ringing.h"

#define TVIMCC_ARREST_DELAY 8 /* samples, before the push must have begun to show */
#define TVIMCC_ARREST_TIME_CONSTANTS TVIMCC_REAL(6.0)

static inline tvimcc_real tvimcc_arrest_rate(const tvimcc_measuring_limits *limits)
{
    return tvimcc_min(TVIMCC_REAL(10.0) * tvimcc_softest(limits), TVIMCC_STIFFEST);
}

/* How far an axis goes from that speed, even if it is twice as heavy as it seemed. */
static inline tvimcc_real tvimcc_arrest_distance(const tvimcc_measuring *law,
                                                 const tvimcc_measuring_limits *limits,
                                                 tvimcc_real speed)
{
    const tvimcc_real damped = speed * (TVIMCC_REAL(2.0) / tvimcc_arrest_rate(limits));
    const tvimcc_real saturated = (speed * speed) * (law->mass / limits->spare);

    return (law->sprung != 0) ? (speed / limits->smoothing) : tvimcc_max(damped, saturated);
}

/* One sample. `step` is the encoder's. Returns the command.
 *
 * It only pushes against the speed, and only for a moment. So an encoder that has died gives no
 * command, and a resonance has no time to grow. */
static inline tvimcc_real tvimcc_arrest_step(tvimcc_arrest *arrest, const tvimcc_measuring *law,
                                             const tvimcc_measuring_limits *limits,
                                             const tvimcc_servo_gains *axis, tvimcc_real step)
{
    const tvimcc_real rate = tvimcc_below_ringing(
        &law->ringing, limits, (arrest->clock == 0) ? tvimcc_arrest_rate(limits) : arrest->rate);

    arrest->rate = rate;
    tvimcc_low_pass(arrest->filtered, TVIMCC_REAL(5.0) * rate, step);
    const tvimcc_real wanted = axis->load - (law->sign * rate * law->mass * arrest->filtered[0]);

    if (arrest->clock < TVIMCC_ARREST_DELAY) {
        arrest->clock++;
        arrest->fastest = tvimcc_max(tvimcc_abs(step), arrest->fastest);
    }
    /* A drive at its limit needs longer. */
    arrest->spent += (tvimcc_abs(wanted - axis->range.middle) >= axis->range.reach)
                         ? (rate / TVIMCC_REAL(16.0))
                         : rate;
    if ((arrest->spent > TVIMCC_ARREST_TIME_CONSTANTS) ||
        (tvimcc_abs(arrest->filtered[0]) >
         ((TVIMCC_REAL(1.5) * arrest->fastest) + TVIMCC_REAL(3.0)))) {
        arrest->armed = 0; /* it is done, or the push does harm */
    }
    return tvimcc_limit(&axis->range, wanted);
}

/* The next command on the way to `goal`, for an axis on a spring. It waits while the axis is quick,
 * and slows at the end, so that the axis does not ring past it. */
static inline tvimcc_real tvimcc_ease(const tvimcc_forecast *forecast,
                                      const tvimcc_measuring_limits *limits, tvimcc_real command,
                                      tvimcc_real goal)
{
    const int is_quick = ((TVIMCC_REAL(2.0) * tvimcc_abs(forecast->speed)) >
                          (limits->speed + limits->smoothing)) ? 1 : 0;
    const tvimcc_real gap = tvimcc_abs(goal - command);
    const tvimcc_real least = limits->slew / TVIMCC_REAL(64.0);
    const tvimcc_real slowing = gap / (TVIMCC_REAL(4.0) * (tvimcc_real)limits->width);
    const tvimcc_real slew = (is_quick != 0) ? least : tvimcc_min(least + slowing, limits->slew);

    return (gap <= slew) ? goal : (command + (tvimcc_sign_of(goal - command) * slew));
}

#endif
