/* A plain PID, with the gains that the job gives. */
#ifndef TVIMCC_PID_H
#define TVIMCC_PID_H

#include "servo/tvimcc_limit.h"

/* The integral stops while it would drive the command further into its limit. */
static inline tvimcc_real tvimcc_pid_step(tvimcc_pid_state *pid, const tvimcc_servo_gains *axis,
                                          tvimcc_real error, tvimcc_real forces)
{
    const tvimcc_real more = -axis->pid.integral * error;
    const tvimcc_real wanted = ((pid->integral + more) + forces) -
                               ((axis->pid.proportional * error) +
                                (axis->pid.derivative * (error - pid->error)));
    const tvimcc_real command = tvimcc_limit(&axis->range, wanted);

    if ((more * (wanted - command)) <= TVIMCC_REAL(0.0)) {
        pid->integral += more;
    }
    pid->error = error;
    return command;
}

#endif
