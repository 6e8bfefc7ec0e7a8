/* What the replay needs of the machine that it runs on. */
#ifndef TVIMCC_REPLAY_PORT
#define TVIMCC_REPLAY_PORT

#include <stddef.h>
#include <stdint.h>

/* Opens the files "calls" and "answers", in the folder that the program was started in. */
void port_open(void);
/* Returns the number of bytes read, which is short only at the end of the calls. */
size_t port_read(void *data, size_t size);
void port_write(const void *data, size_t size);
__attribute__((noreturn)) void port_exit(int status);

/* A free-running counter, and the instructions between two of its values; 0 on the host. */
uint32_t port_clock(void);
uint32_t port_instructions(uint32_t before, uint32_t after);

#endif
