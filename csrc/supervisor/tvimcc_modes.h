/* The supervisor's modes and sources, and the changes between them that every feature shares.
 *
 * The mode says what the machine is doing, and the source says where the reference comes from:
 *
 *   HOLDING     REST                    MOVING, HOMING   LINE
 *   LEADING_IN  LINE, APPROACH, MASTER  FOLLOWING        SETPOINTS
 *   RUNNING     PATH, MASTER            STOPPING         the source it had, or BRAKING
 *   FINISHED    PATH
 *
 * A pause and a fault lie on top of these. */
#ifndef TVIMCC_MODES_H
#define TVIMCC_MODES_H

#include "motion/tvimcc_braking.h"
#include "motion/tvimcc_external.h"
#include "motion/tvimcc_generator.h"
#include "tvimcc.h"
#include "tvimcc_data.h"

/* The reference is from the anchors, which each source moves in its own way. Only the slaves of a
 * master read the path instead, from APPROACH on. */
#define TVIMCC_SOURCE_REST 0
#define TVIMCC_SOURCE_SETPOINTS 1
#define TVIMCC_SOURCE_BRAKING 2
#define TVIMCC_SOURCE_LINE 3
#define TVIMCC_SOURCE_APPROACH 4 /* the line that ends on the path */
#define TVIMCC_SOURCE_PATH 5
#define TVIMCC_SOURCE_MASTER 6

#define TVIMCC_PATH_NEW 0
#define TVIMCC_PATH_BEGUN 1
#define TVIMCC_PATH_ENDED 2

#define TVIMCC_NEAR TVIMCC_REAL(10.5)         /* counts: a gap that may simply be faded out */
#define TVIMCC_SHORTEST_RAMP TVIMCC_REAL(4.0) /* samples, on a line */

static inline int tvimcc_is_idle(const tvimcc_state *state)
{
    const tvimcc_supervisor *supervisor = &state->supervisor;

    return ((supervisor->fault == 0) &&
            ((supervisor->mode == TVIMCC_HOLDING) || (supervisor->mode == TVIMCC_FINISHED)))
               ? 1
               : 0;
}

static inline int tvimcc_has_slaves(const tvimcc_tables *tables)
{
    return ((tables->external | tables->coupled) != 0) ? 1 : 0;
}

static inline int tvimcc_is_generated(const tvimcc_supervisor *supervisor)
{
    return ((supervisor->source >= TVIMCC_SOURCE_LINE) &&
            (supervisor->source <= TVIMCC_SOURCE_PATH))
               ? 1
               : 0;
}

/* The motion that the guard checks: a machine's setpoints and parts. */
static inline int tvimcc_is_guarded(const tvimcc_supervisor *supervisor,
                                    const tvimcc_tables *tables)
{
    return ((tables->machine != 0) && ((supervisor->source == TVIMCC_SOURCE_SETPOINTS) ||
                                       (supervisor->source == TVIMCC_SOURCE_PATH))) ? 1 : 0;
}

/* The references must have come to rest. */
TVIMCC_RARE TVIMCC_SHARED static void tvimcc_hold(tvimcc_state *state, const tvimcc_tables *tables,
                                                  int32_t mode)
{
    tvimcc_drop_anchors(state, tables);
    state->supervisor.source = TVIMCC_SOURCE_REST;
    state->supervisor.mode = mode;
}

/* The cursor is a preview ahead of the tool. Put it back, as far as its piece allows. */
static inline void tvimcc_leave_path(tvimcc_state *state, const tvimcc_tables *tables)
{
    if (state->supervisor.source == TVIMCC_SOURCE_PATH) {
        const uint32_t per_feed = TVIMCC_TICKS_A_FEED * ((uint32_t)tables->preview + 1u);
        const uint64_t ahead = (uint64_t)state->generator.feed * per_feed;
        const uint64_t offset = (uint64_t)state->cursor.offset;
        const uint64_t back = (ahead < offset) ? ahead : offset;

        state->cursor.offset = (int64_t)(offset - back);
        if (tables->length != 0) {
            state->path_left = (int64_t)((uint64_t)state->generator.remaining + back);
        }
    }
}

/* Stop without a path. */
TVIMCC_RARE TVIMCC_SHARED static void tvimcc_break_off(tvimcc_state *state,
                                                       const tvimcc_tables *tables)
{
    if (state->supervisor.source != TVIMCC_SOURCE_BRAKING) {
        tvimcc_leave_path(state, tables);
        tvimcc_begin_braking(state, tables, tvimcc_is_guarded(&state->supervisor, tables));
        tvimcc_hold(state, tables, TVIMCC_STOPPING);
        state->supervisor.source = TVIMCC_SOURCE_BRAKING;
    }
}

#endif
