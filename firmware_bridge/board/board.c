/* Yours to fill in: tvimcc never overwrites this file. bridge.h describes every argument.
   The arrays follow the order of the job's axes. */
#include "bridge.h"

bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]) {
    /* TODO: latch all encoders at the same instant, fill `readings`, and return true.
       Until then, enabling gives a fault, so that nothing is driven blind. */
    (void)readings;
    return false;
}

void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]) {
    /* TODO: scale `commands` to the DACs, PWM or fieldbus. */
    (void)commands;
}

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    /* TODO: switch the amplifiers by status->driving and the tool by status->tool_on, show
       status->fault, and set orders->enable, start, pause, reset and feed from your inputs.
       Brakes, the tool's power and homing are here too. */
    (void)status;
    (void)orders;
}

#if BOARD_HAS_LINK /* see hostlink_config.h */
uint32_t board_link_receive(uint8_t bytes[], uint32_t most) {
    /* TODO: copy up to `most` bytes that have come, and return their number. Do not wait. */
    (void)bytes;
    (void)most;
    return 0;
}

uint32_t board_link_send(const uint8_t bytes[], uint32_t count) {
    /* TODO: send as many of the bytes as there is room for now, and return their number. */
    (void)bytes;
    (void)count;
    return 0;
}
#endif
