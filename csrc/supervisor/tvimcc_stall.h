/* stall_time: an axis that does not answer its command. */
#ifndef TVIMCC_STALL_H
#define TVIMCC_STALL_H

#include "servo/tvimcc_servo.h"
#include "tvimcc_tables.h"

#if TVIMCC_HAS_STALL

/* A sample at the limit counts this many times as much as one within it takes off. So an
 * oscillation that is at the limit for over a quarter of the time is caught too. */
#define TVIMCC_SATURATION_WEIGHT 3u

/* With the count unchanged, the command must grow the same way in two halves of the time running,
 * and by enough to have moved the axis. */
static inline int tvimcc_grows_in_vain(tvimcc_stall *stall, const tvimcc_stall_limits *limits,
                                       tvimcc_real command)
{
    const tvimcc_real change = command - stall->command;
    const int again = ((change * stall->growth) > TVIMCC_REAL(0.0)) ? 1 : 0;

    stall->growth = (again != 0) ? (stall->growth + change) : change;
    stall->command = command;
    stall->unchanged = 1u;
    return ((again != 0) && (tvimcc_abs(stall->growth) > limits->growth) &&
            ((TVIMCC_REAL(64.0) * tvimcc_abs(change)) > limits->growth)) ? 1 : 0;
}

static inline int tvimcc_stalls(tvimcc_axis_state *own, const tvimcc_axis *axis,
                                tvimcc_real command)
{
    tvimcc_stall *stall = &own->stall;
    int stalls = 0;

    if (axis->stall.samples != 0u) {
        if (tvimcc_servo_saturates(&axis->servo, command) != 0) {
            stall->saturation += TVIMCC_SATURATION_WEIGHT;
            stalls = (stall->saturation >= (2u * TVIMCC_SATURATION_WEIGHT * axis->stall.samples))
                         ? 1
                         : 0;
        } else if (stall->saturation != 0u) {
            stall->saturation--;
        } else {
            /* The command has long been within its limit. */
        }
        if (own->encoder.standing <= 0) {
            stall->unchanged = 0u;
        } else if (stall->unchanged == 0u) {
            stall->unchanged = 2u;
            stall->command = command;
            stall->growth = TVIMCC_REAL(0.0);
        } else if (stall->unchanged < axis->stall.samples) {
            stall->unchanged++;
        } else {
            stalls += tvimcc_grows_in_vain(stall, &axis->stall, command);
        }
    }
    return stalls;
}

#else
#define tvimcc_stalls(own, axis, command) 0
#endif

#endif
