/* What the supervisor remembers. */
#ifndef TVIMCC_SUPERVISOR_STATE_H
#define TVIMCC_SUPERVISOR_STATE_H

#include "tvimcc_types.h"

typedef struct {
    int32_t mode;    /* a status that is neither a fault nor PAUSED */
    int32_t source;  /* a TVIMCC_SOURCE */
    int32_t fault;   /* the first since the last reset, or 0 */
    uint32_t wanted; /* the feed, times 2^29 */
    int8_t fault_axis;
    int8_t paused;
    int8_t settling; /* samples for which the reference still moves, once its lead rests */
    int8_t progress; /* along the path: a TVIMCC_PATH */
} tvimcc_supervisor;

typedef struct {
    int32_t target[TVIMCC_AXES];
    int8_t axis;       /* of a jog, or -1 for a move */
    int8_t waiting;    /* it has yet to begin */
    tvimcc_real speed; /* of a jog, in counts a sample */
    uint32_t fastest;  /* the feed at which the jog's line meets the limits */
} tvimcc_request;

typedef struct {
    int8_t stage; /* a TVIMCC_SEEK, or 0 */
    int8_t axis;
    int8_t to_index;   /* an index pulse follows the switch */
    tvimcc_real speed; /* counts a sample */
    uint32_t position; /* that the mark is to have */
    uint32_t mark;     /* where it was seen */
} tvimcc_homing;

typedef struct {
    uint32_t lost;   /* one bit for each axis that cannot be controlled */
    uint32_t rested; /* samples since the other axes came to rest */
    int32_t begun;
} tvimcc_safe_stop;

typedef struct {
    uint32_t saturation; /* rises at the command's limit, and falls more slowly within it */
    uint32_t unchanged;  /* samples with one count in this half of the stall time, plus 1; or 0 */
    tvimcc_real command; /* at the start of this half */
    tvimcc_real growth;  /* over the halves before it */
} tvimcc_stall;

#endif
