#include "machine.h"

#define RETUNE 1e-5 /* the fraction by which a mode may move before it is sampled again */
#define MODE_RANGE 4 /* a mode moves by no more than this factor, however far the axis goes */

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

static double sum_of_waves(const sim_wave wave[], int count, double x)
{
    double sum = 0;

    for (int i = 0; i < count; i++) {
        sum += wave[i].amplitude * sin(wave[i].rate * x + wave[i].phase);
    }
    return sum;
}

/* Stribeck's curve, for an axis that moves by `moved` in a sample. */
static double friction_level(const sim_axis *axis, double moved)
{
    const double speed = axis->stiction != 0 ? moved / axis->stribeck : 6;
    return fabs(speed) < 6 ? axis->level + axis->stiction * exp(-speed * speed) : axis->level;
}

/* Moves friction on, and returns how far its mean over the sample lies from its old value, given
 * the move that the old value would allow. Solving for both together keeps stiff presliding from
 * feeding energy into the axis, as friction that acted a sample late would. */
static double advance_friction(sim_axis *axis, double free_move, double move_per_force)
{
    const double level = friction_level(axis, free_move), reach = fabs(free_move);
    const double gap = (free_move < 0 ? -level : level) - axis->friction;
    const double rise = gap * reach / (2 * axis->presliding + reach + fabs(move_per_force * gap));

    axis->friction =
        sim_dahl(axis->friction, level, axis->presliding, free_move - move_per_force * rise);
    return rise;
}

static void tune(sim_mode *mode, const sim_axis *axis, double angle)
{
    const double fade = mode->damping * angle, ring = sqrt(angle * angle - fade * fade);
    const double lag = axis->lag;

    for (int part = axis->fraction > 0 ? 0 : 1; part < 2; part++) {
        const double time = part ? 1 - axis->fraction : axis->fraction, left = exp(-fade * time);
        const double cosine = left * cos(ring * time), sine = left * sin(ring * time) / ring;

        mode->free[part][0][0] = cosine + fade * sine;
        mode->free[part][0][1] = sine;
        mode->free[part][1][0] = -angle * angle * sine;
        mode->free[part][1][1] = cosine - fade * sine;
    }
    mode->tuned = angle;
    mode->per_force = 1 / (angle * angle);
    mode->per_amplifier = lag * lag / (1 + lag * (lag * angle * angle - 2 * fade));
}

/* Exact: the forced motion under the command, `force` and the amplifier's transient, and the free
 * motion about it. Returns what the mode adds to the position. */
static double advance_mode(sim_mode *mode, const sim_axis *axis, double force)
{
    const double moved = mode->angle + mode->slope * (axis->state[0] - mode->place);
    const double angle = sim_limited(moved, mode->angle / MODE_RANGE, mode->angle * MODE_RANGE);
    const double rate = axis->lag > 0 ? -1 / axis->lag : 0;
    double amplifier = axis->state[axis->order - 1], *state = mode->state;

    if (fabs(angle - mode->tuned) > RETUNE * angle) {
        tune(mode, axis, angle);
    }
    for (int part = axis->fraction > 0 ? 0 : 1; part < 2; part++) {
        const double command = axis->state[axis->order + 1 - part];
        const double steady = mode->per_force * (command + force);
        const double transient = mode->per_amplifier * (amplifier - command);
        const double x = state[0] - steady - transient, v = state[1] - rate * transient;
        const double left = axis->decay[part] * transient;

        state[0] = mode->free[part][0][0] * x + mode->free[part][0][1] * v + steady + left;
        state[1] = mode->free[part][1][0] * x + mode->free[part][1][1] * v + rate * left;
        amplifier = command + axis->decay[part] * (amplifier - command);
    }
    return mode->output[0] * state[0] + mode->output[1] * state[1];
}

void sim_advance(sim_axis *axis, double command, double outside)
{
    const int order = axis->order;
    const size_t sample = axis->sample++, due = sample - (size_t)axis->delay;
    const double *per_force = axis->weights[order + 2];
    double change[SIM_STATES], force = outside - axis->load - axis->friction;
    double rise = 0, deflection = 0;

    if (order < 1) {
        return;
    }
    /* Each sample is given the forces at its middle. */
    force += sum_of_waves(axis->ripple, axis->ripples, axis->state[0] + axis->moved / 2);
    force += sum_of_waves(axis->hum, axis->hums, (double)sample + 0.5);
    axis->pending[sample % SIM_PENDING] = sim_limited(command, axis->low, axis->high);
    axis->state[order] = axis->pending[due % SIM_PENDING];
    axis->state[order + 1] = axis->pending[(due - 1) % SIM_PENDING];
    axis->state[order + 2] = force;
    multiply(axis, change);
    if (axis->level != 0 || axis->stiction != 0) {
        rise = advance_friction(axis, change[0], per_force[0]);
    }
    for (int i = 0; i < axis->modes; i++) {
        deflection += advance_mode(&axis->mode[i], axis, force - rise);
    }
    axis->moved = change[0] - per_force[0] * rise;
    for (int i = 0; i < order; i++) {
        axis->state[i] += change[i] - per_force[i] * rise;
    }
    axis->position = axis->state[0] + deflection;
}
