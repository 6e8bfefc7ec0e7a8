/* For Frama-C's Eva: every call of the part reader, in any order, on any bytes. */
#include "__fc_builtin.h"
#include "motion/tvimcc_part.h"

#define AXES 2

static uint8_t bytes[3 * TVIMCC_PART_BLOCK];
static uint8_t buffer[3 * TVIMCC_PART_BLOCK];
static tvimcc_part part;
static tvimcc_piece piece;
static tvimcc_curve curves[AXES];
static volatile uint32_t any;

static void read_anything(void)
{
    tvimcc_part_prepare(&part, AXES, curves);
    if (any) {
        (void)tvimcc_part_next(&part, AXES, &piece, curves);
    }
    (void)tvimcc_part_ahead(&part);
    (void)tvimcc_part_power((tvimcc_real)part.power_code);
    (void)tvimcc_part_feed(&part, (tvimcc_real)part.feed_code);
    (void)tvimcc_part_ramp(&part, Frama_C_interval(0, 1));
    if (any) {
        (void)tvimcc_part_rewind(&part, AXES);
    }
}

int main(void)
{
    const uint32_t size = Frama_C_unsigned_int_interval(0u, sizeof bytes);

    Frama_C_make_unknown((char *)bytes, sizeof bytes);
    Frama_C_make_unknown((char *)buffer, sizeof buffer);
    if (any) {
        if (tvimcc_part_take_whole(&part, any, AXES, bytes, size) == 0) {
            while (any) {
                read_anything();
            }
        }
    } else if (tvimcc_part_open_stream(&part, buffer, size) == 0) {
        while (any) {
            (void)tvimcc_part_write(&part, any, AXES, bytes, size);
            (void)tvimcc_part_received(&part);
            read_anything();
        }
    }
    return 0;
}
