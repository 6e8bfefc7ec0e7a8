/* A board that a test steps one sample at a time, with a line of 115,200 baud. Each axis has a home
   switch below -20 and an index pulse at every multiple of 5. Home is called -45. */
#include <string.h>

#include "stage.h"

#define LINE_BYTES 11u /* in a sample */

struct {
    double enable, start, pause, reset, blind, glitch, method, required, begin, pushed;
} inputs;
struct {
    double code, driving, tool_on, brakes, homed, tool_power, tool_speed, x, y, u_x, u_y;
} outputs;

static bridge_loop loop;
static uint8_t queue[1 << 16], *sent;
static uint32_t queued, taken, sent_count;
static float turns[2];

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    stage_braked = (status->brakes & 2u) != 0u;
    orders->enable = inputs.enable;
    orders->start = inputs.start;
    orders->pause = inputs.pause;
    orders->reset = inputs.reset;
    for (int i = 0; i < 2; i++) {
        bridge_homing_orders *homing = &orders->homing[i];
        const float turn = floorf(stage[i].position / 5);
        homing->method = (bridge_homing_method)inputs.method;
        homing->speed = -40;
        homing->position = -450000;
        homing->required = inputs.required;
        homing->begin = inputs.begin == i + 1;
        homing->switch_closed = stage[i].position < -22;
        if (turn != turns[i]) {
            homing->index_seen = true;
            homing->index_count = 50000 * (int32_t)fmaxf(turn, turns[i]);
        }
        turns[i] = turn;
    }
    const double row[] = {status->code,      status->driving,    status->tool_on,    status->brakes,
                          status->homed,     status->tool_power, status->tool_speed, stage[0].position,
                          stage[1].position, stage[0].command,   stage[1].command};
    memcpy(&outputs, row, sizeof outputs);
}

uint32_t board_link_receive(uint8_t bytes[], uint32_t most) {
    uint32_t count = 0;
    for (; count < most && count < LINE_BYTES && taken != queued; count++) {
        bytes[count] = queue[taken++ % sizeof queue];
    }
    return count;
}

uint32_t board_link_send(const uint8_t bytes[], uint32_t count) {
    sent_count = count < LINE_BYTES ? count : LINE_BYTES;
    memcpy(sent, bytes, sent_count);
    return sent_count;
}

void desk_open(void) {
    memset(stage, 0, sizeof stage);
    memset(&inputs, 0, sizeof inputs);
    taken = queued;
    stage_braked = true;
    bridge_open(&loop);
}

void desk_write(const uint8_t bytes[], uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        queue[queued++ % sizeof queue] = bytes[i];
    }
}

/* Returns the number of bytes that the firmware has put into `answer`. */
uint32_t desk_sample(uint8_t answer[]) {
    sent = answer;
    sent_count = 0;
    stage_blind = inputs.blind;
    stage_push = (float)inputs.pushed;
    stage[0].count_offset = (int32_t)inputs.glitch;
    bridge_sample(&loop);
    return sent_count;
}
