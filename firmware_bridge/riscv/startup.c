/* Reset. Leave this file out of a project that has its vendor's. */
#include "riscv.h"

__attribute__((naked, section(".reset"))) void Reset_Handler(void) {
    __asm__(WITH_CSR("   csrr t0, mhartid\n"
                     "   beqz t0, 2f\n"
                     "1: wfi\n" /* only hart 0 runs the program */
                     "   j 1b\n"
                     "2: la sp, stack_top\n"
                     "   la tp, thread_start\n"
                     "   la t0, trap_handler\n"
                     "   csrw mtvec, t0\n" ENABLE_FPU "tail runtime_enter"));
}
