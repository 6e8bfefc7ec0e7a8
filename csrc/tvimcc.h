/* A contour controller: call init once, then step once a sample.
 *
 * Arrays have TVIMCC_AXES entries, in the order of the job file. No call may interrupt another
 * on the same state. Nothing is allocated, and nothing is written but the state and the outputs. */
#ifndef TVIMCC_H
#define TVIMCC_H

#include "tvimcc_state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What a step returns. A fault is latched until reset, and every output is 0 meanwhile. */
enum {
    TVIMCC_RUNNING = 0,
    TVIMCC_HOLDING = 1,          /* waiting for start */
    TVIMCC_LEADING_IN = 2,       /* on the way to the contour */
    TVIMCC_PAUSED = 3,           /* at rest on the contour */
    TVIMCC_FINISHED = 4,         /* at the end of an open path, and holding there */
    TVIMCC_FAULT_FOLLOWING = -1, /* an axis is further than max_error from its reference */
    TVIMCC_FAULT_TRAVEL = -2,    /* an axis is outside its travel */
    TVIMCC_FAULT_ENCODER = -3,   /* an encoder jumped further than its axis can move */
    TVIMCC_FAULT_INPUT = -4      /* a position or a feed is not a finite number */
};

/* Take the axes as they stand, at rest. Counts may wrap. Unlike a step, init searches the path
 * where the master is external, so its cost grows with the path's length. */
void tvimcc_init(tvimcc_state *state, const int32_t counts[]);

/* The same, where `home` is each counter's value at position 0. A narrow counter is taken to be
 * within half its range of home, or within the travel, unless `counts` or `home` is wider. */
void tvimcc_init_homed(tvimcc_state *state, const int32_t counts[], const int32_t home[]);

/* One sample: the commands `u` apply from now until the next. Returns the status. */
int tvimcc_step(tvimcc_state *state, const int32_t counts[], tvimcc_real u[]);

/* Clear a fault and hold where the axes now stand, at rest, until start. The home offset, the
 * feed and a pause stay. */
void tvimcc_reset(tvimcc_state *state, const int32_t counts[]);

/* The same three with positions in length units. Keep to one kind after init. */
void tvimcc_init_position(tvimcc_state *state, const tvimcc_real position[]);
int tvimcc_step_position(tvimcc_state *state, const tvimcc_real position[], tvimcc_real u[]);
void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[]);

/* When holding or finished: lead in to the contour's start, or onto the master, and run. */
void tvimcc_start(tvimcc_state *state);

/* Slow to a stop on the contour, and set off again. An external master sets its own pace, so
 * these and the feed do nothing there. */
void tvimcc_pause(tvimcc_state *state);
void tvimcc_resume(tvimcc_state *state);

/* Run at this fraction of the job's pace, which is limited to 0 .. TVIMCC_MAX_FEED. */
void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction);

/* The index of the axis at fault, or -1. */
int tvimcc_fault_axis(const tvimcc_state *state);

/* 1 if the reference of the last step was on a cutting move, and not paused; else 0. */
int tvimcc_tool_on(const tvimcc_state *state);

#ifdef __cplusplus
}
#endif

#endif
