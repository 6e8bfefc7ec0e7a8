/* The tool signal: whether the path cuts, a preview after its lead did, and then delayed. */
#ifndef TVIMCC_TOOL_SIGNAL_H
#define TVIMCC_TOOL_SIGNAL_H

#include "tvimcc_tables.h"

static inline void tvimcc_note_cutting(tvimcc_state *state, uint32_t cutting)
{
    const uint32_t newest = state->tool_on[0];

    state->tool_on[TVIMCC_TOOL_WORDS - 1] =
        (state->tool_on[TVIMCC_TOOL_WORDS - 1] << 1u) | (newest >> 31u);
    state->tool_on[0] = (newest << 1u) | cutting;
}

static inline uint32_t tvimcc_cuts_now(const tvimcc_state *state, const tvimcc_tables *tables)
{
    const uint32_t preview = (uint32_t)tables->preview;

    return (state->tool_on[preview / 32u] >> (preview % 32u)) & 1u;
}

#if TVIMCC_HAS_TOOL_DELAY

/* Like a PLC's timer, the signal changes once the path has asked for that long without a break. */
static inline void tvimcc_delay_tool(tvimcc_state *state, const tvimcc_tables *tables)
{
    tvimcc_tool_delay *delay = &state->tool_delay;

    delay->waited = (tvimcc_cuts_now(state, tables) != delay->on) ? (delay->waited + 1u) : 0u;
    if (delay->waited > tables->tool_delays[delay->on & 1u]) {
        delay->on ^= 1u;
        delay->waited = 0u;
    }
}

static inline void tvimcc_clear_tool_delay(tvimcc_state *state)
{
    state->tool_delay.on = 0u;
    state->tool_delay.waited = 0u;
}

#define tvimcc_tool_signal(state, tables) ((int)(state)->tool_delay.on)

#else
#define tvimcc_delay_tool(state, tables) ((void)0)
#define tvimcc_clear_tool_delay(state) ((void)0)
#define tvimcc_tool_signal(state, tables) ((int)tvimcc_cuts_now((state), (tables)))
#endif

#endif
