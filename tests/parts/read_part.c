/* read_part FILE IDENTITY AXES BUFFER: the reader's answer, and then a line for each piece.
 * With a BUFFER of 0 bytes the part is taken whole. Otherwise it comes in chunks of any size. */
#include <stdio.h>
#include <stdlib.h>

#include "motion/tvimcc_part.h"

static tvimcc_part part;
static tvimcc_curve curves[TVIMCC_AXES];

static int print_piece(int32_t axes)
{
    tvimcc_piece piece;

    for (int samples = rand() % 5; samples > 0; samples--) {
        tvimcc_part_prepare(&part, axes, curves);
    }
    if (!tvimcc_part_next(&part, axes, &piece, curves)) {
        return 0;
    }
    printf("%.17g %.17g %u %.9g %.9g %.9g %.9g", piece.length / 4294967296.0,
           tvimcc_part_ahead(&part) / 4294967296.0, (unsigned)piece.tool_on,
           (double)tvimcc_part_power((tvimcc_real)part.power_code),
           (double)tvimcc_part_feed(&part, (tvimcc_real)part.feed_code),
           (double)tvimcc_part_ramp(&part, 0), (double)tvimcc_part_ramp(&part, 1));
    for (int32_t i = 0; i < axes; i++) {
        printf(" %.17g %ld", tvimcc_signed(curves[i].base) + curves[i].base_fraction / 4294967296.0,
               (long)curves[i].slope);
        for (int power = 0; power < 5; power++) {
            printf(" %.17g", (double)curves[i].remainder[power]);
        }
        printf(" %.9g", (double)curves[i].turn);
    }
    printf("\n");
    return 1;
}

int main(int count, char **words)
{
    static uint8_t bytes[1 << 24], buffer[1 << 16];
    FILE *file = count == 5 ? fopen(words[1], "rb") : NULL;
    const uint32_t size = (uint32_t)fread(bytes, 1, sizeof bytes, file);
    const uint32_t identity = (uint32_t)strtoul(words[2], NULL, 10);
    const int32_t axes = atoi(words[3]);
    const uint32_t room = (uint32_t)atoi(words[4]);
    int32_t answer = room ? tvimcc_part_open_stream(&part, buffer, room)
                          : tvimcc_part_take_whole(&part, identity, axes, bytes, size);

    while (room && answer >= 0 && tvimcc_part_received(&part) < size && !part.complete) {
        const uint32_t at = tvimcc_part_received(&part), chunk = 1u + (uint32_t)rand() % 700u;

        answer = tvimcc_part_write(&part, identity, axes, &bytes[at],
                                   chunk < size - at ? chunk : size - at);
        if (tvimcc_part_room(&part) == 0u || rand() % 2) {
            (void)print_piece(axes);
        }
    }
    while (print_piece(axes)) {
    }
    printf("%d %d %d %d %d %.9g %.9g\n", answer < 0 ? (int)answer : 0, (int)part.complete,
           (int)part.lift_axis, (int)part.lift_sign, (int)part.clearance, (double)part.plunge,
           (double)part.longest_ramp);
    return fclose(file);
}
