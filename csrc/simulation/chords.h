/* A tree of boxes over a curve's chords, to find the few that may hold a point's nearest. */
#ifndef SIM_CHORDS_H
#define SIM_CHORDS_H

#include <stddef.h>
#include <stdint.h>

#define SIM_CANDIDATES 4 /* two strands that cross, each at a joint */

typedef struct {
    size_t count, dimensions;
    const double *ends;  /* (count, 2, dimensions), with neighbours in space close in the list */
    const double *bulge; /* how far the curve may stray from each chord */
    double *boxes;       /* room for (2 * count - 1, 2, dimensions): lowest and highest corners */
} sim_chords;

void sim_chords_build(const sim_chords *chords);

/* For each point, up to SIM_CANDIDATES chords, nearest first, and how far along each chord its
 * nearest point lies, from 0 to 1. Any but the first is -1 if it cannot hold the nearest point. */
void sim_chords_search(const sim_chords *chords, const double *points, size_t count,
                       int64_t *found, double *along);

#endif
