/* The few registers and handlers of ARMv7-M that are used here, under their CMSIS names. */
#ifndef TVIMCC_BRIDGE_CORTEX_M
#define TVIMCC_BRIDGE_CORTEX_M

#include <stdint.h>

#define SYST_CSR (*(volatile uint32_t *)0xE000E010u)
#define SYST_RVR (*(volatile uint32_t *)0xE000E014u)
#define SYST_CVR (*(volatile uint32_t *)0xE000E018u)
#define SCB_ICSR (*(volatile uint32_t *)0xE000ED04u)
#define SCB_SHPR3 (*(volatile uint32_t *)0xE000ED20u)
#define SCB_CPACR (*(volatile uint32_t *)0xE000ED88u)

#define SYST_CSR_ENABLE (1u << 0)
#define SYST_CSR_TICKINT (1u << 1)
#define SYST_CSR_PROCESSOR_CLOCK (1u << 2)
#define SYST_RVR_MAX 0xFFFFFFu
#define SCB_ICSR_PENDSTCLR (1u << 25)
#define SCB_ICSR_PENDSTSET (1u << 26)
#define SCB_CPACR_FPU_ACCESS (0xFu << 20)

void Reset_Handler(void);
void HardFault_Handler(void);
void SysTick_Handler(void);

#endif
