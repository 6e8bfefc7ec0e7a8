/* tvimcc's simulated machine as a HAL component: drives, encoders with an index, and home switches.
   An axis stands still while it is not enabled, as if it had a brake. */
#include "rtapi.h"
#include "rtapi_app.h"
#include "hal.h"

#include "machine.c"

MODULE_DESCRIPTION("A machine simulated by tvimcc");
MODULE_LICENSE("Dual MIT/GPL");

/* Lengths are in the job's unit. */
static struct {
    const char *name;
    double scale;       /* LinuxCNC's length for one of the job's */
    double zero;        /* the reading at which the encoder shows 0 */
    double home_switch; /* it is closed below this position */
    double index, index_pitch;
    union {
        uint64_t words[sizeof(sim_axis) / 8];
        sim_axis axis;
    } as;
} axes[] = {
#include "simulated_axes.h"
};
#define AXES ((int)(sizeof axes / sizeof axes[0]))

static struct {
    hal_bit_t *enable, *index_enable, *home_switch;
    hal_float_t *command, *feedback, *position;
    double last_mark;
} *pins;
static int component;

static void read_sensors(void *unused, long period_ns) {
    for (int i = 0; i < AXES; i++) {
        const sim_axis *axis = &axes[i].as.axis;
        const double reading = sim_reading(axis, axis->position, 0);
        const double mark = floor((reading - axes[i].index) / axes[i].index_pitch);
        if (*pins[i].index_enable && mark != pins[i].last_mark) {
            const double passed = axes[i].index + fmax(mark, pins[i].last_mark) * axes[i].index_pitch;
            axes[i].zero = sim_reading(axis, passed, 0);
            *pins[i].index_enable = false;
        }
        pins[i].last_mark = mark;
        *pins[i].feedback = axes[i].scale * (reading - axes[i].zero);
        *pins[i].position = axes[i].scale * axis->position;
        *pins[i].home_switch = axis->position < axes[i].home_switch;
    }
}

static void write_commands(void *unused, long period_ns) {
    for (int i = 0; i < AXES; i++) {
        if (*pins[i].enable) {
            sim_advance(&axes[i].as.axis, *pins[i].command, 0);
        }
    }
}

#define PIN(type, direction, field, label) \
    (hal_pin_##type##_newf(direction, &pins[i].field, component, "sim.%s." label, axes[i].name) == 0)

int rtapi_app_main(void) {
    component = hal_init(SIMULATOR_NAME);
    if (component < 0) {
        return component;
    }
    pins = hal_malloc(AXES * sizeof *pins);
    bool made = pins != NULL && hal_export_funct("sim.read", read_sensors, NULL, 1, 0, component) == 0 &&
                hal_export_funct("sim.write", write_commands, NULL, 1, 0, component) == 0;
    for (int i = 0; i < AXES; i++) {
        made = made && PIN(bit, HAL_IN, enable, "enable") && PIN(float, HAL_IN, command, "command") &&
               PIN(float, HAL_OUT, feedback, "feedback") && PIN(float, HAL_OUT, position, "position") &&
               PIN(bit, HAL_IO, index_enable, "index-enable") &&
               PIN(bit, HAL_OUT, home_switch, "home-switch");
    }
    if (!made) {
        hal_exit(component);
        return -EINVAL;
    }
    return hal_ready(component);
}

void rtapi_app_exit(void) { hal_exit(component); }
