/* The servo loop, in the machine timer's interrupt. */
#include "timer.h"

#include "riscv.h"

/* Low word, then high word; memory.ld gives the addresses. */
extern volatile uint32_t mtime[2], mtimecmp[2];

static bridge_loop loop;
static uint64_t deadline;

static uint64_t now(void) {
    uint32_t high, low;
    do { /* again if the low word carried between the reads */
        high = mtime[1];
        low = mtime[0];
    } while (high != mtime[1]);
    return ((uint64_t)high << 32) | low;
}

static void interrupt_at(uint64_t time) {
    deadline = time;
    mtimecmp[0] = UINT32_MAX; /* so that no half-written time lies in the past */
    mtimecmp[1] = (uint32_t)(time >> 32);
    mtimecmp[0] = (uint32_t)time;
}

void timer_begin(void) {
    bridge_open(&loop);
    interrupt_at(now() + TIMER_PERIOD_TICKS);
    CSR_SET(mie, MIE_TIMER);
    CSR_SET(mstatus, MSTATUS_INTERRUPTS);
}

void trap_handler(void) {
    uint32_t cause;
    CSR_READ(mcause, cause);
    if (cause != MCAUSE_TIMER) {
        /* A crash must not leave the last command on the motors. Interrupts stay masked. */
        bridge_close(&loop);
        for (;;) {
        }
    }
    bridge_sample(&loop);
    interrupt_at(bridge_next_deadline(&loop, deadline, now(), TIMER_PERIOD_TICKS));
}
