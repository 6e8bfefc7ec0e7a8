/* The vector table and reset. Leave this file out of a project that has its vendor's. */
#include "cortex_m.h"
#include "runtime.h"

extern char stack_top[];

void Reset_Handler(void) {
#ifdef __ARM_FP
    SCB_CPACR |= SCB_CPACR_FPU_ACCESS;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    runtime_enter();
}

typedef union {
    void *stack;
    void (*handler)(void);
} vector;

/* Any exception but reset and SysTick is unexpected, and so a fault. */
__attribute__((section(".reset"), used)) static const vector vectors[16] = {
    [0] = {.stack = stack_top},
    [1] = {.handler = Reset_Handler},
    [2] = {.handler = HardFault_Handler}, /* NMI */
    [3] = {.handler = HardFault_Handler},
    [4] = {.handler = HardFault_Handler},  /* MemManage */
    [5] = {.handler = HardFault_Handler},  /* BusFault */
    [6] = {.handler = HardFault_Handler},  /* UsageFault */
    [11] = {.handler = HardFault_Handler}, /* SVCall */
    [12] = {.handler = HardFault_Handler}, /* DebugMonitor */
    [14] = {.handler = HardFault_Handler}, /* PendSV */
    [15] = {.handler = SysTick_Handler},
};
