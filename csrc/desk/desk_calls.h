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
    .errors = desk_errors,
};
