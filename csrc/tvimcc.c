/* The controller's entry points. */
#include "tvimcc_exact.h"

#include <string.h>

#include "tvimcc.h"
#include "tvimcc_data.h"
#include "motion/tvimcc_lead_in.h"
#include "supervisor/tvimcc_sample.h"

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

/* Forget all but the readings and the orders, and hold where the axes stand. `position` is NULL
 * if the readings came as counts. */
TVIMCC_RARE static void tvimcc_settle(tvimcc_state *state, const tvimcc_real position[], int warm)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
#if TVIMCC_HAS_EXTERNAL
    const int keep_master = (warm != 0) ? tvimcc_master_is_tracked(state, tables) : 0;
#else
    const int keep_master = warm;
#endif

    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_axis_state *axis = &state->axes[i];
        const tvimcc_encoder encoder = axis->encoder;

        if ((tables->axes[i].servo.law != 0) || (keep_master == 0)) {
#if TVIMCC_HAS_ADVANCE
            const uint64_t origin = axis->origin;
#endif

            (void)memset(axis, 0, sizeof(*axis));
#if TVIMCC_HAS_ADVANCE
            axis->origin = origin;
#endif
            axis->encoder.home = encoder.home;
            axis->encoder.reading = encoder.reading;
            axis->encoder.position.whole = encoder.reading;
            axis->encoder.position.fraction = encoder.position.fraction;
            axis->reference.lead = axis->encoder.position;
            tvimcc_servo_init(&axis->servo, &tables->axes[i].servo, axis->reference.lead);
        }
    }
#if TVIMCC_HAS_ADVANCE
    if (position != NULL) {
        tvimcc_count_laps(state, tables, position, keep_master);
    }
#else
    (void)position;
#endif
#if TVIMCC_HAS_EXTERNAL
    state->unknown_speed = TVIMCC_SAMPLES_TO_SPEED;
    if ((tables->external != 0) && (keep_master == 0)) {
        tvimcc_find_master(state, tables);
    }
#endif
    state->fault_axis = -1;
    state->tool_on = 0u;
    tvimcc_hold(state, tables);
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if (tvimcc_is_beyond_travel(&state->axes[i].encoder, &tables->axes[i]) != 0) {
            tvimcc_latch(state, TVIMCC_FAULT_TRAVEL, i);
        }
    }
}

TVIMCC_SHARED static void tvimcc_read_positions(tvimcc_state *state, const tvimcc_real position[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_encoder *encoder = &state->axes[i].encoder;

        tvimcc_latch(state, tvimcc_read_position(encoder, &tables->axes[i], position[i]), i);
    }
}

static inline void tvimcc_read_counts(tvimcc_state *state, const int32_t counts[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_read_count(&state->axes[i].encoder, &tables->axes[i], counts[i]);
    }
}

TVIMCC_RARE static void tvimcc_settle_at(tvimcc_state *state, const tvimcc_real position[],
                                         int warm)
{
    tvimcc_read_positions(state, position);
    tvimcc_settle(state, position, warm);
    tvimcc_read_positions(state, position); /* for a fault in them, which settling has cleared */
}

TVIMCC_FLATTEN static int tvimcc_finish_step(tvimcc_state *state, tvimcc_real u[])
{
    return (int)tvimcc_sample(state, tvimcc_tables_of(state), u);
}

static void tvimcc_start_unless_told_to_wait(tvimcc_state *state)
{
    if (tvimcc_tables_of(state)->wait_for_start == 0) {
        tvimcc_start(state);
    }
}

TVIMCC_RARE void tvimcc_init_homed(tvimcc_state *state, const int32_t counts[],
                                   const int32_t home[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    tvimcc_clear(state);
    TVIMCC_UNROLL
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_read_first_count(&state->axes[i].encoder, &tables->axes[i], counts[i], home[i]);
    }
    tvimcc_settle(state, NULL, 0);
    tvimcc_start_unless_told_to_wait(state);
}

TVIMCC_RARE void tvimcc_init(tvimcc_state *state, const int32_t counts[])
{
    const int32_t home[TVIMCC_AXES] = {0};

    tvimcc_init_homed(state, counts, home);
}

TVIMCC_RARE void tvimcc_init_position(tvimcc_state *state, const tvimcc_real position[])
{
    tvimcc_clear(state);
    tvimcc_settle_at(state, position, 0);
    tvimcc_start_unless_told_to_wait(state);
}

TVIMCC_RARE void tvimcc_reset(tvimcc_state *state, const int32_t counts[])
{
    tvimcc_read_counts(state, counts);
    tvimcc_settle(state, NULL, 1);
}

TVIMCC_RARE void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[])
{
    tvimcc_settle_at(state, position, 1);
}

int tvimcc_step(tvimcc_state *state, const int32_t counts[], tvimcc_real u[])
{
    tvimcc_read_counts(state, counts);
    return tvimcc_finish_step(state, u);
}

int tvimcc_step_position(tvimcc_state *state, const tvimcc_real position[], tvimcc_real u[])
{
    tvimcc_read_positions(state, position);
    return tvimcc_finish_step(state, u);
}

TVIMCC_RARE void tvimcc_start(tvimcc_state *state)
{
    const int32_t status = state->supervisor.status;

    if ((status == TVIMCC_HOLDING) || (status == TVIMCC_FINISHED)) {
        tvimcc_lead_in(state, tvimcc_tables_of(state));
    }
}

TVIMCC_SHARED static void tvimcc_order(tvimcc_state *state, int32_t paused, uint32_t wanted)
{
    if ((paused != state->supervisor.paused) || (wanted != state->supervisor.wanted)) {
        state->supervisor.paused = paused;
        state->supervisor.wanted = wanted;
        tvimcc_reconsider(state, tvimcc_tables_of(state));
    }
}

void tvimcc_pause(tvimcc_state *state)
{
    tvimcc_order(state, 1, state->supervisor.wanted);
}

void tvimcc_resume(tvimcc_state *state)
{
    tvimcc_order(state, 0, state->supervisor.wanted);
}

void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction)
{
    const tvimcc_real feed = fraction * (tvimcc_real)TVIMCC_FULL_FEED;
    uint32_t wanted = tvimcc_tables_of(state)->max_feed;

    if (tvimcc_is_finite(fraction) == 0) {
        tvimcc_latch(state, TVIMCC_FAULT_INPUT, -1);
    } else {
        if (feed < (tvimcc_real)wanted) {
            wanted = (feed > TVIMCC_REAL(0.0)) ? (uint32_t)feed : 0u;
        }
        tvimcc_order(state, state->supervisor.paused, wanted);
    }
}

int tvimcc_fault_axis(const tvimcc_state *state)
{
    return (int)state->fault_axis;
}

int tvimcc_tool_on(const tvimcc_state *state)
{
    const uint64_t now = state->tool_on >> (uint32_t)tvimcc_tables_of(state)->preview;

    return (((now & 1u) != 0u) && (state->supervisor.status >= 0)) ? 1 : 0;
}
