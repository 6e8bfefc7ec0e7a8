/* Plays its standard input into desk_board.c's line. Writes the outputs of every sample. */
#include <stdio.h>

#include "desk_board.c"

int main(void) {
    uint8_t bytes[LINE_BYTES], answer[LINE_BYTES];
    desk_open();
    inputs.enable = 1;
    for (int after = 0; after < 3000; after += feof(stdin) != 0) {
        if (queued - taken < LINE_BYTES) {
            desk_write(bytes, (uint32_t)fread(bytes, 1, sizeof bytes, stdin));
        }
        (void)desk_sample(answer);
        (void)fwrite(&outputs, sizeof outputs, 1, stdout);
    }
    return 0;
}
