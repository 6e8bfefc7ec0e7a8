/* What sensing remembers of one axis. */
#ifndef TVIMCC_SENSING_STATE_H
#define TVIMCC_SENSING_STATE_H

#include "tvimcc_types.h"

#define TVIMCC_DIFFERENCES 5 /* a predictor's greatest order */
#define TVIMCC_IGNORED (-1)  /* the last reading was not believed */

typedef struct {
    uint32_t home;            /* the counter at position 0 */
    uint32_t reading;         /* the last reading, unwrapped, minus home */
    uint32_t speed;           /* the last believed step, modulo 2^32 */
    tvimcc_position position; /* as believed */
    uint32_t surprise;        /* the last reading minus what that speed led to expect */
    int32_t standing;         /* samples with that reading, up to TVIMCC_STUCK; or TVIMCC_IGNORED */
    uint32_t allowance;       /* counts by which the axis may be beyond its travel */
} tvimcc_encoder;

typedef struct {
    tvimcc_position last;
    tvimcc_real differences[TVIMCC_DIFFERENCES]; /* the signal's next step, and so on */
    tvimcc_real ahead;                           /* the change foreseen over the preview */
} tvimcc_predictor;

#endif
