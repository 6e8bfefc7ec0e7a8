/* A joint's position, as LinuxCNC gives it. Two things move that number while the axis does not:
   the encoder restarts from 0 at an index pulse, and homing changes the joint's motor-offset. */
#ifndef TVIMCC_LINUXCNC_JOINT
#define TVIMCC_LINUXCNC_JOINT

#include <stdbool.h>

#include "hal.h"

/* HAL pins point into shared memory, so this must be in memory from hal_malloc. */
typedef struct {
    hal_float_t *feedback, *motor_offset, *output;
    hal_bit_t *index_enable;
    double position; /* the feedback minus all of its jumps */
    double step;     /* in the last period */
    double jumps;    /* the feedback minus `position` */
    bool awaits_index;
} joint;

/* HAL itself says why a pin could not be made. */
#define JOINT_PIN(type, direction, pin, name) \
    (hal_pin_##type##_newf(direction, pin, component, "%s.%s.%s", label, axis, name) == 0)

static inline bool joint_export(joint *self, int component, const char *label, const char *axis) {
    return JOINT_PIN(float, HAL_IN, &self->feedback, "feedback") &&
           JOINT_PIN(float, HAL_OUT, &self->output, "output") &&
           JOINT_PIN(float, HAL_IN, &self->motor_offset, "motor-offset") &&
           JOINT_PIN(bit, HAL_IN, &self->index_enable, "index-enable");
}

/* Call once a period. Returns true if the encoder has just found its index, which it shows by
   clearing index-enable. In that period the axis is taken to have kept its speed. */
static inline bool joint_read(joint *self) {
    const bool at_index = self->awaits_index && !*self->index_enable;
    self->awaits_index = *self->index_enable;
    if (at_index) {
        self->jumps = *self->feedback - (self->position + self->step);
    }
    const double position = *self->feedback - self->jumps;
    self->step = position - self->position;
    self->position = position;
    return at_index;
}

/* What to add to `position` to get the position in machine coordinates. */
static inline double joint_home(const joint *self) { return self->jumps - *self->motor_offset; }

#endif
