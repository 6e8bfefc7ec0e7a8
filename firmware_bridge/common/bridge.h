/* The servo loop between a board and a generated controller: the same on every target. */
#ifndef TVIMCC_BRIDGE_LOOP
#define TVIMCC_BRIDGE_LOOP

#include <stdbool.h>
#include <stdint.h>

#include "controller.h"

#ifdef __cplusplus
extern "C" {
#endif

#define BRIDGE_AXIS_COUNT CONTROLLER_CONSTANT(AXES)
#define BRIDGE_PERIOD_NS CONTROLLER_CONSTANT(SAMPLE_TIME_NS)
/* Status codes beside the controller's own. */
#define BRIDGE_DISABLED 100
#define BRIDGE_FAULT_CRASH (-100) /* the program crashed, and this exchange is the last */

typedef CONTROLLER(real) bridge_number;
typedef controller_reading bridge_reading; /* a count or a position: see controller.h */

/* Each order keeps its value until the board changes it, and acts from the next sample. */
typedef struct {
    bool enable;        /* level: drive the axes, from wherever they stand */
    bool start;         /* rising edge, while enabled: lead in to the contour and run it */
    bool pause;         /* level: slow to rest on the contour; go on when it drops */
    bool reset;         /* rising edge: clear a fault, and hold until the next start */
    bridge_number feed; /* fraction of the job's pace; 1 at first */
#if CONTROLLER_READS_COUNTS
    /* The present count less the position in counts; 0 at first. A change is taken up while not
       driving, and the controller follows the counter's wraps from there. */
    int32_t home[BRIDGE_AXIS_COUNT];
#endif
} bridge_orders;

typedef struct {
    int code;          /* the controller's status, or a BRIDGE_ code; negative on a fault */
    bool driving;      /* the commands are live: the amplifiers may be on */
    bool fault;        /* latched until a reset, even while disabled */
    int fault_axis;    /* -1 for none */
    bool tool_on;      /* never true unless driving */
    uint32_t overruns; /* samples that ended after the next was due */
} bridge_status;

/* The three calls that a board supplies, made in this order once a sample. None may block. */

/* False if the readings cannot be trusted, which is a fault while enabled. */
bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]);
/* In the units of the job's plants; all 0 unless driving. They apply until the next sample. */
void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]);
void board_exchange(const bridge_status *status, bridge_orders *orders);

/* The calls that a target's timer makes. */

typedef struct {
    CONTROLLER(state) controller;
    bridge_orders orders;
    bridge_orders previous; /* the orders a sample ago, to find edges */
    bridge_status status;
    bool opened;
    bool placed; /* the controller has been told where the axes are */
#if CONTROLLER_READS_COUNTS
    int32_t home[BRIDGE_AXIS_COUNT]; /* the home that it was told */
#endif
} bridge_loop;

/* Begin disabled. */
void bridge_open(bridge_loop *loop);
/* Read, step, write and exchange. */
void bridge_sample(bridge_loop *loop);
/* After the sample due at `deadline`, when the next is due. Counts an overrun if that time has
   passed, and drops whole periods that were missed, so that samples never come in a burst. */
uint64_t bridge_next_deadline(bridge_loop *loop, uint64_t deadline, uint64_t now, uint64_t period);
/* The last call: zero the commands, and report that the tool and the amplifiers must be off. */
void bridge_close(bridge_loop *loop);
/* The same from a fault handler, reported as BRIDGE_FAULT_CRASH. It may interrupt any other call.
   Before bridge_open it does nothing, if `loop` is static: the board may not be set up yet. */
void bridge_crash(bridge_loop *loop);

#ifdef __cplusplus
}
#endif

#endif
