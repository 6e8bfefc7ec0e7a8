/* The controller's entry points. */
#include "tvimcc_exact.h"

#include <string.h>

#include "tvimcc.h"
#include "tvimcc_data.h"
#include "tvimcc_lead_in.h"
#include "tvimcc_sample.h"
#if TVIMCC_HAS_EXTERNAL
#include "tvimcc_locate.h"
#endif

/* A moving master's speed shows in its second reading after init, at the latest. */
#define TVIMCC_SAMPLES_TO_SPEED 2

static void tvimcc_clear(tvimcc_state *state)
{
#if TVIMCC_DESK
    const tvimcc_tables *tables = state->tables;
#endif

    (void)memset(state, 0, sizeof(*state));
#if TVIMCC_DESK
    state->tables = tables;
#endif
    state->supervisor.wanted = TVIMCC_FULL_FEED;
}

static int tvimcc_is_external(const tvimcc_tables *tables, int32_t axis)
{
    return (tables->axes[axis].law == 0) ? 1 : 0;
}

#if TVIMCC_HAS_EXTERNAL
static void tvimcc_find_master(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_axis_state *master = &state->axes[tables->master];

    master->encoder.doubt = 0u;
    (void)memset(&master->predictor, 0, sizeof(master->predictor));
    (void)memset(&state->converter, 0, sizeof(state->converter));
    master->predictor.last = master->encoder.position;
    state->unknown_speed = TVIMCC_SAMPLES_TO_SPEED;
    state->cursor = tvimcc_locate(state, tables);
#if TVIMCC_HAS_TIPS
    if (tables->has_tips != 0) {
        tvimcc_accept_side(state, tables, tvimcc_depth(state, tables, master->encoder.position));
        state->converter.leaving = 1;
    }
#endif
}

/* Whether steps have followed the master right up to its latest reading. */
static int tvimcc_master_is_tracked(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const tvimcc_axis_state *master = &state->axes[tables->master];
    const uint32_t moved = master->encoder.position.whole - master->predictor.last.whole;
    const tvimcc_real allowed = (TVIMCC_REAL(2.0) * tvimcc_abs(master->predictor.differences[1])) +
                                tables->converter.hysteresis;

    return ((state->fault_axis != tables->master) &&
            ((tvimcc_real)tvimcc_magnitude(moved) <= allowed)) ? 1 : 0;
}
#endif

/* Forget all but the encoders and the orders, and hold where the axes stand. */
static void tvimcc_settle(tvimcc_state *state, int keep_master)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

#if TVIMCC_HAS_EXTERNAL
    if ((tables->external != 0) &&
        ((keep_master == 0) || (tvimcc_master_is_tracked(state, tables) == 0))) {
        tvimcc_find_master(state, tables);
    }
#else
    (void)keep_master;
#endif
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *axis = &state->axes[i];
        const tvimcc_encoder encoder = axis->encoder;

        if (tvimcc_is_external(tables, i) == 0) {
            (void)memset(axis, 0, sizeof(*axis));
            axis->encoder.position = encoder.position;
            axis->encoder.count = encoder.count;
        }
        axis->lead = encoder.position;
        tvimcc_init_law(axis, &tables->axes[i]);
    }
    state->fault_axis = -1;
    state->tool_on = 0u;
    tvimcc_hold(state, tables);
}

static void tvimcc_settle_at(tvimcc_state *state, const tvimcc_real position[], int keep_master)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    int first_fault = 0;
    int32_t faulty = -1;

    for (int32_t i = tables->axis_count - 1; i >= 0; i--) {
        const int fault = tvimcc_read_position(&state->axes[i].encoder, &tables->axes[i], position[i]);

        if (fault != 0) {
            first_fault = fault;
            faulty = i;
        }
    }
    tvimcc_settle(state, keep_master);
    tvimcc_latch(state, first_fault, faulty);
}

static void tvimcc_start_unless_told_to_wait(tvimcc_state *state)
{
    if (tvimcc_tables_of(state)->wait_for_start == 0) {
        tvimcc_start(state);
    }
}

