/* On the desk the state points at its tables. `generate` writes a job's own as constants. */
#ifndef TVIMCC_DATA_H
#define TVIMCC_DATA_H

#include "tvimcc_tables.h"

static inline const tvimcc_tables *tvimcc_tables_of(const tvimcc_state *state)
{
    return state->tables;
}

#endif
