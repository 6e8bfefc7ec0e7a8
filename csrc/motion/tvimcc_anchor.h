/* Where a reference is, off the path: at rest, at the end of a line, or at a setpoint. */
#ifndef TVIMCC_ANCHOR_H
#define TVIMCC_ANCHOR_H

#include "tvimcc_state.h"

static inline tvimcc_position *tvimcc_anchor_of(tvimcc_axis_state *axis)
{
#if TVIMCC_HAS_ANCHOR
    return &axis->anchor;
#else
    return &axis->reference.lead; /* such a job leaves the path only to rest */
#endif
}

#endif
