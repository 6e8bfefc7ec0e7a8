/* The controller's entry points. */
#include "tvimcc_exact.h"

#include <string.h>

#include "supervisor/tvimcc_sample.h"
#include "tvimcc.h"
#include "tvimcc_data.h"
#include "tvimcc_self_check.h"

static void tvimcc_clear(tvimcc_state *state)
{
    (void)memset(state, 0, sizeof(*state) - ((size_t)TVIMCC_DESK * sizeof(void *)));
    state->supervisor.wanted = TVIMCC_FULL_FEED;
    tvimcc_forget_part(state);
    tvimcc_begin_learning(state, tvimcc_tables_of(state));
}

/* `warm` is 0 in init. There an axis beyond its travel is a fault, since its home may be wrong.
 * An axis that can be sent to the very end of its travel needs a margin to settle there. */
static inline void tvimcc_settle_axis(tvimcc_axis_state *own, const tvimcc_tables *tables,
                                      const tvimcc_axis *axis, int warm)
{
    const tvimcc_encoder encoder = own->encoder;

    (void)memset(own, 0, sizeof(*own));
    own->encoder.home = encoder.home;
    own->encoder.reading = encoder.reading;
    own->encoder.position.whole = encoder.reading;
    own->encoder.position.fraction = encoder.position.fraction;
    own->reference.lead = own->encoder.position;
    if ((TVIMCC_HAS_TRAVEL != 0) && (warm != 0) && (axis->travel_margin != 0u) &&
        (tvimcc_is_beyond(axis, encoder.reading) != 0)) {
        tvimcc_allow_excess(&own->encoder, axis);
    } else if (tables->has_moves != 0) {
        own->encoder.allowance = axis->travel_margin;
    } else {
        /* Any excess is a fault. */
    }
    tvimcc_servo_init(&own->servo, &axis->servo, own->reference.lead);
}

/* Forget all but the readings, the feed, a pause and the place on the path, and hold where the
 * axes stand. `position` is NULL if the readings came as counts. */
TVIMCC_RARE static void tvimcc_settle(tvimcc_state *state, const tvimcc_real position[], int warm)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const int keep_master =
        ((warm != 0) && (tables->external != 0)) ? tvimcc_master_is_tracked(state, tables) : 0;

    tvimcc_leave_path(state, tables);
    state->supervisor.fault = 0;
    state->supervisor.fault_axis = -1;
    state->supervisor.settling = 0;
    state->tool_on[0] = 0u;
    state->tool_on[TVIMCC_TOOL_WORDS - 1] = 0u;
    tvimcc_clear_tool_delay(state);
    tvimcc_clear_safe_stop(state);
    tvimcc_clear_moves(state);
    tvimcc_resume_learning(state, tables);
    for (int32_t i = 0; i < tables->axis_count; i++) {
        if ((tables->axes[i].servo.law != 0) || (keep_master == 0)) {
            tvimcc_settle_axis(&state->axes[i], tables, &tables->axes[i], warm);
        }
        if (tvimcc_leaves_travel(&state->axes[i].encoder, &tables->axes[i]) != 0) {
            tvimcc_latch(state, tables, TVIMCC_FAULT_TRAVEL, i);
        }
    }
    if (position != NULL) {
        tvimcc_count_laps(state, tables, position, keep_master);
    }
    if (tables->external != 0) {
        tvimcc_take_up_master(state, tables, keep_master);
        if (state->supervisor.fault_axis == tables->master) {
            tvimcc_lose_master(state);
        }
    }
    tvimcc_hold(state, tables, TVIMCC_HOLDING);
}

TVIMCC_RARE TVIMCC_SHARED static void tvimcc_read_positions(tvimcc_state *state,
                                                            const tvimcc_real position[])
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    TVIMCC_LOOP
    for (int32_t i = 0; i < tables->axis_count; i++) {
        tvimcc_encoder *encoder = &state->axes[i].encoder;

        tvimcc_latch(state, tables, tvimcc_read_position(encoder, &tables->axes[i], position[i]),
                     i);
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
    if (tvimcc_still_brakes(state) == 0) {
        tvimcc_read_counts(state, counts);
        tvimcc_settle(state, NULL, 1);
    }
}

