/* Hears a resonance, so that the firmware's own loops can become too soft to feed it. */
#ifndef TVIMCC_MEASURING_RINGING_H
#define TVIMCC_MEASURING_RINGING_H

#include "servo/tvimcc_measuring_forecast.h"
#include "servo/tvimcc_measuring_loop.h"

/* A loop may cross over at a twelfth of the resonance. This is that angle times half a period. */
#define TVIMCC_BELOW_RINGING TVIMCC_REAL(0.26)
#define TVIMCC_SWINGS_HEARD 3 /* a single overshoot has two */

/* `surge` is the forecast's, which leaves out a steady speed. */
static inline void tvimcc_listen(tvimcc_ringing *ringing, const tvimcc_measuring_limits *limits,
                                 tvimcc_real surge)
{
    const tvimcc_real loud =
        (limits->speed / TVIMCC_REAL(14.0)) + (TVIMCC_FORECAST_NOISE * limits->smoothing);

    if (ringing->clock < limits->width) {
        ringing->clock++;
    }
    if ((tvimcc_abs(surge) > loud) && ((surge * ringing->way) <= TVIMCC_REAL(0.0))) {
        ringing->way = tvimcc_sign_of(surge);
        ringing->half_period = ringing->clock;
        ringing->clock = 0;
        ringing->swings += (ringing->swings < TVIMCC_SWINGS_HEARD) ? 1 : 0;
    } else if (ringing->clock >
               tvimcc_whole(tvimcc_min(TVIMCC_REAL(3.0) * (tvimcc_real)ringing->half_period,
                                       TVIMCC_REAL(0.5) * (tvimcc_real)limits->width))) {
        ringing->swings = 0;
    } else {
        /* The swing goes on. */
    }
}

/* That crossover, or a lower one while the axis rings. */
static inline tvimcc_real tvimcc_below_ringing(const tvimcc_ringing *ringing,
                                               const tvimcc_measuring_limits *limits,
                                               tvimcc_real crossover)
{
    tvimcc_real most = crossover;

    if (ringing->swings == TVIMCC_SWINGS_HEARD) {
        most = tvimcc_max(TVIMCC_BELOW_RINGING / (tvimcc_real)ringing->half_period,
                          tvimcc_softest(limits));
    }
    return tvimcc_min(crossover, most);
}

/* A step for each swing, since a loop that is too soft would lose a loaded axis. */
static inline void tvimcc_soften_while_ringing(tvimcc_measuring *law,
                                               const tvimcc_measuring_limits *limits)
{
    const tvimcc_real allowed = tvimcc_below_ringing(&law->ringing, limits, law->softness);

    if ((law->ringing.clock == 0) && (allowed < law->softness)) {
        law->stiffest = tvimcc_max(allowed, TVIMCC_REAL(0.6) * law->softness);
        tvimcc_set_softness(law, law->stiffest);
    }
}

#endif
