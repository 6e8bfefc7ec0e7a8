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

/* What a step returns. A fault is latched until reset. Every output is 0 meanwhile, unless the job
 * has on_fault = "stop": see tvimcc_driving. */
enum {
    TVIMCC_RUNNING = 0,
    TVIMCC_HOLDING = 1,          /* at rest, and waiting for a command */
    TVIMCC_LEADING_IN = 2,       /* on the way to the contour */
    TVIMCC_PAUSED = 3,           /* at rest for a pause, a feed of 0, or a stream that ran low */
    TVIMCC_FINISHED = 4,         /* at the end of an open path, and holding there */
    TVIMCC_MOVING = 5,           /* a move or a jog */
    TVIMCC_FOLLOWING = 6,        /* setpoints */
    TVIMCC_HOMING = 7,
    TVIMCC_STOPPING = 8,         /* slowing down, to hold */
    TVIMCC_FAULT_FOLLOWING = -1, /* an axis is further than max_error from its reference */
    TVIMCC_FAULT_TRAVEL = -2,    /* an axis has left its travel */
    TVIMCC_FAULT_ENCODER = -3,   /* an encoder jumped further than its axis can move */
    TVIMCC_FAULT_INPUT = -4,     /* a position or a feed is not a finite number */
    TVIMCC_FAULT_STALL = -5,     /* an axis has not answered its command for stall_time */
    TVIMCC_FAULT_HOMING = -6     /* no switch or index pulse came in the length of the travel */
};

/* What a command answers. A command that is refused moves nothing. */
enum {
    TVIMCC_ACCEPTED = 0,
    TVIMCC_REFUSED_DAMAGED = -1, /* a part whose checksum or layout is wrong */
    TVIMCC_REFUSED_FOREIGN = -2, /* a part that was planned for another machine */
    TVIMCC_REFUSED_NEWER = -3,   /* a part of a later format */
    TVIMCC_REFUSED_NO_ROOM = -4, /* a buffer that is too small */
    TVIMCC_REFUSED_BUSY = -11,   /* stop first, or reset the fault */
    TVIMCC_REFUSED_TRAVEL = -12, /* the target is beyond the travel */
    TVIMCC_REFUSED_ARGUMENT = -13
};

/* Why setpoints or a part were dropped. */
enum {
    TVIMCC_CAUSE_NONE = 0,
    TVIMCC_CAUSE_MISSING = 1, /* a step had no setpoint */
    TVIMCC_CAUSE_LIMIT = 2,   /* they jumped, or broke a limit on speed, acceleration or jerk */
    TVIMCC_CAUSE_TRAVEL = 3   /* they could no longer have stopped within the travel */
};

/* Where home is. */
enum {
    TVIMCC_HOME_HERE = 0,
    TVIMCC_HOME_SWITCH = 1,      /* where the switch opens, as the axis slowly backs off it */
    TVIMCC_HOME_INDEX = 2,       /* at the first index pulse */
    TVIMCC_HOME_SWITCH_INDEX = 3 /* at the first index pulse after backing off the switch */
};

/* Call once at start-up, where step will run. 0 if this build and processor calculate as the
 * simulation does. Otherwise: 1, rounding is not to nearest; 2, subnormal numbers are flushed to 0;
 * 3, operations are reordered or done in higher precision; 4, they are fused; 5, NaN is ignored. */
int tvimcc_self_check(void);

/* Take the axes as they stand, at rest. Counts may wrap. Unlike a step, init searches the path
 * where the master is external, so its cost grows with the path's length. */
void tvimcc_init(tvimcc_state *state, const int32_t counts[]);

/* The same, where `home` is each counter's value at position 0. A narrow counter is taken to be
 * within half its range of home, or within the travel, unless `counts` or `home` is wider. */
void tvimcc_init_homed(tvimcc_state *state, const int32_t counts[], const int32_t home[]);

/* One sample: the commands `u` apply from now until the next. Returns the status. */
int tvimcc_step(tvimcc_state *state, const int32_t counts[], tvimcc_real u[]);

/* Clear a fault and hold where the axes now stand, at rest, until start. The home offset, the
 * feed and a pause stay. An axis beyond its travel may then move inwards. This does nothing while
 * the axes still brake. */
void tvimcc_reset(tvimcc_state *state, const int32_t counts[]);

/* The same three with positions in length units. Keep to one kind after init. */
void tvimcc_init_position(tvimcc_state *state, const tvimcc_real position[]);
int tvimcc_step_position(tvimcc_state *state, const tvimcc_real position[], tvimcc_real u[]);
void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[]);

/* When holding or finished: lead in to the contour's start, or onto the master, and run. */
void tvimcc_start(tvimcc_state *state);

/* When holding: lead in to where a stop or a fault left the contour, and go on from there. */
void tvimcc_resume_part(tvimcc_state *state);

/* End any motion within the limits, and hold. */
void tvimcc_stop(tvimcc_state *state);

/* Slow to rest on the contour or the line, and set off again. An external master sets its own
 * feed rate, so these and the feed do nothing there. */
void tvimcc_pause(tvimcc_state *state);
void tvimcc_resume(tvimcc_state *state);

