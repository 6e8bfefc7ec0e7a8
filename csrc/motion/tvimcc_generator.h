/* The one generator of motion along a line or a path: smooth ramps of the feed, one at a time.
 *
 * A ramp is a quintic, and lasts as long as the limits on acceleration and jerk need. The feed and
 * the phase are integers, because float would add noise of many counts to a long move. */
#ifndef TVIMCC_GENERATOR_H
#define TVIMCC_GENERATOR_H

#include "motion/tvimcc_motion_state.h"
#include "tvimcc_numbers.h"

#define TVIMCC_FULL_FEED 0x20000000u
#define TVIMCC_TICKS_A_FEED 8u /* in a sample, for each unit of the feed */
#define TVIMCC_UNBOUNDED (-1)
#define TVIMCC_LONGEST_RAMP TVIMCC_REAL(268435456.0) /* samples */
#define TVIMCC_MOST_DOUBLINGS 31                     /* from 2 samples to 2^32 */

#define TVIMCC_RAMP_WHOLE 0
#define TVIMCC_RAMP_CUT_SHORT 1
#define TVIMCC_RAMP_LANDING 2 /* it comes to rest exactly where `remaining` ends */
#define TVIMCC_RAMP_NONE 3    /* only a command can call for another */
#define TVIMCC_RAMP_FIRM_NEXT 4 /* these two are no ramps, but a firm hold */
#define TVIMCC_RAMP_FIRM 5

static inline uint32_t tvimcc_high_product(uint32_t a, uint32_t b)
{
    return (uint32_t)(((uint64_t)a * b) >> 32u);
}

/* 1 minus the quintic smoothstep, times 2^30. This form has no large terms to cancel. */
static inline uint32_t tvimcc_fade(uint32_t x)
{
    const uint32_t hump = tvimcc_high_product(x, 0u - x);
    const uint32_t bulge = hump + (3u * tvimcc_high_product(hump, hump));
    const uint32_t rest = (TVIMCC_FULL_WEIGHT + (bulge >> 2u)) -
                          ((x >> 2u) + (tvimcc_high_product(x, bulge) >> 1u));
    const uint32_t rounded_past = (x < 0x80000000u) ? TVIMCC_FULL_WEIGHT : 0u;

    return (rest <= TVIMCC_FULL_WEIGHT) ? rest : rounded_past;
}

/* `samples` is 2 or more. In float at either precision, so that both take the same time over a
 * ramp. */
static inline uint32_t tvimcc_step_of(tvimcc_real samples)
{
    return (uint32_t)(4294967296.0f / (float)samples) + 1u;
}

static inline uint32_t tvimcc_step_for(tvimcc_real samples)
{
    return tvimcc_step_of(tvimcc_max(samples, TVIMCC_REAL(2.0)));
}

static inline void tvimcc_begin_ramp(tvimcc_ramp *ramp, uint32_t step)
{
    ramp->progress = step / 2u; /* sampled at midpoints, the ramp covers exactly half */
    ramp->step = step;
}

/* What is left of the ramp, times 2^30, as it goes on by a sample. */
static TVIMCC_SHARED_FOR_SIZE uint32_t tvimcc_run_ramp(tvimcc_ramp *ramp)
{
    const uint32_t progress = ramp->progress;

    ramp->progress += ramp->step;
    if (ramp->progress < progress) {
        ramp->step = 0u;
    }
    return tvimcc_fade(progress);
}

static inline int tvimcc_is_too_short(tvimcc_real samples, tvimcc_real square, tvimcc_real cube,
                                      int has_cube)
{
    const tvimcc_real squared = samples * samples;

    return ((squared < square) || ((has_cube != 0) && ((squared * samples) < cube))) ? 1 : 0;
}

/* `samples`, which is 2 or more, raised until it has this square and this cube. Newton's steps come
 * from above, so it may end up to 1 % too high. */
static inline tvimcc_real tvimcc_stretch(tvimcc_real samples, tvimcc_real square, tvimcc_real cube,
                                         int has_cube)
{
    tvimcc_real longer = samples;
    int32_t doublings = 0;

    while ((doublings < TVIMCC_MOST_DOUBLINGS) &&
           (tvimcc_is_too_short(longer, square, cube, has_cube) != 0)) {
        longer += longer;
        doublings++;
    }
    TVIMCC_LOOP
    for (int32_t n = (doublings != 0) ? 3 : 0; n > 0; n--) {
        const tvimcc_real last = longer;

        longer = TVIMCC_REAL(0.5) * (last + (square / last));
        if (has_cube != 0) {
            longer = tvimcc_max(((last + last) + (cube / (last * last))) / TVIMCC_REAL(3.0), longer);
        }
    }
    return longer;
}

