/* The timer whose interrupt runs the servo loop. config.mk gives its clock, TIMER_HZ. */
#ifndef TVIMCC_BRIDGE_TIMER
#define TVIMCC_BRIDGE_TIMER

#include "bridge.h"

#define TIMER_NANOTICKS (1ULL * (TIMER_HZ) * BRIDGE_PERIOD_NS)
#define TIMER_PERIOD_TICKS ((TIMER_NANOTICKS + 500000000ULL) / 1000000000ULL)

#if TIMER_PERIOD_TICKS * 1001000000ULL < TIMER_NANOTICKS || \
    TIMER_PERIOD_TICKS * 999000000ULL > TIMER_NANOTICKS
#error "no whole number of ticks at TIMER_HZ is within 0.1 % of the job's sample_time"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* From now on the loop runs once every sample time, disabled at first. */
void timer_begin(void);

#ifdef __cplusplus
}
#endif

#endif
