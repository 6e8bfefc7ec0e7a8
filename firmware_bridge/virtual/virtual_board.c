/* The board of `tvimcc virtual`: simulated axes, each with a home switch, and a serial line. */
#include "virtual_board.h"

#include <math.h>
#include <string.h>

#include "machine.h"

#define TURN 6.283185307179586

/* As virtual.py packs it. */
typedef struct {
    double polarity;     /* -1 for a motor that is wired backwards */
    double noise;        /* the encoder's standard deviation, in its steps */
    double switch_below; /* the home switch is closed below this position */
    double home_speed;   /* 0 for an axis with no switch */
    double home_counts;
    sim_axis truth;
} virtual_axis;

static virtual_axis axes[BRIDGE_AXIS_COUNT];
static uint32_t brakes = ~0u;
static FILE *trace;
static uint64_t random_state = 1;

double virtual_random(void) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(random_state >> 11) + 0.5) / 9007199254740992.0;
}

static double normal(void) {
    const double radius = sqrt(-2 * log(virtual_random()));
    return radius * cos(TURN * virtual_random());
}

bool virtual_board_open(FILE *machine, FILE *true_positions) {
    trace = true_positions;
    return fread(axes, sizeof axes, 1, machine) == 1;
}

bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]) {
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        const sim_axis *truth = &axes[i].truth;
        const double noise = axes[i].noise > 0 ? axes[i].noise * normal() : 0;
        const double reading = sim_reading(truth, truth->position, noise);
#if CONTROLLER_READS_COUNTS
        readings[i] = sim_count(truth, reading, truth->counter_bits);
#else
        readings[i] = (bridge_reading)reading;
#endif
    }
    return true;
}

static void bring_to_rest(sim_axis *truth) {
    memset(truth->state, 0, sizeof truth->state);
    memset(truth->pending, 0, sizeof truth->pending);
    for (int i = 0; i < truth->modes; i++) {
        truth->mode[i].state[0] = truth->mode[i].state[1] = 0;
    }
    truth->state[0] = truth->position;
    truth->moved = 0;
}

void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]) {
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        const bool braked = axes[i].truth.load != 0 && (brakes & 1u << i) != 0u;
        if (braked) {
            bring_to_rest(&axes[i].truth);
        } else {
            sim_advance(&axes[i].truth, axes[i].polarity * commands[i], 0);
        }
    }
}

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    double row[BRIDGE_AXIS_COUNT + 2] = {status->code, status->tool_on};
    brakes = status->brakes;
    orders->enable = true;
    for (int i = 0; i < BRIDGE_AXIS_COUNT; i++) {
        bridge_homing_orders *homing = &orders->homing[i];
        homing->method = axes[i].home_speed != 0 ? BRIDGE_HOMING_SWITCH : BRIDGE_HOMING_NEVER;
        homing->speed = (bridge_number)axes[i].home_speed;
        homing->position = (int32_t)axes[i].home_counts;
        homing->switch_closed = axes[i].truth.position < axes[i].switch_below;
        row[2 + i] = axes[i].truth.position;
    }
    if (trace != NULL) {
        (void)fwrite(row, sizeof row, 1, trace);
    }
}
