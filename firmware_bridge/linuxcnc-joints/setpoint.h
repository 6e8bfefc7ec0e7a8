/* LinuxCNC's command, without the steps that it takes on purpose. As the machine is enabled, and at
   an index pulse, LinuxCNC sets the command to the feedback. The controller would refuse such a
   step, so it is held back here and then let through gently. */
#ifndef TVIMCC_LINUXCNC_SETPOINT
#define TVIMCC_LINUXCNC_SETPOINT

#include <math.h>

#define SETPOINT_RESERVE 0.05 /* of the axis's limits; LinuxCNC's own limits leave twice this */
#define SETPOINT_WARY_PERIODS 3 /* in which LinuxCNC may answer an index pulse */

/* In counts and periods. */
typedef struct {
    double speed, acceleration, jerk;
} setpoint_limits;

typedef struct {
    double value, step;
    double held_back;         /* at the start of its release */
    double elapsed, duration; /* of the release */
    int wary_periods;
} setpoint;

/* The peaks of the quintic below are 1.875, 5.78 and 60 for a unit step in a unit time. */
static inline void setpoint_hold_back(setpoint *self, const setpoint_limits *limits, double gap) {
    const double size = fabs(gap) / SETPOINT_RESERVE;
    self->held_back = gap;
    self->elapsed = 0;
    self->duration = fmax(fmax(1.875 * size / limits->speed, cbrt(60 * size / limits->jerk)),
                          fmax(sqrt(5.78 * size / limits->acceleration), 1));
}

static inline void setpoint_begin(setpoint *self, double position) {
    *self = (setpoint){.value = position, .duration = 1, .wary_periods = 1};
}

static inline double setpoint_next(setpoint *self, const setpoint_limits *limits, double command) {
    self->elapsed = fmin(self->elapsed + 1, self->duration);
    const double x = self->elapsed / self->duration;
    double next = command + self->held_back * (1 - x * x * x * (10 - x * (15 - 6 * x)));
    if (self->wary_periods > 0) {
        const double expected = self->value + self->step;
        self->wary_periods--;
        if (fabs(next - expected) > limits->acceleration) {
            next = expected;
            setpoint_hold_back(self, limits, expected - command);
        }
    }
    self->step = next - self->value;
    self->value = next;
    return next;
}

#endif
