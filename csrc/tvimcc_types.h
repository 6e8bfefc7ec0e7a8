/* What sensing, motion and the servo pass to each other. Lengths are in counts. */
#ifndef TVIMCC_TYPES_H
#define TVIMCC_TYPES_H

#include <stdint.h>

#include "tvimcc_config.h"

#define TVIMCC_BEHIND 2 /* past steps of the reference that are kept */
#define TVIMCC_STUCK 8  /* samples with one reading, after which an axis counts as stuck */

/* Whole counts wrap, so only a difference of two positions ever becomes a real number. */
typedef struct {
    uint32_t whole;
    tvimcc_real fraction; /* may exceed 1 */
} tvimcc_position;

/* One axis's reference. It is made a preview ahead, and reaches the present through a window. */
typedef struct {
    tvimcc_real steps[TVIMCC_WINDOW]; /* the oldest first; [TVIMCC_BEHIND] is from now to next */
    tvimcc_position lead;             /* where the newest step ends */
} tvimcc_reference;

#endif
