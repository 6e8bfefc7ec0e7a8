/* The port's instruction counter under QEMU's -icount, and the end of a run that crashes. */
#include "port.h"

#define CRASHED 3

#ifdef __riscv
#include "riscv.h"

/* Under -icount shift=0 the counter is exact. */
uint32_t port_clock(void) {
    uint32_t retired;
    CSR_READ(minstret, retired);
    return retired;
}

uint32_t port_instructions(uint32_t before, uint32_t after) { return after - before; }

void trap_handler(void) { port_exit(CRASHED); }

#else
#include "cortex_m.h"

uint32_t port_clock(void) {
    if ((SYST_CSR & SYST_CSR_ENABLE) == 0u) {
        SYST_RVR = SYST_RVR_MAX;
        SYST_CSR = SYST_CSR_ENABLE | SYST_CSR_PROCESSOR_CLOCK;
    }
    return SYST_CVR;
}

/* Under -icount shift=7 an instruction lasts 128 ns: 3.2 ticks of a SysTick that counts down at
   25 MHz. Rounding is then exact, up to five million instructions. */
uint32_t port_instructions(uint32_t before, uint32_t after) {
    return (((before - after) & SYST_RVR_MAX) * 10u + 16u) / 32u;
}

void HardFault_Handler(void) { port_exit(CRASHED); }

void SysTick_Handler(void) { port_exit(CRASHED); }

#endif
