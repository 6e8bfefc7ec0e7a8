/* For Frama-C's Eva: a controller named "any", given any counts and orders, without end. */
#include <float.h>

#include "__fc_builtin.h"
#include "any.c"

static volatile int32_t any_count;
static volatile int whim;

static void read_any(int32_t counts[]) {
    for (int axis = 0; axis < ANY_AXES; axis++) {
        counts[axis] = any_count;
    }
}

/* Widen the cursor to the whole path at once: left to itself, Eva widens it past the path's end
   and cannot narrow it again. This adds states, and so hides nothing. */
static void go_anywhere(any_state *state) {
    int64_t longest = 0;
    //@ loop unroll 1000;
    for (int piece = 0; piece < any_data.piece_count; piece++) {
        longest = any_pieces[piece].length > longest ? any_pieces[piece].length : longest;
    }
    state->cursor.piece = Frama_C_interval(0, any_data.piece_count - 1);
    state->cursor.offset = Frama_C_long_long_interval(0, longest);
}

int main(void) {
    any_state state;
    int32_t counts[ANY_AXES], home[ANY_AXES];
    any_real u[ANY_AXES];

    read_any(counts);
    read_any(home);
    any_init_homed(&state, counts, home);
    if (whim) go_anywhere(&state);
    for (;;) {
        read_any(counts);
        if (whim) any_reset(&state, counts);
        if (whim) any_start(&state);
        if (whim) any_pause(&state);
        if (whim) any_resume(&state);
        if (whim) any_set_feed(&state, Frama_C_float_interval(-FLT_MAX, FLT_MAX));
        read_any(counts);
        any_step(&state, counts, u);
    }
}
