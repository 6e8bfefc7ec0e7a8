/* The servo loop, in the SysTick interrupt. */
#include "timer.h"

#include "cortex_m.h"

#if TIMER_PERIOD_TICKS - 1 > SYST_RVR_MAX
#error "the job's sample_time is beyond SysTick's 24 bits at TIMER_HZ"
#endif

static bridge_loop loop;

void timer_begin(void) {
    SYST_CSR = 0;
    bridge_open(&loop);
    __asm__ volatile("" ::: "memory"); /* the loop is ready before it can be interrupted */
    SYST_RVR = (uint32_t)(TIMER_PERIOD_TICKS - 1);
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_ENABLE | SYST_CSR_TICKINT | SYST_CSR_PROCESSOR_CLOCK;
}

void SysTick_Handler(void) {
    bridge_sample(&loop);
    if ((SCB_ICSR & SCB_ICSR_PENDSTSET) != 0u) {
        loop.status.overruns++;
    }
}

/* A crash must not leave the last command on the motors. No interrupt outranks this handler. */
void HardFault_Handler(void) {
    SYST_CSR = 0;
    bridge_close(&loop);
    for (;;) {
    }
}
