/* TIMER_PERIOD_TICKS is the job's sample time in ticks of a timer that counts at TIMER_HZ.
   Define TIMER_HZ as a whole number before you include this file. */
#ifndef TVIMCC_BRIDGE_TIMER_PERIOD
#define TVIMCC_BRIDGE_TIMER_PERIOD

#include "bridge.h"

#define TIMER_NANOTICKS (1ULL * (TIMER_HZ) * BRIDGE_PERIOD_NS)
#define TIMER_PERIOD_TICKS ((TIMER_NANOTICKS + 500000000ULL) / 1000000000ULL)

#if TIMER_NANOTICKS == 0
#error "define TIMER_HZ, the rate at which the timer counts, as a whole number"
#elif TIMER_PERIOD_TICKS * 1001000000ULL < TIMER_NANOTICKS || \
    TIMER_PERIOD_TICKS * 999000000ULL > TIMER_NANOTICKS
#error "no whole number of ticks at TIMER_HZ is within 0.1 % of the job's sample_time"
#endif

#endif
