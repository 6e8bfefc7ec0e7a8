/* LinuxCNC's command, without the steps that it takes on purpose. As the machine is enabled, and at
   an index pulse, LinuxCNC sets the command to the feedback. The controller would refuse such a
   step, so it is held back here and then let through gently. */
#ifndef TVIMCC_LINUXCNC_SETPOINT
#define TVIMCC_LINUXCNC_SETPOINT

#include <math.h>

#define SETPOINT_RESERVE 0.05   /* of the axis's limits; LinuxCNC's own limits leave twice this */
#define SETPOINT_WARY_PERIODS 4 /* in which a step is expected */

/* In counts and periods. */
typedef struct {
    double speed, acceleration;
} setpoint_limits;

typedef struct {
    double value, step;
    double gap, drift;        /* the distance and the speed held back, as their release began */
    double elapsed, duration; /* of the release */
    int wary_periods;
} setpoint;

/* A quintic from the gap and the drift to rest at 0. */
static inline double setpoint_held_back(const setpoint *self, double elapsed) {
    const double x = fmin(elapsed / self->duration, 1), left = (1 - x) * (1 - x) * (1 - x);
    return left * (self->gap * (1 + x * (3 + 6 * x)) + self->drift * elapsed * (1 + 3 * x));
}

/* The factors are the quintic's peaks of speed and acceleration. */
static inline void setpoint_hold_back(setpoint *self, const setpoint_limits *limits, double gap,
                                      double drift) {
    const double speed = SETPOINT_RESERVE * limits->speed;
    const double acceleration = SETPOINT_RESERVE * limits->acceleration;
    self->gap = gap;
    self->drift = drift;
    self->elapsed = 0;
    self->duration = 1 + fmax(1.875 * fabs(gap) / speed, sqrt(5.78 * fabs(gap) / acceleration)) +
                     3.94 * fabs(drift) / acceleration;
}

static inline void setpoint_begin(setpoint *self, double position) {
    *self = (setpoint){.value = position, .duration = 1, .wary_periods = SETPOINT_WARY_PERIODS};
}

static inline double setpoint_next(setpoint *self, const setpoint_limits *limits, double command) {
    const double before = setpoint_held_back(self, self->elapsed);
    const double held_back = setpoint_held_back(self, ++self->elapsed);
    double next = command + held_back;
    if (self->wary_periods > 0) {
        const double expected = self->value + self->step, surprise = expected - next;
        self->wary_periods--;
        if (fabs(surprise) > limits->acceleration) {
            /* A small surprise is a change of speed, which a step just before it had hidden. */
            const double slower = fabs(surprise) <= 4 * limits->acceleration ? surprise : 0;
            setpoint_hold_back(self, limits, expected - command, held_back - before + slower);
            next = expected;
        }
    }
    self->step = next - self->value;
    self->value = next;
    return next;
}

#endif
