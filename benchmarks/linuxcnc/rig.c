/* The simulator's own machine as a HAL component, so that LinuxCNC's pid drives the same one. */
#include "rtapi.h"
#include "rtapi_app.h"
#include "hal.h"

#include "machine.c"

MODULE_LICENSE("Dual MIT/GPL");

static union {
    unsigned char bytes[sizeof(sim_axis)];
    sim_axis axis;
} axes[] = {
#include "axes.inc"
};
#define AXES ((int)(sizeof axes / sizeof axes[0]))

static struct {
    hal_bit_t *enable;
    hal_float_t *command[AXES], *reading[AXES], *nanometres[AXES];
} *pins;
static int component;

static void sense(void *unused, long period)
{
    for (int i = 0; i < AXES; i++) {
        const sim_axis *axis = &axes[i].axis;
        *pins->reading[i] = sim_reading(axis, axis->position, 0);
        *pins->nanometres[i] = 1e6 * axis->position; /* halsampler has 6 decimals */
    }
}

static void move(void *unused, long period)
{
    if (*pins->enable) {
        for (int i = 0; i < AXES; i++) {
            sim_advance(&axes[i].axis, *pins->command[i], 0);
        }
    }
}

int rtapi_app_main(void)
{
    int failed;

    component = hal_init("tvimcc_rig");
    pins = component < 0 ? NULL : hal_malloc(sizeof *pins);
    failed = !pins || hal_pin_bit_new("rig.enable", HAL_IN, &pins->enable, component) ||
             hal_export_funct("rig.sense", sense, NULL, 1, 0, component) ||
             hal_export_funct("rig.move", move, NULL, 1, 0, component);
    for (int i = 0; i < AXES && !failed; i++) {
        failed = hal_pin_float_newf(HAL_IN, &pins->command[i], component, "rig.%d.command", i) ||
                 hal_pin_float_newf(HAL_OUT, &pins->reading[i], component, "rig.%d.reading", i) ||
                 hal_pin_float_newf(HAL_OUT, &pins->nanometres[i], component, "rig.%d.nm", i);
    }
    if (failed) {
        hal_exit(component);
        return -1;
    }
    return hal_ready(component);
}

void rtapi_app_exit(void)
{
    hal_exit(component);
}
