/* The two axes of support/link_rig.py's job, 5 % stronger than it says, as a board's first two calls. */
#include <math.h>

#include "bridge.h"

#define STAGE_COUNT 1e-4f
#define STAGE_PERIOD 1e-3f

static struct {
    float position, speed, command;
    int32_t count_offset;
} stage[2];
static bool stage_blind, stage_braked = true;
static float stage_push; /* on x */

bool board_read_encoders(bridge_reading readings[2]) {
    for (int i = 0; i < 2; i++) {
        readings[i] = (int32_t)lroundf(stage[i].position / STAGE_COUNT) + stage[i].count_offset;
    }
    return !stage_blind;
}

void board_write_commands(const bridge_number commands[2]) {
    const float gains[2] = {4200, 3150}, forces[2] = {stage_push, -0.2f};
    for (int i = 0; i < 2; i++) {
        const float acceleration = gains[i] * (commands[i] + forces[i]) - 5 * stage[i].speed;
        stage[i].command = commands[i];
        if (i == 1 && stage_braked) {
            stage[i].speed = 0;
        } else {
            stage[i].position += STAGE_PERIOD * (stage[i].speed + STAGE_PERIOD * acceleration / 2);
            stage[i].speed += STAGE_PERIOD * acceleration;
        }
    }
}
