/* The program's power and feed at the present sample, and the tool's speed beside that feed. */
#ifndef TVIMCC_WORDS_H
#define TVIMCC_WORDS_H

#include "motion/tvimcc_loaded.h"

#if TVIMCC_HAS_WORDS

#define TVIMCC_RING ((uint32_t)TVIMCC_WINDOW)

/* Between cuts the last cut's words stay, since an off delay may keep the tool on. */
static inline void tvimcc_note_words(tvimcc_state *state, const tvimcc_tables *tables,
                                     const tvimcc_cursor *cursor, uint32_t cutting)
{
    tvimcc_words *words = &state->words;
    const uint32_t last = words->newest % TVIMCC_RING;
    const uint32_t next = (last + 1u) % TVIMCC_RING;

    words->newest = next;
    if (cutting == 0u) {
        words->power[next] = words->power[last];
        words->feed[next] = words->feed[last];
    } else if (tables->machine != 0) {
        words->power[next] = tvimcc_loaded_code(state, power_code);
        words->feed[next] = tvimcc_loaded_code(state, feed_code);
    } else {
        words->power[next] = tables->blocks[cursor->piece].power;
        words->feed[next] = tables->blocks[cursor->piece].feed;
    }
}

static inline uint32_t tvimcc_present_words(const tvimcc_state *state, const tvimcc_tables *tables)
{
    return ((state->words.newest + TVIMCC_RING) - (uint32_t)tables->preview) % TVIMCC_RING;
}

static inline tvimcc_real tvimcc_present_power(const tvimcc_state *state,
                                               const tvimcc_tables *tables)
{
    const tvimcc_real word = state->words.power[tvimcc_present_words(state, tables)];

    return (tables->machine != 0) ? tvimcc_loaded_power(word) : word;
}

/* A path with no programmed feed, as from formulas, gives the feed override instead. */
static inline tvimcc_real tvimcc_present_speed(const tvimcc_state *state,
                                               const tvimcc_tables *tables)
{
    const tvimcc_real word = state->words.feed[tvimcc_present_words(state, tables)];
    const tvimcc_real feed = (tables->machine != 0) ? tvimcc_loaded_feed(state, word) : word;
    tvimcc_real speed = tvimcc_feed_fraction(state->generator.feed);

    if (feed > TVIMCC_REAL(0.0)) {
        tvimcc_real square = TVIMCC_REAL(0.0);

        for (int32_t i = 0; i < tables->axis_count; i++) {
            for (int32_t j = 0; j < tables->axis_count; j++) {
                square += tables->axes[i].tool_metric[j] *
                          state->axes[i].reference.steps[TVIMCC_BEHIND] *
                          state->axes[j].reference.steps[TVIMCC_BEHIND];
            }
        }
        square = tvimcc_max((square / feed) / feed, TVIMCC_REAL(0.0));
        speed = TVIMCC_REAL(1.0);
        for (int32_t n = 0; n < 12; n++) { /* Newton's square root; one step at full feed */
            const tvimcc_real change = TVIMCC_REAL(0.5) * ((square / speed) - speed);

            speed += change;
            if (tvimcc_abs(change) < TVIMCC_REAL(1e-3)) {
                break;
            }
        }
    }
    return speed;
}

#else
#define tvimcc_note_words(state, tables, cursor, cutting) ((void)0)
#define tvimcc_present_power(state, tables) TVIMCC_REAL(1.0)
#define tvimcc_present_speed(state, tables) TVIMCC_REAL(1.0)
#endif

#endif