/* Run at this fraction of the job's feed rate, which is limited to 0 .. TVIMCC_MAX_FEED. The
 * lead-in, moves and jogs never go above 1. */
void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction);

/* The index of the axis at fault, or -1. */
int tvimcc_fault_axis(const tvimcc_state *state);

/* 1 if the reference of the last step was on a cutting move, and not paused; else 0. */
int tvimcc_tool_on(const tvimcc_state *state);

/* The program's power for that step, or 1 if it gives none. 0 while the tool is off. */
tvimcc_real tvimcc_tool_power(const tvimcc_state *state);

/* The tool's speed in that step, as a fraction of the programmed feed. 0 while the tool is off. */
tvimcc_real tvimcc_tool_speed(const tvimcc_state *state);

/* 1 while the commands must be applied. Under on_fault = "stop" that lasts into a fault. */
int tvimcc_driving(const tvimcc_state *state);

/* In a fault, bit i is set once the brake of axis i should close. */
uint32_t tvimcc_brakes(const tvimcc_state *state);

/* The newest point of the reference, to the nearest count. Here and below, counts are positions:
 * the counter minus its home. */
void tvimcc_target(const tvimcc_state *state, int32_t counts[]);

#if TVIMCC_HAS_MOVES
/* Go to `counts` in a straight line. A move or jog that is under way stops first. */
int tvimcc_move(tvimcc_state *state, const int32_t counts[]);

/* Run one axis at `speed`, in length a second, until a speed of 0, a stop, or its travel. */
int tvimcc_jog(tvimcc_state *state, int axis, tvimcc_real speed);

/* When holding: search at `speed` for the mark that a TVIMCC_HOME names. It gets `position`. */
int tvimcc_home(tvimcc_state *state, int axis, int method, tvimcc_real speed, int32_t position);

/* While homing, give the switch before each step, and the counter as each index pulse caught it. */
void tvimcc_sense_switch(tvimcc_state *state, int closed);
void tvimcc_sense_index(tvimcc_state *state, int32_t count);

/* When holding or following: add `counts` to an axis's position, without moving the axis. */
int tvimcc_shift(tvimcc_state *state, int axis, int32_t counts);
#endif

#if TVIMCC_HAS_MACHINE
/* Before each step: the setpoint is counts + fractions, and `fractions` may be null. Every axis
 * reaches it TVIMCC_PREVIEW samples later. It takes over from holding within 10 counts. */
void tvimcc_follow(tvimcc_state *state, const int32_t counts[], const tvimcc_real fractions[]);

/* A TVIMCC_CAUSE, which stays until setpoints are taken or a part starts. */
int tvimcc_stop_cause(const tvimcc_state *state);

/* When holding: take a whole part, for start to run. The bytes must stay as they are while it is
 * loaded. After a part is refused, there is none. */
int tvimcc_load(tvimcc_state *state, const uint8_t bytes[], uint32_t size);

/* The same for a part of any length, which comes through a buffer of 512 bytes or more. A write
 * returns the bytes that it took, or a TVIMCC_REFUSED for a block that it dropped. */
int tvimcc_open_stream(tvimcc_state *state, uint8_t buffer[], uint32_t size);
int32_t tvimcc_write_stream(tvimcc_state *state, const uint8_t bytes[], uint32_t count);
uint32_t tvimcc_stream_room(const tvimcc_state *state);
#endif

#if TVIMCC_HAS_LEARNING
/* While it is frozen, the learned table is used and does not change. */
void tvimcc_freeze_learning(tvimcc_state *state, int frozen);

/* Empty the table, and learn it afresh. */
void tvimcc_clear_learned(tvimcc_state *state);

/* The table's size, and a number that stands for its contour or part. Both are 0 until a machine
 * has been given a part to learn. */
int32_t tvimcc_learned_nodes(const tvimcc_state *state);
uint32_t tvimcc_learned_key(const tvimcc_state *state);

/* Each axis's command at one node. Go through the nodes in order, from 0. */
int tvimcc_read_learned(tvimcc_state *state, int32_t node, tvimcc_real commands[]);
int tvimcc_write_learned(tvimcc_state *state, int32_t node, const tvimcc_real commands[]);
#endif

#if TVIMCC_HAS_EXPERIMENTS
/* For the link to `tvimcc measure` alone. These may change with the link's version. */
enum {
    TVIMCC_EXPERIMENT_PULSE = 0, /* the next open-loop pulse, on an axis with no model */
    TVIMCC_EXPERIMENT_GAINS = 1, /* for such an axis: the fields of tvimcc_measuring_gains */
    TVIMCC_EXPERIMENT_SHAKE = 2, /* add noise to the command: its amplitude, and the samples */
    TVIMCC_EXPERIMENT_LIFT = 3,  /* raise a spring with no model from the end where it rests */
    TVIMCC_EXPERIMENT_VALUES = 9
};
int tvimcc_experiment(tvimcc_state *state, int axis, int action, const tvimcc_real values[]);
int tvimcc_experiment_stage(const tvimcc_state *state, int axis);
int tvimcc_would_fall_out(const tvimcc_state *state); /* of its travel, after a reset */
tvimcc_real tvimcc_shaking(const tvimcc_state *state, int axis); /* in the last command */
#endif

#ifdef __cplusplus
}
#endif

#endif
