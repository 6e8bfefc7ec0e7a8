/* Feeds the file "calls" into the link at 115,200 baud, on an emulated Cortex-M. Writes the
   instructions from the board's exchange to the end of each sample: that is the link's work. */
#include "bridge.h"
#include "port.h"

#define BYTE_NS 86806u

static bridge_loop loop;
static uint8_t waiting[512];
static uint32_t held, taken, may_send, exchanged;

/* The axes follow their references exactly. */
bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]) {
    CONTROLLER(target)(&loop.controller, readings);
    return true;
}

void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]) { (void)commands; }

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    (void)status;
    orders->enable = true;
    exchanged = port_clock();
}

uint32_t board_link_receive(uint8_t bytes[], uint32_t most) {
    uint32_t count = 0;
    for (; count < most && taken != held; count++) {
        bytes[count] = waiting[taken++ % sizeof waiting];
    }
    return count;
}

uint32_t board_link_send(const uint8_t bytes[], uint32_t count) {
    (void)bytes;
    return count < may_send ? count : may_send;
}

int main(void) {
    port_open();
    bridge_open(&loop);
    for (uint32_t time = BRIDGE_PERIOD_NS;; time += BRIDGE_PERIOD_NS) {
        for (may_send = 0; time >= BYTE_NS; time -= BYTE_NS, may_send++) {
            if (port_read(&waiting[held++ % sizeof waiting], 1) == 0u) {
                port_exit(0);
            }
        }
        bridge_sample(&loop);
        const int32_t row[] = {(int32_t)port_instructions(exchanged, port_clock()), loop.status.code};
        port_write(row, sizeof row);
    }
}
