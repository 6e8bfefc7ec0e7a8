/* One axis of the simulated machine: what it really does, and what its encoder says. */
#ifndef SIM_MACHINE_H
#define SIM_MACHINE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define SIM_BLOCK 4
#define SIM_STATES 12   /* the plant's 8, a fractional delay and the amplifier, in whole blocks */
#define SIM_INPUTS 3    /* the delayed command, the one before it, and the force */
#define SIM_PENDING 128 /* a power of two, above the job's delay plus the machine's */

typedef struct {
    int order;            /* states; the first is the position. 0 for an external master */
    int delay;            /* whole samples */
    const double *force;  /* one value a sample, in units of the command; NULL for none */
    const double *motion; /* an external master's position at each sample */
    const double *noise;  /* in encoder steps; NULL for none */
    double limit;         /* of the actuator */
    double level;         /* sliding friction; negative where a positive command moves backwards */
    double presliding;    /* Dahl's length */
    double step;          /* of the encoder; 0 for an ideal sensor */
    double resolution;    /* the length that the controller takes a count for */
    int counter_bits;
    /* [j][i]: the step of state i, per state or input j. */
    double weights[SIM_STATES + SIM_INPUTS][SIM_STATES];
    double friction;
    double state[SIM_STATES + SIM_INPUTS];
    double pending[SIM_PENDING];
} sim_axis;

/* Dahl's friction after moving on by `moved`; exact for a move in one direction. */
static inline double sim_dahl(double friction, double level, double presliding, double moved)
{
    const double sliding = moved < 0 ? -level : level;
    return sliding + (friction - sliding) * exp(-fabs(moved) / presliding);
}

static inline double sim_limited(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* Halves go to even. Calling rint costs more than the rest of a reading on plain x86-64. */
static inline double sim_rounded(double value)
{
    const double whole = 6755399441055744.0; /* 1.5 * 2^52: sums with it have no fraction */
    return fabs(value) < 1e15 ? value + whole - whole : value;
}

static inline double sim_position(const sim_axis *axis, size_t sample)
{
    return axis->order ? axis->state[0] : axis->motion[sample];
}

static inline double sim_reading(const sim_axis *axis, size_t sample)
{
    const double position = sim_position(axis, sample);
    const double noise = axis->noise ? axis->noise[sample] : 0;
    return axis->step > 0 ? axis->step * sim_rounded(position / axis->step + noise) : position;
}

/* The counter that shows `reading`, wrapped to `bits` as a signed number. */
static inline int32_t sim_count(const sim_axis *axis, double reading, int bits)
{
    const double count = sim_limited(sim_rounded(reading / axis->resolution), -1e18, 1e18);
    const int64_t half = (int64_t)1 << (bits - 1);
    return (int32_t)((((int64_t)count + half) & (2 * half - 1)) - half);
}

/* Applies `command` from this sample to the next. */
void sim_advance(sim_axis *axis, size_t sample, double command);

#endif
