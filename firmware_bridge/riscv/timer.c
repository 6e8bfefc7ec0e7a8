/* The servo loop, in the machine timer's interrupt. */
#include "timer.h"

#include "riscv.h"

/* Low word, then high word; memory.ld gives the addresses. */
extern volatile uint32_t mtime[2], mtimecmp[2];

#ifndef CRASH_STACK_BYTES
#define CRASH_STACK_BYTES 1024 /* for board_write_commands and board_exchange; a multiple of 16 */
#endif
#define QUOTED(text) #text
#define TEXT(macro) QUOTED(macro)

__attribute__((used, aligned(16))) char crash_stack[CRASH_STACK_BYTES];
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

/* The interrupted code keeps its own rounding mode and exception flags, which the compiler does
   not save. The controller always rounds to nearest. */
static __attribute__((noinline)) void sample_with_own_fcsr(void) {
#ifdef __riscv_flen
    unsigned long interrupted;
    __asm__ volatile("fscsr %0, zero" : "=r"(interrupted)::"memory");
    bridge_sample(&loop);
    __asm__ volatile("fscsr %0" ::"r"(interrupted) : "memory");
#else
    bridge_sample(&loop);
#endif
}

/* A crash must not leave the last command on the motors. Interrupts stay masked. */
__attribute__((used, noreturn)) void crash_halt(void) {
    bridge_crash(&loop);
    for (;;) {
    }
}

__attribute__((used, interrupt("machine"))) void timer_interrupt(void) {
    unsigned long cause;
    CSR_READ(mcause, cause);
    if (cause != MCAUSE_TIMER) {
        crash_halt();
    }
    sample_with_own_fcsr();
    interrupt_at(bridge_next_deadline(&loop, deadline, now(), TIMER_PERIOD_TICKS));
}

/* An exception may come from a bad stack pointer, so it moves to its own stack before any store. */
__attribute__((naked)) void trap_handler(void) {
    __asm__(WITH_CSR("   csrw mscratch, t0\n"
                     "   csrr t0, mcause\n"
                     "   bgez t0, 1f\n"
                     "   csrr t0, mscratch\n"
                     "   j timer_interrupt\n"
                     "1: la sp, crash_stack + " TEXT(CRASH_STACK_BYTES) "\n" ENABLE_FPU
                     "   tail crash_halt"));
}
