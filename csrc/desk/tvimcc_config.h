/* The desk's configuration: every feature, at the greatest sizes. `generate` writes a job's own. */
#ifndef TVIMCC_CONFIG_H
#define TVIMCC_CONFIG_H

#if TVIMCC_DESK_FLOAT
typedef float tvimcc_real;
#define TVIMCC_REAL(number) number##f
#else
typedef double tvimcc_real;
#define TVIMCC_REAL(number) number
#endif

#define TVIMCC_DESK 1
#define TVIMCC_FAST_LOOP 1
#define TVIMCC_ALIKE_AXES 0
#define TVIMCC_AXES 8
#define TVIMCC_WINDOW 54
#define TVIMCC_HAS_ADVANCE 1
#define TVIMCC_HAS_BRAKING 1
#define TVIMCC_HAS_CONVERTER 1
#define TVIMCC_HAS_EXPERIMENTS 0 /* these two need a link */
#define TVIMCC_HAS_MEASURING 0
#define TVIMCC_HAS_EXTERNAL 1
#define TVIMCC_HAS_FINE 1
#define TVIMCC_HAS_FIRM_HOLD 1
#define TVIMCC_HAS_MACHINE 1
#define TVIMCC_HAS_MOVES 1
#define TVIMCC_HAS_PREDICTOR 1
#define TVIMCC_HAS_SAFE_STOP 1
#define TVIMCC_HAS_STALL 1
#define TVIMCC_HAS_TOOL_DELAY 1
#define TVIMCC_HAS_TRAVEL 1
#define TVIMCC_HAS_WORDS 1

#include "servo/tvimcc_servo_desk.h"

#endif
