/* The core's own source behind the desk's calls. Included once for each precision. */
#include "desk.h"
#include "tvimcc_exact.h"

/* Declared static first, the entry points of the two precisions do not clash. */
#include "tvimcc_state.h"
static void tvimcc_init(tvimcc_state *state, const int32_t counts[]);
static void tvimcc_init_homed(tvimcc_state *state, const int32_t counts[], const int32_t home[]);
static void tvimcc_init_position(tvimcc_state *state, const tvimcc_real position[]);
static void tvimcc_reset(tvimcc_state *state, const int32_t counts[]);
static void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[]);
static int tvimcc_step(tvimcc_state *state, const int32_t counts[], tvimcc_real u[]);
static int tvimcc_step_position(tvimcc_state *state, const tvimcc_real position[], tvimcc_real u[]);
static void tvimcc_start(tvimcc_state *state);
static void tvimcc_pause(tvimcc_state *state);
static void tvimcc_resume(tvimcc_state *state);
static void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction);
static int tvimcc_fault_axis(const tvimcc_state *state);
static int tvimcc_tool_on(const tvimcc_state *state);
static void tvimcc_stop(tvimcc_state *state);
static void tvimcc_resume_part(tvimcc_state *state);
static int tvimcc_move(tvimcc_state *state, const int32_t counts[]);
static void tvimcc_sense_switch(tvimcc_state *state, int closed);
static void tvimcc_sense_index(tvimcc_state *state, int32_t count);
static int tvimcc_shift(tvimcc_state *state, int axis, int32_t counts);
static int tvimcc_load(tvimcc_state *state, const uint8_t bytes[], uint32_t size);
static int tvimcc_open_stream(tvimcc_state *state, uint8_t buffer[], uint32_t size);
static int32_t tvimcc_write_stream(tvimcc_state *state, const uint8_t bytes[], uint32_t count);
static int tvimcc_jog(tvimcc_state *state, int axis, tvimcc_real speed);
static int tvimcc_home(tvimcc_state *state, int axis, int method, tvimcc_real speed,
                       int32_t position);
static tvimcc_real tvimcc_tool_power(const tvimcc_state *state);
static tvimcc_real tvimcc_tool_speed(const tvimcc_state *state);
static int tvimcc_driving(const tvimcc_state *state);
static uint32_t tvimcc_brakes(const tvimcc_state *state);
static int tvimcc_stop_cause(const tvimcc_state *state);
static uint32_t tvimcc_stream_room(const tvimcc_state *state);
static void tvimcc_target(const tvimcc_state *state, int32_t counts[]);
static void tvimcc_follow(tvimcc_state *state, const int32_t counts[],
                          const tvimcc_real fractions[]);
static void tvimcc_freeze_learning(tvimcc_state *state, int frozen);
static void tvimcc_clear_learned(tvimcc_state *state);
static int32_t tvimcc_learned_nodes(const tvimcc_state *state);
static uint32_t tvimcc_learned_key(const tvimcc_state *state);
static int tvimcc_read_learned(tvimcc_state *state, int32_t node, tvimcc_real commands[]);
static int tvimcc_write_learned(tvimcc_state *state, int32_t node, const tvimcc_real commands[]);

#include "tvimcc.c"

typedef struct {
    tvimcc_real of[TVIMCC_AXES];
} desk_reals;

static desk_reals narrow(const tvimcc_state *state, const double values[])
{
    desk_reals reals = {{0}};

    for (int32_t i = 0; i < state->tables->axis_count; i++) {
        reals.of[i] = (tvimcc_real)values[i];
    }
    return reals;
}

static void widen(const tvimcc_state *state, const desk_reals *reals, double values[])
{
    for (int32_t i = 0; i < state->tables->axis_count; i++) {
        values[i] = (double)reals->of[i];
    }
}

static void desk_attach(void *state, const void *tables)
{
    ((tvimcc_state *)state)->tables = tables;
}

static void desk_init(void *state, const int32_t counts[], const int32_t home[])
{
    if (home != NULL) {
        tvimcc_init_homed(state, counts, home);
    } else {
        tvimcc_init(state, counts);
    }
}

static void desk_init_position(void *state, const double position[])
{
    const desk_reals reals = narrow(state, position);

    tvimcc_init_position(state, reals.of);
}

static void desk_reset(void *state, const int32_t counts[])
{
    tvimcc_reset(state, counts);
}

static void desk_reset_position(void *state, const double position[])
{
    const desk_reals reals = narrow(state, position);

    tvimcc_reset_position(state, reals.of);
}

static int desk_step(void *state, const int32_t counts[], double u[])
{
    desk_reals commands = {{0}};
    const int status = tvimcc_step(state, counts, commands.of);

    widen(state, &commands, u);
    return status;
}

static int desk_step_position(void *state, const double position[], double u[])
{
    const desk_reals reals = narrow(state, position);
    desk_reals commands = {{0}};
    const int status = tvimcc_step_position(state, reals.of, commands.of);

    widen(state, &commands, u);
    return status;
}

static void desk_start(void *state)
{
    tvimcc_start(state);
}

static void desk_pause(void *state)
{
    tvimcc_pause(state);
}

static void desk_resume(void *state)
{
    tvimcc_resume(state);
}

static void desk_set_feed(void *state, double fraction)
{
    tvimcc_set_feed(state, (tvimcc_real)fraction);
}

