/* The virtual board behind a line of 115,200 baud, stepped by a test. Its wiring can be spoilt. */
#include <string.h>

#define board_read_encoders read_true_encoders
#define board_write_commands write_true_commands
#include "virtual_board.c"
#undef board_read_encoders
#undef board_write_commands

struct {
    int swapped, dead; /* `dead` is a mask of axes whose counts stand still */
    double wall;       /* unless 0, the first axis meets a stiff obstacle there */
} wiring;
double lowest[BRIDGE_AXIS_COUNT], highest[BRIDGE_AXIS_COUNT], places[BRIDGE_AXIS_COUNT];
double fastest[BRIDGE_AXIS_COUNT], commands[BRIDGE_AXIS_COUNT];
int status_code;

static bridge_loop loop;
static bridge_reading shown[BRIDGE_AXIS_COUNT];
static uint8_t inbox[1 << 16], *outbox;
static uint32_t written, taken, sent;
static double may_take, may_send;

bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]) {
    (void)read_true_encoders(readings);
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        if ((wiring.dead >> i & 1) == 0) {
            shown[i] = readings[wiring.swapped ? BRIDGE_AXIS_COUNT - 1 - i : i];
        }
    }
    memcpy(readings, shown, sizeof shown);
    return true;
}

void board_write_commands(const bridge_number given[BRIDGE_AXIS_COUNT]) {
    sim_axis *first = &axes[0].truth;
    const double load = first->load, depth = first->state[0] - wiring.wall;
    if (wiring.wall != 0 && depth > 0) {
        first->load += fmax(50 * depth + 200 * first->moved, 0);
        brakes &= ~1u; /* the wall's force is not a load, so it gives the axis no brake */
    }
    write_true_commands(given);
    first->load = load;
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        commands[i] = given[i];
    }
}

static uint32_t receive(uint8_t bytes[], uint32_t most) {
    uint32_t count = 0;
    for (; count < most && taken != written && may_take >= 1; may_take--) {
        bytes[count++] = inbox[taken++ % sizeof inbox];
    }
    return count;
}

static uint32_t send(const uint8_t bytes[], uint32_t most) {
    uint32_t count = 0;
    for (; count < most && may_send >= 1; may_send--) {
        outbox[sent++] = bytes[count++];
    }
    return count;
}

/* A new machine, and its firmware from the start. What the axes have done so far is kept. */
void stepped_open(const void *packed) {
    memcpy(axes, packed, sizeof axes);
    memset(&wiring, 0, sizeof wiring);
    memset(shown, 0, sizeof shown);
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        places[i] = axes[i].truth.position;
    }
    brakes = ~0u;
    random_state = 1;
    taken = written;
    bridge_open(&loop);
    loop.link.port = (hostlink_port){receive, send};
}

void stepped_write(const uint8_t bytes[], uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        inbox[written++ % sizeof inbox] = bytes[i];
    }
}

/* Returns the number of bytes that the firmware has sent into `answer`. */
uint32_t stepped_run(uint32_t samples, uint8_t answer[]) {
    const double bytes = 11520e-9 * BRIDGE_PERIOD_NS;
    outbox = answer;
    sent = 0;
    for (; samples > 0; samples--) {
        may_take = fmin(may_take, 16) + bytes;
        may_send = fmin(may_send, 16) + bytes;
        bridge_sample(&loop);
        for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
            fastest[i] = fmax(fastest[i], fabs(axes[i].truth.position - places[i]));
            places[i] = axes[i].truth.position;
            lowest[i] = fmin(lowest[i], places[i]);
            highest[i] = fmax(highest[i], places[i]);
        }
    }
    status_code = loop.status.code;
    return sent;
}
