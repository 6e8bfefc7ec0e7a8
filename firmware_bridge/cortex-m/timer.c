/* The servo loop, in the SysTick interrupt. */
#include "timer.h"

#include "cortex_m.h"
#include "cortex_m_crash.h"

#if TIMER_PERIOD_TICKS - 1 > SYST_RVR_MAX
#error "the job's sample_time is beyond SysTick's 24 bits at TIMER_HZ"
#endif

#ifndef TIMER_PRIORITY
#define TIMER_PRIORITY 0u /* as the 8-bit register holds it: 0 is the most urgent */
#endif

static bridge_loop loop;
static volatile bool begun; /* a vendor's start-up code may run SysTick long before timer_begin */

void timer_begin(void) {
    SYST_CSR = 0;
    SCB_ICSR = SCB_ICSR_PENDSTCLR;
    SCB_SHPR3 = (SCB_SHPR3 & 0x00FFFFFFu) + ((uint32_t)(TIMER_PRIORITY) << 24);
    bridge_open(&loop);
    begun = true;
    SYST_RVR = (uint32_t)(TIMER_PERIOD_TICKS - 1);
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_ENABLE | SYST_CSR_TICKINT | SYST_CSR_PROCESSOR_CLOCK;
}

void SysTick_Handler(void) {
    if (begun) {
        bridge_sample(&loop);
        if ((SCB_ICSR & SCB_ICSR_PENDSTSET) != 0u) {
            loop.status.overruns++;
        }
    }
}

CORTEX_M_CRASH_HANDLER(HardFault_Handler, loop)
