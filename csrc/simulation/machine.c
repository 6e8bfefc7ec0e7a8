#include "machine.h"

/* SIM_BLOCK rows at a time, whose sums the compiler keeps in vector registers. */
static void multiply(const sim_axis *axis, double change[])
{
    for (int first = 0; first < axis->order; first += SIM_BLOCK) {
        double sums[SIM_BLOCK] = {0};
        for (int j = 0; j < axis->order + SIM_INPUTS; j++) {
            for (int i = 0; i < SIM_BLOCK; i++) {
                sums[i] += axis->weights[j][first + i] * axis->state[j];
            }
        }
        for (int i = 0; i < SIM_BLOCK; i++) {
            change[first + i] = sums[i];
        }
    }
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
    const int order = axis->order;
    const size_t due = sample - (size_t)axis->delay;
    const double *per_force = axis->weights[order + 2];
    double change[SIM_STATES], rise = 0;

    if (order < 1) {
        return;
    }
    axis->pending[sample % SIM_PENDING] = sim_limited(command, -axis->limit, axis->limit);
    axis->state[order] = axis->pending[due % SIM_PENDING];
    axis->state[order + 1] = axis->pending[(due - 1) % SIM_PENDING];
    axis->state[order + 2] = (axis->force ? axis->force[sample] : 0) - axis->friction;
    multiply(axis, change);
    if (axis->level != 0) {
        rise = friction_rise(axis, change[0], per_force[0]);
        axis->friction = sim_dahl(axis->friction, axis->level, axis->presliding,
                                  change[0] - per_force[0] * rise);
    }
    for (int i = 0; i < order; i++) {
        axis->state[i] += change[i] - per_force[i] * rise;
    }
}
