/* Brings an axis to rest after a fault that the host's gains may have caused.
 *
 * It only pushes against the speed, and only for a moment. So an encoder that has died gives no
 * command, and a resonance has no time to grow. */
#ifndef TVIMCC_MEASURING_ARREST_H
#define TVIMCC_MEASURING_ARREST_H

#include "servo/tvimcc_measuring_loop.h"

#define TVIMCC_ARREST_DELAY 8 /* samples, before the push must have begun to show */
#define TVIMCC_ARREST_TIME_CONSTANTS TVIMCC_REAL(6.0)

/* One sample. `step` is the encoder's. Returns the command. */
static inline tvimcc_real tvimcc_arrest_step(tvimcc_arrest *arrest, const tvimcc_measuring *law,
                                             const tvimcc_measuring_limits *limits,
                                             const tvimcc_servo_gains *axis, tvimcc_real step)
{
    const tvimcc_real rate = tvimcc_min(TVIMCC_REAL(10.0) * tvimcc_softest(limits), TVIMCC_STIFFEST);
    const tvimcc_real wanted = axis->load - (law->sign * rate * law->mass * step);
    const int is_limited = (tvimcc_abs(wanted - axis->range.middle) >= axis->range.reach) ? 1 : 0;

    if (arrest->clock < TVIMCC_ARREST_DELAY) {
        arrest->clock++;
        arrest->fastest = tvimcc_max(tvimcc_abs(step), arrest->fastest);
    }
    /* A drive at its limit needs longer. */
    arrest->spent += (is_limited != 0) ? (rate / TVIMCC_REAL(16.0)) : rate;
    if ((arrest->spent > TVIMCC_ARREST_TIME_CONSTANTS) ||
        (tvimcc_abs(step) > ((TVIMCC_REAL(1.5) * arrest->fastest) + TVIMCC_REAL(3.0)))) {
        arrest->armed = 0; /* it is done, or the push does harm */
    }
    return tvimcc_limit(&axis->range, wanted);
}

#endif
