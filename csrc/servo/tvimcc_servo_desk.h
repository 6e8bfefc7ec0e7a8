/* The servo's sizes and features on the desk. `generate` writes a job's own. */
#ifndef TVIMCC_SERVO_DESK_H
#define TVIMCC_SERVO_DESK_H

#define TVIMCC_ORDER 9
#define TVIMCC_DELAY 50
#define TVIMCC_KNOTS 33
#define TVIMCC_FILTERS 5
#define TVIMCC_RIPPLES 8
#define TVIMCC_HUMS 8
#define TVIMCC_LINE 52
#define TVIMCC_NODES 16384
#define TVIMCC_HAS_DEFAULT_LAW 1
#define TVIMCC_HAS_DELAY 1
#define TVIMCC_HAS_FILTERS 1
#define TVIMCC_HAS_FRICTION 1
#define TVIMCC_HAS_FRICTION_TRIM 1
#define TVIMCC_HAS_HUM 1
#define TVIMCC_HAS_LEARNING 1
#define TVIMCC_HAS_PAPER_LAW 1
#define TVIMCC_HAS_PID 1
#define TVIMCC_HAS_RESIDUAL 1
#define TVIMCC_HAS_RIPPLE 1
#define TVIMCC_HAS_SLEW 1
#define TVIMCC_HAS_TERMS 1
#define TVIMCC_HAS_TRIM 1

#endif