static inline tvimcc_real tvimcc_feed_fraction(uint32_t feed)
{
    return (tvimcc_real)feed / (tvimcc_real)TVIMCC_FULL_FEED;
}

static inline int64_t tvimcc_ticks_a_sample(const tvimcc_generator *generator)
{
    return (int64_t)generator->feed * (int64_t)TVIMCC_TICKS_A_FEED;
}

static inline int tvimcc_stands(const tvimcc_generator *generator)
{
    return ((generator->to | generator->feed | generator->ramp.step) == 0u) ? 1 : 0;
}

/* At rest, with `remaining` ticks to go. */
static inline void tvimcc_prepare_motion(tvimcc_generator *generator, int64_t remaining,
                                         uint32_t top)
{
    generator->remaining = remaining;
    generator->top = top;
    generator->ramp.step = 0u;
    generator->to = 0u;
    generator->feed = 0u;
    generator->kind = TVIMCC_RAMP_WHOLE;
}

/* The samples of a ramp between rest and `feed`. */
static inline tvimcc_real tvimcc_ramp_samples(const tvimcc_ramp_times *times, uint32_t feed,
                                              int limits_jerk)
{
    const tvimcc_real fraction = tvimcc_feed_fraction(feed);
    tvimcc_real samples = tvimcc_max(times->acceleration * fraction, times->least);

    if (limits_jerk != 0) {
        const tvimcc_real scaled = times->jerk * fraction;

        samples = tvimcc_stretch(tvimcc_max(scaled, samples), scaled * times->jerk,
                                 TVIMCC_REAL(0.0), 0);
    }
    return tvimcc_min(tvimcc_max(samples, TVIMCC_REAL(2.0)), TVIMCC_LONGEST_RAMP);
}

/* The feed nearest to `goal` that leaves room to stop after a ramp of these samples, so that no
 * stop has to break into a ramp. */
static inline uint32_t tvimcc_feed_with_room(tvimcc_generator *generator, uint32_t goal,
                                             uint32_t highest, tvimcc_real samples)
{
    const uint32_t feed = generator->feed;
    const tvimcc_real stop = (TVIMCC_REAL(0.5) * samples) + TVIMCC_REAL(2.0);
    uint32_t to = goal;

    if (generator->remaining >= 0) {
        const tvimcc_real room =
            tvimcc_beats(generator->remaining) - (tvimcc_feed_fraction(feed) * stop);
        const tvimcc_real most = room / (samples + TVIMCC_REAL(2.5));

        if (most < tvimcc_feed_fraction(highest)) {
            to = (uint32_t)(tvimcc_max(most, TVIMCC_REAL(0.0)) * (tvimcc_real)TVIMCC_FULL_FEED) | 1u;
            if (to <= (feed + (feed >> 4u))) {
                to = feed; /* too little to gain */
            }
        }
    }
    if (to != feed) {
        generator->stop_ticks = (uint32_t)(TVIMCC_REAL(8.0) * stop);
    }
    return to;
}

/* There is always room for a hold, whose `times` are no longer than the generator's own. */
static inline void tvimcc_change_feed(tvimcc_generator *generator, uint32_t goal,
                                      const tvimcc_ramp_times *times, int limits_jerk)
{
    const uint32_t feed = generator->feed;
    const uint32_t highest = (goal > feed) ? goal : feed;
    const tvimcc_real samples = tvimcc_ramp_samples(times, highest, limits_jerk);
    const uint32_t to =
        (goal != 0u) ? tvimcc_feed_with_room(generator, goal, highest, samples) : 0u;

    if (to != feed) {
        tvimcc_begin_ramp(&generator->ramp, tvimcc_step_of(samples));
        generator->change = tvimcc_signed(feed - to);
        generator->to = to;
    }
}

static inline int tvimcc_must_land(const tvimcc_generator *generator)
{
    const uint64_t needed = (uint64_t)generator->feed * generator->stop_ticks;

    return ((uint64_t)generator->remaining < needed) ? 1 : 0; /* never if it is unbounded */
}

