/* The port for this computer, which has files but no exact count of instructions. */
#include <stdio.h>
#include <stdlib.h>

#include "port.h"

static FILE *calls, *answers;

void port_open(void) {
    calls = fopen("calls", "rb");
    answers = fopen("answers", "wb");
}

size_t port_read(void *data, size_t size) { return fread(data, 1, size, calls); }

void port_write(const void *data, size_t size) { (void)fwrite(data, 1, size, answers); }

void port_exit(int status) { exit(status); }

uint32_t port_clock(void) { return 0; }

uint32_t port_instructions(uint32_t before, uint32_t after) { return after - before; }
