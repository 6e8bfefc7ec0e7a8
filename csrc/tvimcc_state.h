/* The controller's memory. The caller owns it, but its fields are private and may change.
 *
 * Only its own file touches a member that a job may leave out. */
#ifndef TVIMCC_STATE_H
#define TVIMCC_STATE_H

#include "motion/tvimcc_motion_state.h"
#include "sensing/tvimcc_sensing_state.h"
#include "servo/tvimcc_servo_state.h"
#include "supervisor/tvimcc_supervisor_state.h"
#if TVIMCC_HAS_EXPERIMENTS
#include "servo/tvimcc_measuring_state.h"
#endif
#if TVIMCC_HAS_MACHINE
#include "motion/tvimcc_part_state.h"
#endif

typedef struct {
    tvimcc_encoder encoder;
    tvimcc_reference reference;
    tvimcc_position anchor; /* the place of rest, a line's end, a setpoint or a point of the path */
    tvimcc_position gap;    /* from where a line ends to where it began */
    tvimcc_servo servo;
#if TVIMCC_HAS_BRAKING
    tvimcc_kinematics kinematics;
#endif
#if TVIMCC_HAS_PREDICTOR
    tvimcc_predictor predictor;
#endif
#if TVIMCC_HAS_FINE
    tvimcc_real correction; /* added to the lead */
#endif
#if TVIMCC_HAS_STALL
    tvimcc_stall stall;
#endif
#if TVIMCC_HAS_EXPERIMENTS
    tvimcc_experiment_state experiment;
#endif
} tvimcc_axis_state;

typedef struct {
    uint64_t gap_weight; /* times 2^62 */
    int64_t path_left;   /* ticks to the end of a path that a ramp must stop on */
    tvimcc_cursor cursor;
    tvimcc_generator generator;
    tvimcc_ramp fade; /* of a gap that closes while the path or the setpoints already move */
    tvimcc_supervisor supervisor;
    uint32_t tool_on[TVIMCC_TOOL_WORDS]; /* one bit a sample, the lead's lowest */
    tvimcc_axis_state axes[TVIMCC_AXES];
#if TVIMCC_HAS_ADVANCE
    uint64_t origins[TVIMCC_AXES]; /* whole laps that shift each path, in counts times 2^32 */
#endif
#if TVIMCC_HAS_CONVERTER
    tvimcc_converter converter;
#endif
#if TVIMCC_HAS_EXTERNAL
    tvimcc_external external;
#endif
#if TVIMCC_HAS_MOVES
    tvimcc_request request;
    tvimcc_homing homing;
#endif
#if TVIMCC_HAS_MACHINE
    tvimcc_setpoints setpoints;
    tvimcc_loaded loaded;
    tvimcc_part part;
#endif
#if TVIMCC_HAS_WORDS
    tvimcc_words words;
#endif
#if TVIMCC_HAS_TOOL_DELAY
    tvimcc_tool_delay tool_delay;
#endif
#if TVIMCC_HAS_SAFE_STOP
    tvimcc_safe_stop safe_stop;
#endif
#if TVIMCC_HAS_LEARNING
    tvimcc_learning learning;
#endif
#if TVIMCC_DESK
    const struct tvimcc_tables *tables; /* last, since init keeps it */
#endif
} tvimcc_state;

#endif
