/* From reset to main, once the processor has a stack. sections.ld gives the addresses. */
#include "runtime.h"

#include <stdint.h>
#include <string.h>

extern char data_in_flash[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);

void runtime_enter(void) {
    (void)memcpy(data_start, data_in_flash, (uintptr_t)data_end - (uintptr_t)data_start);
    (void)memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    (void)main();
    for (;;) {
    }
}
