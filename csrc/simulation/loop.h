/* The closed loop: a controller, the machine, and the record of every sample. */
#ifndef SIM_LOOP_H
#define SIM_LOOP_H

#include "baseline.h"
#include "desk.h"
#include "machine.h"

#define SIM_RUNAWAY (-100) /* a status: an unstable loop has carried an axis out of all bounds */

/* What acts on an axis from outside: one value a sample, or NULL for none. */
typedef struct {
    const double *force;  /* in units of the command */
    const double *motion; /* an external master's position */
    const double *noise;  /* in encoder steps */
} sim_signals;

typedef struct {
    int axes;
    sim_signals signals[TVIMCC_DESK_AXES];
    sim_axis axis[TVIMCC_DESK_AXES];
    const tvimcc_desk *core; /* the controller; NULL where it is `baseline` */
    sim_baseline *baseline;
    int call_start;
    int fault_axis;
    /* The record: one row of `axes` values a sample. `counts` is NULL where the core takes
     * positions. `error` is the reading minus the reference. */
    double *position, *reading, *command, *error;
    int32_t *counts;
    int32_t *home; /* one row: what tells the core where narrow counters stand */
    int8_t *status;
    uint8_t *tool_on;
    float *place; /* in the learned table; NULL where nothing is learned */
} sim_loop;

/* Runs from sample `first` up to `end`, or through the first fault. Returns the next sample. */
size_t sim_run(sim_loop *loop, size_t first, size_t end);

#endif
