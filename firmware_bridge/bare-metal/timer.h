/* The timer whose interrupt runs the servo loop. config.mk gives its clock, TIMER_HZ. */
#ifndef TVIMCC_BRIDGE_TIMER
#define TVIMCC_BRIDGE_TIMER

#include "timer_period.h"

#ifdef __cplusplus
extern "C" {
#endif

/* From now on the loop runs once every sample time, disabled at first. */
void timer_begin(void);

#ifdef __cplusplus
}
#endif

#endif
