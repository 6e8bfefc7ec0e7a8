/* All of a user's code for QEMU's MPS2 board: stage.h's axes, and the link on UART 0.

   The emulated clock races ahead whenever the processor sleeps. So once the host has been quiet for
   a while, this board stops its timer until the host's next frame has come. */
#include "cortex_m.h"
#include "stage.h"
#include "timer.h"

#define UART(offset) (*(volatile uint32_t *)(0x40004000u + (offset)))
#define UART_DATA UART(0)
#define UART_STATE UART(4) /* bit 0: the transmitter is full; bit 1: a byte has come */
#define UART_CONTROL UART(8)
#define UART_CLEAR UART(12)
#define UART_DIVIDER UART(16)
#define NVIC(offset) (*(volatile uint32_t *)(0xE000E100u + (offset)))
#define NVIC_ENABLE NVIC(0)
#define NVIC_DISABLE NVIC(0x80)
#define NVIC_UNPEND NVIC(0x180)

#define LINE_BYTES (BRIDGE_PERIOD_NS / 86806u) /* in a sample, at 115,200 baud */
#define QUIET_SAMPLES (80000000u / BRIDGE_PERIOD_NS)

static volatile uint8_t ring[4096];
static volatile uint32_t arrived, taken, quiet;

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    stage_braked = (status->brakes & 2u) != 0u;
    orders->enable = true;
    quiet++;
}

uint32_t board_link_receive(uint8_t bytes[], uint32_t most) {
    uint32_t count = 0;
    for (; count < most && count < LINE_BYTES && taken != arrived; count++) {
        bytes[count] = ring[taken++ % sizeof ring];
        quiet = 0;
    }
    return count;
}

uint32_t board_link_send(const uint8_t bytes[], uint32_t count) {
    uint32_t sent = 0;
    for (; sent < count && sent < LINE_BYTES && (UART_STATE & 1u) == 0u; sent++) {
        UART_DATA = bytes[sent];
        quiet = 0;
    }
    return sent;
}

/* The receiver's interrupt only wakes the processor, and is never taken. */
static uint8_t next_byte(void) {
    while ((UART_STATE & 2u) == 0u) {
        NVIC_ENABLE = 1;
        __asm__ volatile("wfi");
        NVIC_DISABLE = 1;
        UART_CLEAR = 2;
        NVIC_UNPEND = 1;
    }
    return ring[arrived++ % sizeof ring] = (uint8_t)UART_DATA;
}

int main(void) {
    UART_DIVIDER = TIMER_HZ / 115200;
    UART_CONTROL = 1u | 2u | 8u; /* transmit, receive, and interrupt on a byte */
    timer_begin();
    for (;;) {
        __asm__ volatile("wfi");
        __asm__ volatile("cpsid i");
        if (quiet >= QUIET_SAMPLES || (UART_STATE & 2u) != 0u) {
            SYST_CSR &= ~SYST_CSR_ENABLE;
            SCB_ICSR = SCB_ICSR_PENDSTCLR;
            while (next_byte() == 0xC0u) {
            }
            while (next_byte() != 0xC0u) {
            }
            SYST_CSR |= SYST_CSR_ENABLE;
        }
        __asm__ volatile("cpsie i");
    }
}
