/* For Frama-C's Eva: a controller named "any", given any counts and commands, without end. */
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
#if !ANY_HAS_MACHINE
    int64_t longest = 0;
    //@ loop unroll 1000;
    for (int piece = 0; piece < any_data.piece_count; piece++) {
        longest = any_pieces[piece].length > longest ? any_pieces[piece].length : longest;
    }
    state->cursor.piece = Frama_C_interval(0, any_data.piece_count - 1);
    state->cursor.offset = Frama_C_long_long_interval(0, longest);
#endif
}

static any_real any_number(void) { return Frama_C_float_interval(-FLT_MAX, FLT_MAX); }

static void operate(any_state *state, const int32_t counts[]) {
    int32_t target[ANY_AXES];

    if (whim) any_stop(state);
    if (whim) any_resume_part(state);
    any_target(state, target);
    whim = any_driving(state) + any_tool_on(state) + any_fault_axis(state) + (any_brakes(state) != 0);
    whim = any_tool_power(state) > any_tool_speed(state);
#if ANY_HAS_MACHINE
    static uint8_t part[3 * 256], buffer[3 * 256];
    const any_real fractions[ANY_AXES] = {any_number(), any_number()};

    Frama_C_make_unknown((char *)part, sizeof part);
    if (whim) any_move(state, counts);
    if (whim) any_jog(state, any_count, any_number());
    if (whim) any_home(state, any_count, any_count, any_number(), any_count);
    if (whim) any_sense_switch(state, any_count);
    if (whim) any_sense_index(state, any_count);
    if (whim) any_shift(state, any_count, any_count);
    if (whim) any_follow(state, counts, fractions);
    if (whim) any_load(state, part, sizeof part);
    if (whim) any_open_stream(state, buffer, sizeof buffer);
    if (whim) any_write_stream(state, part, sizeof part);
    whim = any_stop_cause(state) + (any_stream_room(state) != 0);
#endif
#if ANY_HAS_LEARNING
    any_real commands[ANY_AXES] = {any_number(), any_number()};

    if (whim) any_freeze_learning(state, any_count);
    if (whim) any_clear_learned(state);
    if (whim) any_write_learned(state, any_count, commands);
    if (whim) any_read_learned(state, any_count, commands);
    whim = any_learned_nodes(state) + (any_learned_key(state) != 0);
#endif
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
        if (whim) any_set_feed(&state, any_number());
        operate(&state, counts);
        read_any(counts);
        any_step(&state, counts, u);
    }
}