TVIMCC_RARE void tvimcc_reset_position(tvimcc_state *state, const tvimcc_real position[])
{
    if (tvimcc_still_brakes(state) == 0) {
        tvimcc_settle_at(state, position, 1);
    }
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
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    if ((tvimcc_is_idle(state) != 0) && (tvimcc_rewind(state, tables) != 0)) {
        tvimcc_lead_in(state, tables);
    }
}

TVIMCC_RARE void tvimcc_resume_part(tvimcc_state *state)
{
    const int32_t progress = state->supervisor.progress;

    if (progress == TVIMCC_PATH_NEW) {
        tvimcc_start(state);
    } else if ((progress == TVIMCC_PATH_BEGUN) && (tvimcc_is_idle(state) != 0)) {
        tvimcc_lead_in(state, tvimcc_tables_of(state));
    } else {
        /* Nothing of the path is left, or the axes are busy. */
    }
}

TVIMCC_RARE void tvimcc_stop(tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);

    tvimcc_drop_requests(state);
    tvimcc_end_shaking(state, tables);
    tvimcc_bar_setpoints(state);
    if ((state->supervisor.fault == 0) && (tvimcc_is_idle(state) == 0)) {
        tvimcc_halt(state, tables);
    }
}

void tvimcc_pause(tvimcc_state *state)
{
    state->supervisor.paused = 1;
    tvimcc_heed(state);
}

void tvimcc_resume(tvimcc_state *state)
{
    state->supervisor.paused = 0;
    tvimcc_heed(state);
}

TVIMCC_RARE void tvimcc_set_feed(tvimcc_state *state, tvimcc_real fraction)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    const tvimcc_real feed = tvimcc_max(fraction, TVIMCC_REAL(0.0)) * (tvimcc_real)TVIMCC_FULL_FEED;

    if (tvimcc_is_finite(fraction) == 0) {
        tvimcc_latch(state, tables, TVIMCC_FAULT_INPUT, -1);
    } else {
        state->supervisor.wanted = (uint32_t)tvimcc_min(feed, (tvimcc_real)tables->max_feed);
        tvimcc_heed(state);
    }
}

int tvimcc_fault_axis(const tvimcc_state *state)
{
    return (int)state->supervisor.fault_axis;
}

int tvimcc_tool_on(const tvimcc_state *state)
{
    return (state->supervisor.fault == 0) ? tvimcc_tool_signal(state, tvimcc_tables_of(state)) : 0;
}

tvimcc_real tvimcc_tool_power(const tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_real power = (tvimcc_tool_on(state) != 0) ? TVIMCC_REAL(1.0) : TVIMCC_REAL(0.0);

    if ((tables->has_words != 0) && (tvimcc_tool_on(state) != 0)) {
        power = tvimcc_present_power(state, tables);
    }
    return power;
}

tvimcc_real tvimcc_tool_speed(const tvimcc_state *state)
{
    const tvimcc_tables *tables = tvimcc_tables_of(state);
    tvimcc_real speed = TVIMCC_REAL(0.0);

    if (tvimcc_tool_on(state) == 0) {
        /* It does not cut. */
    } else if (tables->external != 0) {
        speed = TVIMCC_REAL(1.0);
    } else if (tables->has_words != 0) {
        speed = tvimcc_present_speed(state, tables);
    } else {
        speed = tvimcc_feed_fraction(state->generator.feed);
    }
    return speed;
}

int tvimcc_driving(const tvimcc_state *state)
{
    return ((state->supervisor.fault == 0) || (tvimcc_drives_in_fault(state) != 0)) ? 1 : 0;
}

uint32_t tvimcc_brakes(const tvimcc_state *state)
{
    const uint32_t all = ((uint32_t)1u << (uint32_t)tvimcc_tables_of(state)->axis_count) - 1u;

    return (state->supervisor.fault != 0) ? (all & ~tvimcc_braking_axes(state)) : 0u;
}

TVIMCC_RARE void tvimcc_target(const tvimcc_state *state, int32_t counts[])
{
    for (int32_t i = 0; i < tvimcc_tables_of(state)->axis_count; i++) {
        counts[i] = tvimcc_signed(tvimcc_nearest_count(&state->axes[i].reference.lead));
    }
}
