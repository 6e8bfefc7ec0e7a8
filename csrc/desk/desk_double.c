/* The core in double. */
#define TVIMCC_DESK_FLOAT 0
#define TVIMCC_DESK_CALLS tvimcc_desk_double
#include "desk_calls.h"
