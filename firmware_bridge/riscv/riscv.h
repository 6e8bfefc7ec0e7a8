/* The few machine-mode registers of RV32 and RV64 that are used here. */
#ifndef TVIMCC_BRIDGE_RISCV
#define TVIMCC_BRIDGE_RISCV

/* Newer assemblers want the extension named, even where -march leaves it out. */
#define WITH_CSR(code) ".option push\n.option arch, +zicsr\n" code "\n.option pop"
#define CSR_READ(name, value) __asm__ volatile(WITH_CSR("csrr %0, " #name) : "=r"(value))
#define CSR_SET(name, bits) __asm__ volatile(WITH_CSR("csrs " #name ", %0")::"r"(bits) : "memory")

#define MSTATUS_INTERRUPTS (1u << 3)
#define MIE_TIMER (1u << 7)
#define MCAUSE_TIMER (~(~0ul >> 1) | 7ul) /* the top bit marks an interrupt */

#ifdef __riscv_flen
#define ENABLE_FPU "li t0, 1 << 13\n csrs mstatus, t0\n csrw fcsr, zero\n"
#else
#define ENABLE_FPU ""
#endif

/* Every interrupt and exception comes here. */
__attribute__((aligned(4))) void trap_handler(void);

#endif