/* A ramp to rest that covers just what remains. The feed makes up for the rounding of its step. */
static inline void tvimcc_land(tvimcc_generator *generator)
{
    const tvimcc_real beats = tvimcc_beats(generator->remaining);
    const uint32_t step =
        tvimcc_step_for((TVIMCC_REAL(2.0) * beats) / tvimcc_feed_fraction(generator->feed));

    tvimcc_begin_ramp(&generator->ramp, step);
    generator->change =
        tvimcc_signed((uint32_t)((((uint64_t)generator->remaining >> 3u) * step) >> 31u));
    generator->to = 0u;
    generator->kind = TVIMCC_RAMP_LANDING;
}

static inline int tvimcc_has_begun(const tvimcc_ramp *ramp)
{
    return (ramp->progress > ramp->step) ? 1 : 0;
}

/* A hold breaks into a ramp, and so does a goal well short of where the feed is rising to. Any
 * other goal waits for the ramp's end, or a noisy feed knob would never take effect. A ramp that
 * has not had its first sample is planned anew. */
static inline int tvimcc_breaks_in(const tvimcc_generator *generator, uint32_t goal)
{
    const uint32_t rise = 0u - (uint32_t)generator->change;
    int breaks = 0;

    if (generator->kind != TVIMCC_RAMP_WHOLE) {
        /* It ends as soon as it can. */
    } else if (tvimcc_has_begun(&generator->ramp) == 0) {
        breaks = 1;
    } else if (goal < generator->to) {
        breaks = ((goal == 0u) ||
                  ((generator->change < 0) && ((generator->to - goal) > (rise >> 3u)))) ? 1 : 0;
    } else {
        /* It waits. */
    }
    return breaks;
}

/* `change` times a weight that is a fraction times 2^30, modulo 2^32. */
static inline uint32_t tvimcc_weighted(int32_t change, uint32_t weight)
{
    return (uint32_t)((uint64_t)((int64_t)change * (int64_t)tvimcc_signed(weight)) >> 30u);
}

/* End the ramp as soon as the jerk allows. It goes on from the point of its second half that has
 * the same slope, and that half is shrunk in time and height alike, so the acceleration holds. */
static inline void tvimcc_cut_short(tvimcc_generator *generator, int limits_jerk)
{
    const uint32_t last = generator->ramp.progress - generator->ramp.step;
    const uint32_t from = generator->to + (uint32_t)generator->change;
    const tvimcc_real whole = TVIMCC_TWO_TO_32 / (tvimcc_real)generator->ramp.step;
    const tvimcc_real ratio = generator->times.jerk / whole;
    const tvimcc_real shrink = tvimcc_min(
        ratio * ratio * tvimcc_feed_fraction((from > generator->to) ? from : generator->to),
        TVIMCC_REAL(0.999));
    const tvimcc_real samples = shrink * whole;
    const int begun = tvimcc_has_begun(&generator->ramp);

    generator->ramp.step = 0u;
    generator->to = generator->feed;
    if ((limits_jerk != 0) && (begun != 0) && (samples > TVIMCC_REAL(2.0))) {
        generator->ramp.progress = (last < 0x80000000u) ? ~last : last;
        generator->ramp.step = tvimcc_step_of(samples);
        generator->change = tvimcc_whole((tvimcc_real)generator->change * shrink);
        generator->to -= tvimcc_weighted(generator->change, tvimcc_run_ramp(&generator->ramp));
        generator->kind = TVIMCC_RAMP_CUT_SHORT;
    }
}

/* Go on by one sample. Returns the ticks. */
static inline int64_t tvimcc_generate(tvimcc_generator *generator)
{
    int landed = 0;

    if (generator->ramp.step != 0u) {
        generator->feed =
            generator->to + tvimcc_weighted(generator->change, tvimcc_run_ramp(&generator->ramp));
        landed = ((generator->kind == TVIMCC_RAMP_LANDING) && (generator->ramp.step == 0u)) ? 1 : 0;
    } else {
        generator->feed = generator->to;
    }
    int64_t ticks = tvimcc_ticks_a_sample(generator);

    if (generator->remaining >= 0) {
        if ((landed != 0) || (ticks > generator->remaining)) {
            ticks = generator->remaining; /* they differ only by rounding */
        }
        generator->remaining -= ticks;
    }
    return ticks;
}

#endif