static int desk_fault_axis(const void *state)
{
    return tvimcc_fault_axis(state);
}

static int desk_tool_on(const void *state)
{
    return tvimcc_tool_on(state);
}

static void desk_stop(void *state)
{
    tvimcc_stop(state);
}

static void desk_resume_part(void *state)
{
    tvimcc_resume_part(state);
}

static int desk_move(void *state, const int32_t counts[])
{
    return tvimcc_move(state, counts);
}

static void desk_sense_switch(void *state, int closed)
{
    tvimcc_sense_switch(state, closed);
}

static void desk_sense_index(void *state, int32_t count)
{
    tvimcc_sense_index(state, count);
}

static int desk_shift(void *state, int axis, int32_t counts)
{
    return tvimcc_shift(state, axis, counts);
}

static int desk_load(void *state, const uint8_t bytes[], uint32_t size)
{
    return tvimcc_load(state, bytes, size);
}

static int desk_open_stream(void *state, uint8_t buffer[], uint32_t size)
{
    return tvimcc_open_stream(state, buffer, size);
}

static int32_t desk_write_stream(void *state, const uint8_t bytes[], uint32_t count)
{
    return tvimcc_write_stream(state, bytes, count);
}

static int desk_jog(void *state, int axis, double speed)
{
    return tvimcc_jog(state, axis, (tvimcc_real)speed);
}

static int desk_home(void *state, int axis, int method, double speed, int32_t position)
{
    return tvimcc_home(state, axis, method, (tvimcc_real)speed, position);
}

static double desk_tool_power(const void *state)
{
    return (double)tvimcc_tool_power(state);
}

static double desk_tool_speed(const void *state)
{
    return (double)tvimcc_tool_speed(state);
}

static int desk_driving(const void *state)
{
    return tvimcc_driving(state);
}

static uint32_t desk_brakes(const void *state)
{
    return tvimcc_brakes(state);
}

static int desk_stop_cause(const void *state)
{
    return tvimcc_stop_cause(state);
}

static uint32_t desk_stream_room(const void *state)
{
    return tvimcc_stream_room(state);
}

static void desk_target(const void *state, int32_t counts[])
{
    tvimcc_target(state, counts);
}

static void desk_follow(void *state, const int32_t counts[], const double fractions[])
{
    const desk_reals reals = narrow(state, fractions);

    tvimcc_follow(state, counts, reals.of);
}

static void desk_freeze_learning(void *state, int frozen)
{
    tvimcc_freeze_learning(state, frozen);
}

static void desk_clear_learned(void *state)
{
    tvimcc_clear_learned(state);
}

static int32_t desk_learned_nodes(const void *state)
{
    return tvimcc_learned_nodes(state);
}

static uint32_t desk_learned_key(const void *state)
{
    return tvimcc_learned_key(state);
}

static int desk_read_learned(void *state, int32_t node, double commands[])
{
    desk_reals reals = {{0}};
    const int answer = tvimcc_read_learned(state, node, reals.of);

    widen(state, &reals, commands);
    return answer;
}

static int desk_write_learned(void *state, int32_t node, const double commands[])
{
    const desk_reals reals = narrow(state, commands);

    return tvimcc_write_learned(state, node, reals.of);
}

static double desk_learning_place(const void *state)
{
    const tvimcc_learning *learning = &((const tvimcc_state *)state)->learning;

    return (learning->asked != TVIMCC_OFF_PATH) ? (double)learning->asked / 4294967296.0 : -1.0;
}

static void desk_errors(const void *memory, double error[])
{
    const tvimcc_state *state = memory;

    for (int32_t i = 0; i < state->tables->axis_count; i++) {
        error[i] = (double)state->axes[i].servo.terms.error *
                   (double)state->tables->axes[i].resolution;
    }
}

const tvimcc_desk_calls TVIMCC_DESK_CALLS = {
    .tables_size = sizeof(tvimcc_tables),
    .state_size = sizeof(tvimcc_state),
    .attach = desk_attach,
    .init = desk_init,
    .init_position = desk_init_position,
    .reset = desk_reset,
    .reset_position = desk_reset_position,
    .step = desk_step,
    .step_position = desk_step_position,
    .start = desk_start,
    .pause = desk_pause,
    .resume = desk_resume,
    .set_feed = desk_set_feed,
    .fault_axis = desk_fault_axis,
    .tool_on = desk_tool_on,
    .stop = desk_stop,
    .resume_part = desk_resume_part,
    .move = desk_move,
    .sense_switch = desk_sense_switch,
    .sense_index = desk_sense_index,
    .shift = desk_shift,
    .load = desk_load,
    .open_stream = desk_open_stream,
    .write_stream = desk_write_stream,
    .jog = desk_jog,
    .home = desk_home,
    .tool_power = desk_tool_power,
    .tool_speed = desk_tool_speed,
    .driving = desk_driving,
    .brakes = desk_brakes,
    .stop_cause = desk_stop_cause,
    .stream_room = desk_stream_room,
    .target = desk_target,
    .follow = desk_follow,
    .freeze_learning = desk_freeze_learning,
    .clear_learned = desk_clear_learned,
    .learned_nodes = desk_learned_nodes,
    .learned_key = desk_learned_key,
    .read_learned = desk_read_learned,
    .write_learned = desk_write_learned,
    .learning_place = desk_learning_place,
    .errors = desk_errors,
};
