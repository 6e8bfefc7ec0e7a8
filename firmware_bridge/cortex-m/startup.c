/* The vector table and reset. Leave this file out of a project that has its vendor's. */
#include "cortex_m.h"
#include "runtime.h"

extern char stack_top[];

void Reset_Handler(void) {
#ifdef __ARM_FP
    SCB_CPACR |= SCB_CPACR_FPU_ACCESS;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    runtime_start();
}

/* Exceptions 1 to 15. Any but reset and SysTick is unexpected, and so a fault. */
__attribute__((section(".reset"), used)) static const struct {
    void *stack;
    void (*handlers[15])(void);
} vectors = {
    stack_top,
    {
        Reset_Handler,
        HardFault_Handler, /* NMI */
        HardFault_Handler,
        HardFault_Handler, /* MemManage */
        HardFault_Handler, /* BusFault */
        HardFault_Handler, /* UsageFault */
        0, 0, 0, 0,
        HardFault_Handler, /* SVCall */
        HardFault_Handler, /* DebugMonitor */
        0,
        HardFault_Handler, /* PendSV */
        SysTick_Handler,
    },
};
