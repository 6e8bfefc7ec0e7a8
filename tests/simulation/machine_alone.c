/* Reads a packed axis and then commands, and writes the position before each. */
#include <stdio.h>

#include "machine.h"

int main(void)
{
    static sim_axis axis;
    double command;

    if (fread(&axis, sizeof axis, 1, stdin) != 1) {
        return 1;
    }
    while (fread(&command, sizeof command, 1, stdin) == 1) {
        fwrite(&axis.position, sizeof axis.position, 1, stdout);
        sim_advance(&axis, command, 0);
    }
    return 0;
}
