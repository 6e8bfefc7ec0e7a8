/* The law of an axis that has no model yet. It holds the axis, and lets a host measure it. */
#ifndef TVIMCC_MEASURING_LAW_H
#define TVIMCC_MEASURING_LAW_H

#include "servo/tvimcc_measuring_catch.h"
#include "servo/tvimcc_measuring_pulse.h"
#include "servo/tvimcc_measuring_ringing.h"

/* One sample. `surge` is the forecast's. Returns the command, within its limits. */
static inline tvimcc_real tvimcc_measuring_step(tvimcc_measuring *law,
                                                const tvimcc_measuring_limits *limits,
                                                const tvimcc_servo_gains *axis,
                                                const tvimcc_servo_input *in, tvimcc_real surge)
{
    tvimcc_real added = TVIMCC_REAL(0.0);

    tvimcc_listen(&law->ringing, limits, surge);
    if (law->pulse.width != 0) {
        law->drift.refining = 0;
        law->pulse.surge = tvimcc_max(tvimcc_abs(surge), law->pulse.surge);
        added = tvimcc_pulse_step(law, limits, in->error);
        law->pulse.added = added;
    } else if (law->stage == TVIMCC_STAGE_OPEN) {
        tvimcc_watch_drift(law, limits, in->error);
    } else if (law->stage == TVIMCC_STAGE_CATCHING) {
        added = tvimcc_catch_step(law, limits, axis, in->error);
    } else if (law->stage == TVIMCC_STAGE_SOFT) {
        tvimcc_refine_catch(law, in->error);
        tvimcc_adapt_softness(law, limits);
        tvimcc_soften_while_ringing(law, limits);
    } else {
        /* The gains stay as they are. */
    }
    if (law->stage >= TVIMCC_STAGE_SOFT) {
        added += tvimcc_measuring_loop(law, limits, in->error, in->reference->steps[TVIMCC_BEHIND]);
        law->bias = tvimcc_clamp(law->bias, TVIMCC_REAL(2.0) * axis->range.reach);
    }
    law->settled += (law->bias - law->settled) / (tvimcc_real)limits->width;
    const tvimcc_real command = tvimcc_limit(&axis->range, axis->load + law->bias + added);

    law->drift.felt += TVIMCC_USUAL_LAG * ((command - axis->load) - law->drift.felt);
    return command;
}

#endif