static inline void tvimcc_take_step(tvimcc_state *state, const tvimcc_tables *tables, int32_t axis,
                                    uint32_t moved)
{
    tvimcc_encoder *encoder = &state->axes[axis].encoder;

#if TVIMCC_HAS_EXTERNAL
    if ((tvimcc_is_external(tables, axis) != 0) && (state->unknown_speed > 0)) {
        encoder->speed = moved;
    }
#endif
    tvimcc_latch(state, tvimcc_check_reading(encoder, &tables->axes[axis], moved), axis);
}

static int tvimcc_finish_step(tvimcc_state *state, tvimcc_real u[])
{
    return tvimcc_sample(state, tvimcc_tables_of(state), u);
}

void tvimcc_init_homed(tvimcc_state *state, const int32_t counts[], const int32_t home[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    tvimcc_clear(state);
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_encoder *encoder = &state->axes[i].encoder;

        encoder->count = (uint32_t)counts[i];
        encoder->position.whole = (uint32_t)counts[i] - (uint32_t)home[i];
    }
    tvimcc_settle(state, 0);
    tvimcc_start_unless_told_to_wait(state);
}

void tvimcc_init(tvimcc_state *state, const int32_t counts[])
{
    const int32_t home[TVIMCC_AXES] = {0};

    tvimcc_init_homed(state, counts, home);
}

void tvimcc_init_position(tvimcc_state *state, const tvimcc_real position[])
{
    tvimcc_clear(state);
    tvimcc_settle_at(state, position, 0);
    tvimcc_start_unless_told_to_wait(state);
}

void tvimcc_reset(tvimcc_state *state, const int32_t counts[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        (void)tvimcc_read_count(&state->axes[i].encoder, &tables->axes[i], counts[i]);
    }
    tvimcc_settle(state, 1);
}

void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[])
{
    tvimcc_settle_at(state, position, 1);
}

int tvimcc_step(tvimcc_state *state, const int32_t counts[], tvimcc_real u[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_take_step(state, tables, i,
                         tvimcc_read_count(&state->axes[i].encoder, &tables->axes[i], counts[i]));
    }
    return tvimcc_finish_step(state, u);
}

int tvimcc_step_position(tvimcc_state *state, const tvimcc_real position[], tvimcc_real u[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_encoder *encoder = &state->axes[i].encoder;
        const uint32_t before = encoder->position.whole;

        tvimcc_latch(state, tvimcc_read_position(encoder, &tables->axes[i], position[i]), i);
        tvimcc_take_step(state, tables, i, encoder->position.whole - before);
    }
    return tvimcc_finish_step(state, u);
}

void tvimcc_start(tvimcc_state *state)
{
    if ((state->supervisor.mode == TVIMCC_HOLDING) || (state->supervisor.mode == TVIMCC_FINISHED)) {
        tvimcc_lead_in(state, tvimcc_tables_of(state));
    }
}

void tvimcc_pause(tvimcc_state *state)
{
    state->supervisor.paused = 1;
}

void tvimcc_resume(tvimcc_state *state)
{
    state->supervisor.paused = 0;
}

void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction)
{
    const uint32_t most = tvimcc_tables_of(state)->max_feed;

    if (!((fraction * TVIMCC_REAL(0.0)) < TVIMCC_REAL(1.0))) {
        tvimcc_latch(state, TVIMCC_FAULT_INPUT, -1);
    } else if (fraction > TVIMCC_REAL(0.0)) {
        const uint32_t wanted =
            (uint32_t)(tvimcc_clamp(fraction, TVIMCC_REAL(4.0)) * (tvimcc_real)TVIMCC_FULL_FEED);

        state->supervisor.wanted = (wanted < most) ? wanted : most;
    } else {
        state->supervisor.wanted = 0u;
    }
}

int tvimcc_fault_axis(const tvimcc_state *state)
{
    return (int)state->fault_axis;
}

int tvimcc_tool_on(const tvimcc_state *state)
{
    const uint64_t now = state->tool_on >> (uint32_t)tvimcc_tables_of(state)->preview;

    return ((now & 1u) != 0u) ? 1 : 0;
}
