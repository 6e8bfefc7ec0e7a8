/* The actuator's range. */
#ifndef TVIMCC_LIMIT_H
#define TVIMCC_LIMIT_H

#include "servo/tvimcc_servo_tables.h"
#include "tvimcc_numbers.h"

/* One comparison, unless the limit acts. Even for NaN the result is within the range. */
static inline tvimcc_real tvimcc_limit(const tvimcc_range *range, tvimcc_real command)
{
    tvimcc_real limited = command;

    if (!(tvimcc_abs(command - range->middle) <= range->reach)) {
        limited = (command < range->middle) ? range->lowest : range->highest;
    }
    return limited;
}

#endif
