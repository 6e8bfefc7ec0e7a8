/* The law of an axis that has no model yet. It holds the axis, and lets a host measure it. */
#ifndef TVIMCC_MEASURING_LAW_H
#define TVIMCC_MEASURING_LAW_H

#include "servo/tvimcc_measuring_catch.h"
#include "servo/tvimcc_measuring_pulse.h"

/* One sample. Returns the command, within its limits. */
static inline tvimcc_real tvimcc_measuring_step(tvimcc_measuring *law,
                                                const tvimcc_measuring_limits *limits,
                                                const tvimcc_servo_gains *axis,
                                                const tvimcc_servo_input *in)
{
    tvimcc_real added = TVIMCC_REAL(0.0);

    if (law->pulse.width != 0) {
        added = tvimcc_pulse_step(law, limits, in->error);
    } else if (law->stage == TVIMCC_STAGE_OPEN) {
        tvimcc_watch_drift(law, limits, in->error);
    } else if (law->stage == TVIMCC_STAGE_CATCHING) {
        added = tvimcc_catch_step(law, limits, axis, in->error);
    } else if (law->stage == TVIMCC_STAGE_SOFT) {
        tvimcc_adapt_softness(law, limits);
    } else {
        /* The gains stay as they are. */
    }
    if (law->stage >= TVIMCC_STAGE_SOFT) {
        added += tvimcc_measuring_loop(law, limits, in->error, in->reference->steps[TVIMCC_BEHIND]);
        law->bias = tvimcc_clamp(law->bias, TVIMCC_REAL(2.0) * axis->range.reach);
    }
    return tvimcc_limit(&axis->range, axis->load + law->bias + added);
}

#endif
