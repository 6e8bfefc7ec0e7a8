/* `tvimcc verify`: run chosen calls of the replay again under QEMU's trace, which is too slow for
   all of them. The linker's --wrap puts this file between replay.c and its port. The first run
   saves the RAM as each chosen call begins. The second run, which is traced, restores each copy
   and makes only that call. tvimcc/_verify/cycles.py writes the header of both runs' input. */
#include <setjmp.h>
#include <stdbool.h>

#include "port.h"

#define MOST_CHOSEN 256
#define LIVE_STACK_BYTES 1024 /* more than replay.c has in use as it reads the clock */

extern char stack_top[], bss_end[]; /* sections.ld puts the stack just below the data */
#define SAVED_RAM ((char *)((uintptr_t)stack_top - LIVE_STACK_BYTES))
#define SAVED_BYTES ((uintptr_t)bss_end - (uintptr_t)SAVED_RAM)

void __real_port_open(void);
size_t __real_port_read(void *data, size_t size);
void __real_port_write(const void *data, size_t size);

static struct {
    uint32_t count; /* 0 in the second run, where the saved copies follow */
    uint32_t calls[MOST_CHOSEN];
} chosen;
static uint32_t saved, clock_readings;
static bool calls_have_begun, tracing;
static jmp_buf start_of_call;

static __attribute__((noinline, noreturn)) void restore_and_jump(void) {
    if (__real_port_read(SAVED_RAM, SAVED_BYTES) != SAVED_BYTES) {
        port_exit(0);
    }
    longjmp(start_of_call, 1);
}

/* The stack pointer first moves below the RAM that is about to be overwritten. */
static __attribute__((noinline, noreturn)) void trace_next_call(void) {
    char room[LIVE_STACK_BYTES];
    __asm__ volatile("" ::"r"(room) : "memory");
    restore_and_jump();
}

void __wrap_port_open(void) {
    __real_port_open();
    (void)__real_port_read(&chosen, sizeof chosen);
    if (chosen.count == 0u) {
        trace_next_call();
    }
}

size_t __wrap_port_read(void *data, size_t size) {
    calls_have_begun = true;
    return __real_port_read(data, size);
}

void __wrap_port_write(const void *data, size_t size) {
    (void)data;
    (void)size;
}

/* The replay reads the clock just before and just after each call. */
uint32_t __wrap_port_clock(void) {
    if (tracing) {
        trace_next_call();
    }
    if (calls_have_begun && clock_readings++ == 2u * chosen.calls[saved]) {
        if (setjmp(start_of_call) == 0) {
            __real_port_write(SAVED_RAM, SAVED_BYTES);
            if (++saved == chosen.count) {
                port_exit(0);
            }
        } else {
            tracing = true;
        }
    }
    return 0;
}
