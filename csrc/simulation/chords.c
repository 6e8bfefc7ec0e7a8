#include "chords.h"

#include "machine.h"

/* A node holds chords `low` up to `high`. Nodes lie in preorder, so none needs a pointer. */
typedef struct {
    size_t index, low, high;
} node;

typedef struct {
    int64_t chord;
    double distance, along;
} candidate;

typedef struct {
    const sim_chords *chords;
    const double *point;
    double reach; /* the curve is known to come this near */
    int count;
    candidate best[SIM_CANDIDATES];
} search;

static node child(node parent, int side)
{
    const size_t middle = (parent.low + parent.high) / 2;
    const node left = {parent.index + 1, parent.low, middle};
    const node right = {parent.index + 2 * (middle - parent.low), middle, parent.high};
    return side ? right : left;
}

static double *box_of(const sim_chords *chords, node at)
{
    return chords->boxes + 2 * chords->dimensions * at.index;
}

static void build(const sim_chords *chords, node at)
{
    const size_t n = chords->dimensions;
    double *box = box_of(chords, at);

    if (at.high - at.low == 1) {
        const double *ends = chords->ends + 2 * n * at.low;
        for (size_t i = 0; i < n; i++) {
            box[i] = fmin(ends[i], ends[n + i]) - chords->bulge[at.low];
            box[n + i] = fmax(ends[i], ends[n + i]) + chords->bulge[at.low];
        }
    } else {
        const double *left = box_of(chords, child(at, 0)), *right = box_of(chords, child(at, 1));
        build(chords, child(at, 0));
        build(chords, child(at, 1));
        for (size_t i = 0; i < n; i++) {
            box[i] = fmin(left[i], right[i]);
            box[n + i] = fmax(left[n + i], right[n + i]);
        }
    }
}

void sim_chords_build(const sim_chords *chords)
{
    const node root = {0, 0, chords->count};
    build(chords, root);
}

static double squared_gap(const search *s, node at)
{
    const size_t n = s->chords->dimensions;
    const double *box = box_of(s->chords, at);
    double sum = 0;

    for (size_t i = 0; i < n; i++) {
        const double gap = s->point[i] - sim_limited(s->point[i], box[i], box[n + i]);
        sum += gap * gap;
    }
    return sum;
}

static candidate measure(const search *s, size_t chord)
{
    const size_t n = s->chords->dimensions;
    const double *start = s->chords->ends + 2 * n * chord, *end = start + n;
    double length = 0, projection = 0, sum = 0;
    candidate result;

    for (size_t i = 0; i < n; i++) {
        length += (end[i] - start[i]) * (end[i] - start[i]);
        projection += (end[i] - start[i]) * (s->point[i] - start[i]);
    }
    result.along = length > 0 ? sim_limited(projection / length, 0, 1) : 0;
    for (size_t i = 0; i < n; i++) {
        const double gap = s->point[i] - start[i] - result.along * (end[i] - start[i]);
        sum += gap * gap;
    }
    result.chord = (int64_t)chord;
    result.distance = sqrt(sum);
    return result;
}

static void consider(search *s, size_t chord)
{
    const candidate found = measure(s, chord);
    int place = s->count;

    if (found.distance + s->chords->bulge[chord] < s->reach) {
        s->reach = found.distance + s->chords->bulge[chord];
    }
    for (; place > 0 && found.distance < s->best[place - 1].distance; place--) {
        if (place < SIM_CANDIDATES) {
            s->best[place] = s->best[place - 1];
        }
    }
    if (place < SIM_CANDIDATES) {
        s->best[place] = found;
        s->count += s->count < SIM_CANDIDATES;
    }
}

static void descend(search *s, node at)
{
    if (at.high - at.low == 1) {
        consider(s, at.low);
    } else {
        const double gap[2] = {squared_gap(s, child(at, 0)), squared_gap(s, child(at, 1))};
        const int nearer = gap[1] < gap[0];
        for (int turn = 0; turn < 2; turn++) {
            if (gap[nearer ^ turn] <= s->reach * s->reach) {
                descend(s, child(at, nearer ^ turn));
            }
        }
    }
}

void sim_chords_search(const sim_chords *chords, const double *points, size_t count,
                       int64_t *found, double *along)
{
    const node root = {0, 0, chords->count};

    for (size_t k = 0; k < count; k++) {
        search s = {chords, points + k * chords->dimensions, INFINITY, 0, {{0, 0, 0}}};

        descend(&s, root);
        for (int i = 0; i < SIM_CANDIDATES; i++) {
            const candidate *c = &s.best[i];
            const int possible =
                i == 0 || (i < s.count && c->distance - chords->bulge[c->chord] < s.reach);
            *found++ = possible ? c->chord : -1;
            *along++ = c->along;
        }
    }
}
