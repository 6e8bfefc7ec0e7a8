#ifndef TVIMCC_VIRTUAL_BOARD
#define TVIMCC_VIRTUAL_BOARD

#include <stdio.h>

#include "bridge.h"

/* Read the axes from `machine`. Unless `true_positions` is NULL, it gets a row of doubles in every
   sample: the status, the tool's state, and each axis's position. */
bool virtual_board_open(FILE *machine, FILE *true_positions);

/* Between 0 and 1, and the same in every run. */
double virtual_random(void);

#endif
