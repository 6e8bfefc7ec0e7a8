#include "bridge.h"

#include <string.h>

#include "bridge_homing.h"
#if BRIDGE_HAS_LINK
#include "hostlink.h"
#else
#define hostlink_open(loop) ((void)0)
#define hostlink_pauses(loop) false
#define hostlink_feed(loop, boards) (boards)
#define hostlink_resets(loop) false
#define hostlink_holds_part(loop) false
#define hostlink_may_resume(loop) false
#define hostlink_serve(loop, commands) ((void)0)
#endif

#define ALL_BRAKES ((1u << BRIDGE_AXIS_COUNT) - 1u)

static const bridge_number no_commands[BRIDGE_AXIS_COUNT] = {0};

/* Tell the controller where the axes are: at the first reading, and when the home changes. */
static void place(bridge_loop *loop, const bridge_reading readings[]) {
#if CONTROLLER_READS_COUNTS
    if (!loop->placed || memcmp(loop->home, loop->orders.home, sizeof loop->home) != 0) {
        (void)memcpy(loop->home, loop->orders.home, sizeof loop->home);
        CONTROLLER(init_homed)(&loop->controller, readings, loop->home);
        loop->status.homed = 0;
    }
#else
    if (!loop->placed) {
        CONTROLLER(init_position)(&loop->controller, readings);
    }
#endif
    loop->placed = true;
}

static void pass_on_orders(bridge_loop *loop) {
    const bridge_orders *orders = &loop->orders;
    if (orders->pause || hostlink_pauses(loop)) {
        CONTROLLER(pause)(&loop->controller);
    } else {
        CONTROLLER(resume)(&loop->controller);
    }
    CONTROLLER(set_feed)(&loop->controller, hostlink_feed(loop, orders->feed));
    /* Last, so that a start obeys a pause or a feed that comes with it. */
    const bool enabled_now = orders->enable && !loop->previous.enable;
    if (((orders->start && !loop->previous.start) || (enabled_now && !CONTROLLER_WAITS_FOR_START)) &&
        !bridge_awaits_homing(loop) && !hostlink_holds_part(loop)) {
        CONTROLLER(start)(&loop->controller);
    }
}

/* `fault_axis` counts only with a negative code. */
static void report(bridge_status *status, int code, int fault_axis) {
    status->code = code;
    status->fault = code < 0;
    status->fault_axis = status->fault ? fault_axis : -1;
    status->driving = !status->fault && code != BRIDGE_DISABLED;
}

static void drive(bridge_loop *loop, const bridge_reading readings[], bridge_number commands[]) {
    pass_on_orders(loop);
    bridge_pass_on_homing(loop);
    const int code = CONTROLLER_READING(step)(&loop->controller, readings, commands);
    report(&loop->status, code, CONTROLLER(fault_axis)(&loop->controller));
    loop->status.driving = CONTROLLER(driving)(&loop->controller) != 0;
}

/* The controller is stepped though its commands are not wanted, so that it sees every wrap of a
   counter and keeps up with an external master. False while it brakes, and takes no reset. */
static bool watch(bridge_loop *loop, const bridge_reading readings[]) {
    bridge_number unwanted[BRIDGE_AXIS_COUNT];
    place(loop, readings);
    if (hostlink_may_resume(loop)) { /* the part must not go on without the axes */
        CONTROLLER_READING(reset)(&loop->controller, readings);
    }
    return CONTROLLER_READING(step)(&loop->controller, readings, unwanted) >= 0 ||
           CONTROLLER(brakes)(&loop->controller) == ALL_BRAKES;
}

/* Hold the axes where they stand. The commands begin with the next sample. */
static void engage(bridge_loop *loop, const bridge_reading readings[]) {
    CONTROLLER_READING(reset)(&loop->controller, readings);
    pass_on_orders(loop);
    report(&loop->status, CONTROLLER_CONSTANT(HOLDING), -1);
}

static void write_and_exchange(bridge_loop *loop, const bridge_number commands[]) {
    bridge_status *status = &loop->status;
    board_write_commands(status->driving ? commands : no_commands);
    status->tool_on = status->driving && CONTROLLER(tool_on)(&loop->controller) != 0;
    status->tool_power = status->tool_on ? CONTROLLER(tool_power)(&loop->controller) : 0;
    status->tool_speed = status->tool_on ? CONTROLLER(tool_speed)(&loop->controller) : 0;
    status->brakes = status->driving ? CONTROLLER(brakes)(&loop->controller) : ALL_BRAKES;
    bridge_follow_homing(loop);
    loop->previous.enable = loop->orders.enable;
    loop->previous.start = loop->orders.start;
    loop->previous.reset = loop->orders.reset;
    board_exchange(status, &loop->orders);
}

void bridge_open(bridge_loop *loop) {
    (void)memset(loop, 0, sizeof *loop);
    loop->opened = true;
    loop->orders.feed = 1;
    loop->homing_axis = -1;
    hostlink_open(loop);
    report(&loop->status, BRIDGE_DISABLED, -1);
#ifdef __GNUC__
    /* Link-time optimisation does not see the interrupt that reads these values, and drops them. */
    __asm__ volatile("" ::"r"(loop) : "memory");
#endif
}

void bridge_sample(bridge_loop *loop) {
    bridge_status *status = &loop->status;
    const bool reset_now =
        status->fault && ((loop->orders.reset && !loop->previous.reset) || hostlink_resets(loop));
    status->driving = status->driving && loop->orders.enable;
    if (!status->driving && (reset_now || !status->fault)) {
        report(status, BRIDGE_DISABLED, -1);
    }
    const bool wanted = loop->orders.enable && !status->fault;

    bridge_reading readings[BRIDGE_AXIS_COUNT] = {0};
    bridge_number commands[BRIDGE_AXIS_COUNT] = {0};
    if (!board_read_encoders(readings)) {
        if (wanted) {
            report(status, CONTROLLER_CONSTANT(FAULT_INPUT), -1);
        }
        status->driving = false;
    } else if (status->driving) {
        if (reset_now) { /* a loaded axis is still held, and must not be let go for a sample */
            CONTROLLER_READING(reset)(&loop->controller, readings);
        }
        drive(loop, readings, commands);
    } else if (watch(loop, readings) && wanted) {
        engage(loop, readings);
    }
    write_and_exchange(loop, commands);
    hostlink_serve(loop, status->driving ? commands : no_commands);
}

uint64_t bridge_next_deadline(bridge_loop *loop, uint64_t deadline, uint64_t now, uint64_t period) {
    if (now < deadline + period) {
        return deadline + period;
    }
    loop->status.overruns++;
    return now - (now - deadline) % period;
}

void bridge_close(bridge_loop *loop) {
    if (!loop->status.fault) {
        report(&loop->status, BRIDGE_DISABLED, -1);
    }
    loop->status.driving = false;
    write_and_exchange(loop, no_commands);
}

void bridge_crash(bridge_loop *loop) {
    if (loop->opened) {
        report(&loop->status, BRIDGE_FAULT_CRASH, -1);
        write_and_exchange(loop, no_commands);
    }
}
