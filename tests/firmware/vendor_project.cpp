// A vendor's project in small, for QEMU's mps2-an386: its own vector table, a SysTick that runs from
// reset for its own use, and a peripheral timer. With OWN_SYSTICK it gives SysTick to timer.c.
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

extern "C" {
#include "port.h"
#include "runtime.h"
extern char stack_top[];
void HardFault_Handler();
void SysTick_Handler();
void Reset_Handler() {
    REGISTER(0xE000ED88) |= 0xFu << 20; // the floating-point unit
    __asm__ volatile("dsb\n isb" ::: "memory");
    runtime_enter();
}
}

#ifdef OWN_SYSTICK
#include "timer.h"
static void on_timer() {}
static void servo_begin() {
    timer_begin();
    if (REGISTER(0xE000ED20) >> 24 != 0) {
        port_exit(4);
    }
}
#else
#include "cortex_m_crash.h"
#include "timer_period.h"

static bridge_loop servo;
CORTEX_M_CRASH_HANDLER(HardFault_Handler, servo)
void SysTick_Handler() {}

static void on_timer() {
    REGISTER(0x4000000C) = 1;
    bridge_sample(&servo);
}

static void servo_begin() {
    bridge_open(&servo);
    REGISTER(0x40000008) = REGISTER(0x40000004) = TIMER_PERIOD_TICKS - 1;
    REGISTER(0x40000000) = 9;       // count, and interrupt
    REGISTER(0xE000E100) = 1u << 8; // the timer's line
}
#endif

typedef void (*handler)();
__attribute__((section(".reset"), used)) static const handler vectors[25] = {
    (handler)stack_top, Reset_Handler, 0, HardFault_Handler, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    SysTick_Handler, 0, 0, 0, 0, 0, 0, 0, 0, on_timer};

int main() {
    REGISTER(0xE000ED20) = 0xF0u << 24; // as STM32Cube does: SysTick early, at the lowest priority
    REGISTER(0xE000E014) = 1000;
    REGISTER(0xE000E010) = 7;
    for (volatile int wait = 0; wait < 100000; wait = wait + 1) {
    }
    servo_begin();
    for (;;) {
        __asm__ volatile("");
    }
}
