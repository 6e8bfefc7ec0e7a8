/* The frequency of an axis's setpoints, found as they come.
 *
 * A sinusoid's jerk is minus its squared frequency times its speed, at every instant and after any
 * smoothing. So the least-squares ratio of the two holds steady over the cycle. */
#ifndef TVIMCC_FREQUENCY_H
#define TVIMCC_FREQUENCY_H

#include "motion/tvimcc_motion_state.h"
#include "tvimcc_numbers.h"

static inline void tvimcc_forget_frequency(tvimcc_frequency *own)
{
    own->speeds[0] = TVIMCC_REAL(0.0);
    own->speeds[1] = TVIMCC_REAL(0.0);
    own->acceleration = TVIMCC_REAL(0.0);
    own->power = TVIMCC_REAL(0.0);
    own->weighted = TVIMCC_REAL(0.0);
    own->frequency = TVIMCC_REAL(0.0);
}

/* `step` is the newest of the reference, and `smoothing` the fraction of it that is taken up.
 * Returns radians a sample. */
static inline tvimcc_real tvimcc_find_frequency(tvimcc_frequency *own, tvimcc_real step,
                                                tvimcc_real smoothing)
{
    const tvimcc_real forgetting = TVIMCC_REAL(0.0625) * smoothing;
    const tvimcc_real speed = own->speeds[1];

    own->speeds[0] += smoothing * (step - own->speeds[0]);
    const tvimcc_real acceleration = smoothing * (own->speeds[0] - speed);

    own->speeds[1] = speed + acceleration;
    own->power += forgetting * (((speed * speed) + TVIMCC_REAL(1e-6)) - own->power);
    own->weighted += forgetting * ((speed * (own->acceleration - acceleration)) - own->weighted);
    own->acceleration = acceleration;

    /* One step a sample towards the square root, which keeps up since the ratio moves slowly. */
    const tvimcc_real miss = own->weighted - (own->frequency * own->frequency * own->power);

    own->frequency += miss / (own->power * ((own->frequency + own->frequency) + forgetting));
    own->frequency = tvimcc_min(tvimcc_max(own->frequency, TVIMCC_REAL(0.0)), smoothing);
    return own->frequency;
}

#endif
