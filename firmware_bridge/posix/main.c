/* Yours to edit: tvimcc never overwrites this file. */
#include "realtime.h"

#define PRIORITY 80 /* above the kernel's interrupt threads, which run at 50 */

int main(void) {
    /* Open the encoders and outputs here, with the amplifiers off. */
    return realtime_run(PRIORITY);
}
