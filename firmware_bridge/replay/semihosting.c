/* The port's files under QEMU, through the semihosting calls that Arm and RISC-V share. */
#include <string.h>

#include "port.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT_EXTENDED = 0x20 };
enum { MODE_READ_BINARY = 1, MODE_WRITE_BINARY = 5, APPLICATION_EXIT = 0x20026 };

static uintptr_t calls, answers;

static uintptr_t request(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    const uintptr_t arguments[] = {first, second, third};
#ifdef __riscv
    register uintptr_t result __asm__("a0") = operation;
    register const uintptr_t *block __asm__("a1") = arguments;
    /* The three instructions must be uncompressed and lie in one page. */
    __asm__ volatile(".balign 16\n.option push\n.option norvc\n"
                     "slli zero, zero, 0x1f\nebreak\nsrai zero, zero, 7\n.option pop"
                     : "+r"(result)
                     : "r"(block)
                     : "memory");
#else
    register uintptr_t result __asm__("r0") = operation;
    register const uintptr_t *block __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(result) : "r"(block) : "memory");
#endif
    return result;
}

static uintptr_t open_file(const char *name, uintptr_t mode) {
    return request(SYS_OPEN, (uintptr_t)name, mode, strlen(name));
}

void port_open(void) {
    calls = open_file("calls", MODE_READ_BINARY);
    answers = open_file("answers", MODE_WRITE_BINARY);
}

size_t port_read(void *data, size_t size) {
    return size - request(SYS_READ, calls, (uintptr_t)data, size);
}

void port_write(const void *data, size_t size) {
    (void)request(SYS_WRITE, answers, (uintptr_t)data, size);
}

void port_exit(int status) {
    for (;;) {
        (void)request(SYS_EXIT_EXTENDED, APPLICATION_EXIT, (uintptr_t)status, 0);
    }
}
