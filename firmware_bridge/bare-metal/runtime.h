#ifndef TVIMCC_BRIDGE_RUNTIME
#define TVIMCC_BRIDGE_RUNTIME

/* Fill the C program's memory, then run main. */
__attribute__((noreturn)) void runtime_enter(void);

#endif
