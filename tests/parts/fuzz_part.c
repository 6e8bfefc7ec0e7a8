/* fuzz_part FILE IDENTITY AXES ROUNDS: damage a part at random, and read it under the sanitizers.
 * Most rounds mend the checksums, so that the damage reaches the decoder. Prints how many parts
 * were accepted. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "motion/tvimcc_part.h"

static uint32_t identity;
static int32_t axes;

static uint32_t below(uint32_t limit)
{
    return (uint32_t)rand() % limit;
}

static void reseal(uint8_t bytes[], uint32_t size)
{
    uint32_t running = 0xFFFFFFFFu;

    for (uint32_t at = 0; at < size - size % TVIMCC_PART_BLOCK; at++) {
        const uint32_t within = at % TVIMCC_PART_BLOCK;

        if (within < TVIMCC_PART_BODY) {
            running = tvimcc_crc_step(running, bytes[at]);
        } else {
            bytes[at] = (uint8_t)(~running >> (8u * (within - TVIMCC_PART_BODY)));
        }
    }
}

/* Read some pieces. If `trusted`, they must be as the reader promises. */
static void read_some(tvimcc_part *part, tvimcc_curve curves[], uint32_t most, int trusted)
{
    tvimcc_piece piece;

    for (; most > 0u; most--) {
        const int64_t ahead = tvimcc_part_ahead(part);

        tvimcc_part_prepare(part, axes, curves);
        if (!tvimcc_part_next(part, axes, &piece, curves)) {
            assert(!trusted || ahead == 0);
            for (int32_t i = 0; trusted && part->complete && i < axes; i++) {
                assert(part->axes[i].speed == 0 && part->axes[i].acceleration == 0);
            }
            return;
        }
        assert(!trusted || (piece.length >= (int64_t)1 << 32 && piece.length <= ahead));
        assert(part->lift_axis < axes && isfinite(tvimcc_part_ramp(part, 1)));
        assert(isfinite(tvimcc_part_feed(part, (tvimcc_real)part->feed_code)) &&
               isfinite(tvimcc_part_power((tvimcc_real)part->power_code)));
        for (int32_t i = 0; i < 5 * axes; i++) {
            assert(isfinite(curves[i / 5].remainder[i % 5]));
        }
    }
}

static int streamed(const uint8_t bytes[], uint32_t size, tvimcc_curve curves[])
{
    const uint32_t room = below(1500u);
    const int scribbles = below(10u) == 0u; /* a caller that writes into the buffer */
    uint8_t *buffer = malloc(room);
    tvimcc_part part;
    int32_t answer = tvimcc_part_open_stream(&part, buffer, room);

    while (answer >= 0 && !part.complete && tvimcc_part_received(&part) < size) {
        const uint32_t at = tvimcc_part_received(&part), chunk = 1u + below(size - at);
        const uint32_t before = tvimcc_part_room(&part);

        answer = tvimcc_part_write(&part, identity, axes, &bytes[at], chunk);
        assert(answer < 0 || part.complete || (uint32_t)answer >= (chunk < before ? chunk : before));
        if (scribbles) {
            buffer[below(room)] = (uint8_t)rand();
        }
        read_some(&part, curves, below(20u), !scribbles);
    }
    read_some(&part, curves, 100000u, !scribbles);
    free(buffer);
    return room < 2u * TVIMCC_PART_BLOCK || scribbles ? -1 : part.complete;
}

int main(int count, char **words)
{
    static uint8_t original[1 << 16];
    FILE *file = count == 5 ? fopen(words[1], "rb") : NULL;
    const uint32_t whole = (uint32_t)fread(original, 1, sizeof original, file);
    int accepted = 0;

    identity = (uint32_t)strtoul(words[2], NULL, 10);
    axes = atoi(words[3]);
    for (int round = atoi(words[4]); round > 0; round--) {
        const uint32_t size = below(8u) ? whole : 1u + below(whole);
        const int resealed = below(8u) != 0u;
        uint8_t *bytes = memcpy(malloc(size), original, size);
        tvimcc_curve *curves = malloc((size_t)axes * sizeof *curves);
        tvimcc_part part;

        for (uint32_t changes = 1u + below(4u); changes > 0u; changes--) {
            bytes[below(below(4u) || size < 48u ? size : 48u)] = (uint8_t)(below(3u) ? rand() : 255);
        }
        if (resealed) {
            reseal(bytes, size);
        }
        const int sound = tvimcc_part_take_whole(&part, identity, axes, bytes, size) == 0;
        const int as_stream = streamed(bytes, size, curves);

        assert(!sound || resealed || memcmp(bytes, original, whole) == 0);
        assert(!sound || as_stream != 0);
        assert(sound || tvimcc_part_ahead(&part) == 0);
        read_some(&part, curves, below(50u), 1);
        assert(tvimcc_part_rewind(&part, axes) == sound);
        read_some(&part, curves, 100000u, 1);
        accepted += sound;
        free(curves);
        free(bytes);
    }
    printf("%d\n", accepted);
    return fclose(file);
}
