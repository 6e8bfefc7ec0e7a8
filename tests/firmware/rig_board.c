/* A board for the bridges' tests: second-order plants, and orders read from a file, a row a sample.
   When the rows run out it crashes, or on POSIX is told to end. support/bridge_rig.py drives it. */
#define _POSIX_C_SOURCE 200809L

#include "bridge.h"
#include "port.h"
#include "rig_plants.h"

#define AXES BRIDGE_AXIS_COUNT

#if defined(__riscv)
extern volatile uint32_t mtime[2];
static double seconds(void) { return mtime[0] / 1e7; }
#elif defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
static double seconds(void) { return *(volatile uint32_t *)0x40028018u / 25e6; /* MPS2's counter */ }
#else
#define HOSTED
#include <signal.h>
#include <time.h>
static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

static struct {
    double enable, start, pause, reset, feed, offset[AXES], blind, stall, home;
} in = {.feed = 1}; /* not all zero, so that the start-up code has data to copy */

static struct {
    double position[AXES], command[AXES], code, driving, fault, fault_axis, tool_on, overruns, time;
} out;

static double position[AXES], last_position[AXES], last_command[AXES];
static volatile bool opened, ended; /* `ended` is read after a trap */

static bool next_row(void) { return port_read(&in, sizeof in) == sizeof in; }

bool board_read_encoders(bridge_reading readings[AXES]) {
    out.time = seconds();
    if (!opened) {
        port_open();
        opened = next_row();
    }
    for (int i = 0; i < AXES; i++) {
        out.position[i] = position[i] + in.offset[i];
#if CONTROLLER_READS_COUNTS
        static const double resolution[] = CONTROLLER_CONSTANT(RESOLUTIONS);
        const double count = out.position[i] / resolution[i];
        const uint32_t whole = (uint32_t)(int64_t)(count + (count < 0 ? -0.5 : 0.5));
        readings[i] = (int32_t)((whole + COUNT_AT_ZERO) & COUNTER_MASK);
#else
        readings[i] = (bridge_reading)out.position[i];
#endif
    }
    while (seconds() < out.time + in.stall) {
    }
    return in.blind == 0;
}

void board_write_commands(const bridge_number commands[AXES]) {
    static const double plants[AXES][4] = PLANTS;
    for (int i = 0; i < AXES; i++) {
        const double *p = plants[i], u = out.command[i] = commands[i];
        const double next =
            p[0] * u + p[1] * last_command[i] - p[2] * position[i] - p[3] * last_position[i];
        last_command[i] = u;
        last_position[i] = position[i];
        position[i] = next;
    }
}

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    out.code = status->code;
    out.driving = status->driving;
    out.fault = status->fault;
    out.fault_axis = status->fault_axis;
    out.tool_on = status->tool_on;
    out.overruns = status->overruns;
    port_write(&out, sizeof out);

    orders->enable = in.enable != 0;
    orders->start = in.start != 0;
    orders->pause = in.pause != 0;
    orders->reset = in.reset != 0;
    orders->feed = (bridge_number)in.feed;
#if CONTROLLER_READS_COUNTS
    for (int i = 0; i < AXES; i++) {
        orders->home[i] = (int32_t)in.home;
    }
#endif

#ifdef HOSTED
    if (!ended && !next_row()) {
        ended = true;
        raise(SIGTERM);
    }
#else
    if (ended) {
        port_exit(0);
    }
    if (!next_row()) {
        ended = true;
        __builtin_trap();
    }
#endif
}
