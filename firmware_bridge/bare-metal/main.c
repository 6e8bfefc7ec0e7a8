/* Yours to edit: tvimcc never overwrites this file. */
#include "timer.h"

int main(void) {
    /* Set up the clocks, encoders and outputs here, with the amplifiers off. */
    timer_begin();
    for (;;) {
        /* Background work goes here. What it shares with board.c must be volatile, and be
           copied with interrupts masked if it is wider than a word. */
        __asm__ volatile("wfi");
    }
}
