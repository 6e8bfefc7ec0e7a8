/* The servo loop between a board and a generated controller: the same on every target. */
#ifndef TVIMCC_BRIDGE_LOOP
#define TVIMCC_BRIDGE_LOOP

#include <stdbool.h>
#include <stdint.h>

#include "controller.h"
#if BRIDGE_HAS_LINK
#include "hostlink_state.h"
#endif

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

typedef enum {
    BRIDGE_HOMING_NEVER,       /* the axis cannot be homed */
    BRIDGE_HOMING_HERE,        /* where the axis stands */
    BRIDGE_HOMING_SWITCH,      /* where the switch opens, as the axis slowly backs off it */
    BRIDGE_HOMING_INDEX,       /* at the first index pulse */
    BRIDGE_HOMING_SWITCH_INDEX /* at the first index pulse after backing off the switch */
} bridge_homing_method;

/* How one axis finds its home. It needs max_speed and max_acceleration on every driven axis. */
typedef struct {
    bridge_homing_method method;
    bridge_number speed; /* of the search, in length a second; its sign is the direction */
    int32_t position;    /* of the home mark, in counts */
    bool required;       /* until the axis is homed, nothing starts, and a host may only jog */
    bool begin;          /* rising edge, while holding: home this axis */
    bool switch_closed;  /* level */
    bool index_seen;     /* set it when an index pulse has come; the bridge clears it */
    int32_t index_count; /* the counter as that pulse latched it */
} bridge_homing_orders;

/* Each order keeps its value until the board changes it, and acts from the next sample. */
typedef struct {
    bool enable;        /* level: drive the axes, from wherever they stand */
    bool start;         /* rising edge, while enabled: lead in to the contour and run it */
    bool pause;         /* level: slow to rest on the contour; go on when it drops */
    bool reset;         /* rising edge: clear a fault, and hold until the next start */
    bridge_number feed; /* fraction of the job's feed rate; 1 at first */
#if CONTROLLER_READS_COUNTS
    /* The present count minus the position in counts; 0 at first. A change is taken up while not
       driving, and the controller follows the counter's wraps from there. */
    int32_t home[BRIDGE_AXIS_COUNT];
#endif
    bridge_homing_orders homing[BRIDGE_AXIS_COUNT];
} bridge_orders;

typedef struct {
    int code;          /* the controller's status, or a BRIDGE_ code; negative on a fault */
    bool driving;      /* the commands are live: the amplifiers may be on. With
                          on_fault = "stop", this lasts into a fault while the axes brake */
    bool fault;        /* latched until a reset, even while disabled */
    int fault_axis;    /* -1 for none */
    bool tool_on;      /* never true unless driving */
    uint32_t overruns; /* samples that ended after the next was due */
    uint32_t brakes;   /* bit i: close the brake of axis i. All are set unless driving */
    uint32_t homed;    /* bit i: axis i has found its home */
    bridge_number tool_power; /* the program's S word, or 1; 0 while the tool is off */
    bridge_number tool_speed; /* as a fraction of the programmed feed; 0 while the tool is off */
} bridge_status;

/* The three calls that a board supplies, made in this order once a sample. None may block. */

/* False if the readings cannot be trusted, which is a fault while enabled. */
bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]);
/* In the units of the job's plants; all 0 unless driving. They apply until the next sample. */
void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]);
void board_exchange(const bridge_status *status, bridge_orders *orders);

/* Two more calls give the board a link to a host, if hostlink_config.h has BOARD_HAS_LINK 1. They
   follow the three above. Neither may block: each returns how many bytes it moved, which may be 0. */
uint32_t board_link_receive(uint8_t bytes[], uint32_t most);
uint32_t board_link_send(const uint8_t bytes[], uint32_t count);

/* The calls that a target's timer makes. */

typedef struct {
    CONTROLLER(state) controller;
    bridge_orders orders;
    struct {
        bool enable, start, reset, begin_homing[BRIDGE_AXIS_COUNT];
    } previous; /* the orders a sample ago, to find edges */
    bridge_status status;
    bool opened;
    bool placed; /* the controller has been told where the axes are */
#if CONTROLLER_READS_COUNTS
    int32_t home[BRIDGE_AXIS_COUNT]; /* the home that it was told */
#endif
    int homing_axis; /* -1 for none */
#if BRIDGE_HAS_LINK
    hostlink_state link;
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
