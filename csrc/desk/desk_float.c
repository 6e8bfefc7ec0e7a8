/* The core in float. */
#define TVIMCC_DESK_FLOAT 1
#define TVIMCC_DESK_CALLS tvimcc_desk_float
#include "desk_calls.h"
