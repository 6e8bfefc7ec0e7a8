/* The few machine-mode registers of RV32 that are used here. */
#ifndef TVIMCC_BRIDGE_RISCV
#define TVIMCC_BRIDGE_RISCV

/* Newer assemblers want the extension named, even where -march leaves it out. */
#define WITH_CSR(code) ".option push\n.option arch, +zicsr\n" code "\n.option pop"
#define CSR_READ(name, value) __asm__ volatile(WITH_CSR("csrr %0, " #name) : "=r"(value))
#define CSR_SET(name, bits) __asm__ volatile(WITH_CSR("csrs " #name ", %0")::"r"(bits) : "memory")

#define MSTATUS_INTERRUPTS (1u << 3)
#define MIE_TIMER (1u << 7)
#define MCAUSE_TIMER 0x80000007u

/* Every interrupt and exception comes here. */
__attribute__((interrupt("machine"), aligned(4))) void trap_handler(void);

#endif
