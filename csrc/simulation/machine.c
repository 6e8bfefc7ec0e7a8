#include "machine.h"

static double dot(const double *row, const double *values, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += row[i] * values[i];
    }
    return sum;
}

/* How far friction's mean over the sample lies from its present value, given the move that the
 * present value would allow. Solving for both together keeps stiff presliding from feeding energy
 * into the axis, as friction that acted a sample late would. */
static double friction_rise(const sim_axis *axis, double free_move, double move_per_force)
{
    const double gap = (free_move < 0 ? -axis->level : axis->level) - axis->friction;
    const double reach = fabs(free_move);
    return gap * reach / (2 * axis->presliding + reach + fabs(move_per_force * gap));
}

void sim_advance(sim_axis *axis, size_t sample, double command)
{
    const int order = axis->order, width = order + SIM_INPUTS;
    const size_t due = sample - (size_t)axis->delay;
    double *force = &axis->state[width - 1];
    double change[SIM_STATES];

    if (order < 1) {
        return;
    }
    axis->pending[sample % SIM_PENDING] = sim_limited(command, -axis->limit, axis->limit);
    axis->state[order] = axis->pending[due % SIM_PENDING];
    axis->state[order + 1] = axis->pending[(due - 1) % SIM_PENDING];
    *force = (axis->force ? axis->force[sample] : 0) - axis->friction;
    change[0] = dot(axis->change, axis->state, width);
    if (axis->level != 0) {
        const double move_per_force = axis->change[width - 1];
        const double rise = friction_rise(axis, change[0], move_per_force);
        *force -= rise;
        change[0] -= move_per_force * rise;
        axis->friction = sim_dahl(axis->friction, axis->level, axis->presliding, change[0]);
    }
    for (int i = 1; i < order; i++) {
        change[i] = dot(axis->change + i * width, axis->state, width);
    }
    for (int i = 0; i < order; i++) {
        axis->state[i] += change[i];
    }
}
