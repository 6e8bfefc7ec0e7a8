/* A fault handler for any Cortex-M, under gcc or clang, that works even when the stack does not.

       static bridge_loop loop;
       CORTEX_M_CRASH_HANDLER(HardFault_Handler, loop)

   The handler masks interrupts, moves to its own stack, calls bridge_crash, and halts. It leaves
   the crashed program's stack for a debugger to read. Use the macro once in a program. */
#ifndef TVIMCC_BRIDGE_CORTEX_M_CRASH
#define TVIMCC_BRIDGE_CORTEX_M_CRASH

#include "bridge.h"

#ifndef CRASH_STACK_BYTES
#define CRASH_STACK_BYTES 1024 /* for board_write_commands and board_exchange; a multiple of 8 */
#endif

#define CRASH_QUOTED(text) #text
#define CRASH_TEXT(macro) CRASH_QUOTED(macro)

/* ARMv8-M faults if the stack pointer moves below its limit register. */
#ifdef __ARM_ARCH_8M_MAIN__
#define CRASH_DROP_STACK_LIMIT "movs r0, #0\n msr msplim, r0\n"
#else
#define CRASH_DROP_STACK_LIMIT ""
#endif

/* The processor may still owe the old stack a copy of the floating-point registers. It would try
   to write them at the next floating-point instruction, and lock up. FPCCR's bit 0 says so. */
#ifdef __ARM_FP
#define CRASH_DROP_LAZY_SAVE "ldr r0, =0xE000EF34\n ldr r1, [r0]\n bic r1, r1, #1\n str r1, [r0]\n"
#else
#define CRASH_DROP_LAZY_SAVE ""
#endif

#ifdef __cplusplus
#define CRASH_LINKAGE extern "C"
#else
#define CRASH_LINKAGE extern
#endif

#define CORTEX_M_CRASH_HANDLER(handler, loop)                                                  \
    CRASH_LINKAGE uint64_t crash_stack[CRASH_STACK_BYTES / 8];                                 \
    CRASH_LINKAGE void crash_halt(void);                                                       \
    CRASH_LINKAGE void handler(void);                                                          \
    __attribute__((used)) uint64_t crash_stack[CRASH_STACK_BYTES / 8];                         \
    __attribute__((used)) void crash_halt(void) {                                              \
        bridge_crash(&(loop));                                                                 \
        for (;;) {                                                                             \
            __asm__ volatile("");                                                              \
        }                                                                                      \
    }                                                                                          \
    __attribute__((naked)) void handler(void) {                                                \
        __asm__("cpsid i\n" CRASH_DROP_STACK_LIMIT CRASH_DROP_LAZY_SAVE "dsb\n isb\n"          \
                "ldr r0, =crash_stack + " CRASH_TEXT(CRASH_STACK_BYTES) "\n mov sp, r0\n"      \
                "bl crash_halt\n .ltorg");                                                     \
    }

#endif
