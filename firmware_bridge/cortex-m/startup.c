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

/* Any exception but reset and SysTick is unexpected, and so a fault. */
__attribute__((section(".reset"), used)) static const uintptr_t vectors[16] = {
    [0] = (uintptr_t)stack_top,
    [1] = (uintptr_t)Reset_Handler,
    [2] = (uintptr_t)HardFault_Handler, /* NMI */
    [3] = (uintptr_t)HardFault_Handler,
    [4] = (uintptr_t)HardFault_Handler,  /* MemManage */
    [5] = (uintptr_t)HardFault_Handler,  /* BusFault */
    [6] = (uintptr_t)HardFault_Handler,  /* UsageFault */
    [11] = (uintptr_t)HardFault_Handler, /* SVCall */
    [12] = (uintptr_t)HardFault_Handler, /* DebugMonitor */
    [14] = (uintptr_t)HardFault_Handler, /* PendSV */
    [15] = (uintptr_t)SysTick_Handler,
};
