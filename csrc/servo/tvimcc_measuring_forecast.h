/* How fast an axis will be by the time that a guard can act on it.
 *
 * The encoder shows the speed and the acceleration only after a delay. A change of the command
 * that they cannot show yet is added, by how the axis answered the firmware's own pulse. */
#ifndef TVIMCC_MEASURING_FORECAST_H
#define TVIMCC_MEASURING_FORECAST_H

#include "servo/tvimcc_measuring_state.h"
#include "tvimcc_numbers.h"

#define TVIMCC_FORECAST_DELAY TVIMCC_REAL(5.0) /* samples, from a command to the encoder's answer */
#define TVIMCC_FORECAST_NOISE TVIMCC_REAL(4.0) /* counts */
#define TVIMCC_HIGHEST_SPEED TVIMCC_REAL(0.85)  /* of max_speed, in an experiment */

/* `step` is the encoder's. */
static inline void tvimcc_forecast_from_encoder(tvimcc_forecast *forecast,
                                                const tvimcc_measuring_limits *limits,
                                                tvimcc_real step)
{
    const tvimcc_real change = limits->smoothing * (step - forecast->speed);

    forecast->speed += change;
    forecast->surge =
        (forecast->surge + change) * (TVIMCC_REAL(1.0) - (limits->smoothing / TVIMCC_REAL(2.0)));
}

/* Two high-pass filters leave out a steady ramp, whose effect the encoder already shows. */
static inline tvimcc_real tvimcc_unseen_command(tvimcc_forecast *forecast,
                                                const tvimcc_measuring_limits *limits,
                                                tvimcc_real command)
{
    tvimcc_real unseen = command;

    for (int32_t i = 0; i < 2; i++) {
        unseen -= forecast->seen[i];
        forecast->seen[i] += (limits->smoothing / TVIMCC_REAL(4.0)) * unseen;
    }
    return unseen;
}

/* The speed to come, upwards if `way` is 1 and downwards if it is -1. `unseen` is a surge. */
static inline tvimcc_real tvimcc_coming_speed(const tvimcc_forecast *forecast,
                                              const tvimcc_measuring_limits *limits,
                                              tvimcc_real way, tvimcc_real unseen)
{
    const tvimcc_real lead = TVIMCC_REAL(1.0) + (TVIMCC_FORECAST_DELAY * limits->smoothing);
    const tvimcc_real surge =
        tvimcc_max(way * forecast->surge, TVIMCC_REAL(0.0)) + tvimcc_abs(unseen);

    return ((way * forecast->speed) + (TVIMCC_REAL(0.6) * lead * surge)) -
           (TVIMCC_FORECAST_NOISE * limits->smoothing);
}

static inline int tvimcc_is_too_quick(const tvimcc_forecast *forecast,
                                      const tvimcc_measuring_limits *limits, tvimcc_real unseen)
{
    return (tvimcc_max(tvimcc_coming_speed(forecast, limits, TVIMCC_REAL(1.0), unseen),
                       tvimcc_coming_speed(forecast, limits, TVIMCC_REAL(-1.0), unseen)) >
            (TVIMCC_HIGHEST_SPEED * limits->speed)) ? 1 : 0;
}

#endif
