/* One axis of the simulated machine: what it really does, and what its encoder says.
 *
 * This header and machine.c need only the C library. A sim_axis holds no pointer, so any program
 * on this computer can read one from the bytes that `packed_axis` gives in Python, and step it:
 *
 *     count = sim_count(&axis, sim_reading(&axis, axis.position, noise), axis.counter_bits);
 *     sim_advance(&axis, command, 0);
 *
 * Time is in samples, angles are in radians a sample, and forces are in units of the command. */
#ifndef SIM_MACHINE_H
#define SIM_MACHINE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define SIM_BLOCK 4
#define SIM_STATES 44   /* the plant's 40, a fractional delay and the amplifier, in whole blocks */
#define SIM_INPUTS 3    /* the delayed command, the one before it, and the force */
#define SIM_PENDING 128 /* a power of two, above the job's delay plus the machine's */
#define SIM_MODES 40    /* the plant's own resonances, and as many extra ones */
#define SIM_WAVES 16    /* of ripple, and of hum */

/* amplitude * sin(rate * x + phase), where x is the position or the time. */
typedef struct {
    double rate, amplitude, phase;
} sim_wave;

/* A resonance: x'' + 2 damping angle x' + angle^2 x = force. */
typedef struct {
    double angle, slope, place; /* the angle is `angle` at `place`, and rises by `slope` a length */
    double damping;
    double output[2]; /* what x and x' add to the position */
    double state[2];
    /* Worked out again as the mode moves: */
    double tuned;          /* the angle that these hold for; 0 at first */
    double free[2][2][2];  /* the free motion before and after the new command arrives */
    double per_force;      /* the deflection under a steady force */
    double per_amplifier;  /* and under the amplifier's decaying transient */
} sim_mode;

typedef struct {
    int order;        /* states; the first is the position without the modes. 0: no drive */
    int delay;        /* whole samples */
    double fraction;  /* of a sample, on top of them */
    double lag;       /* the amplifier's time constant. Unless 0, the last state is its output */
    double decay[2];  /* of the amplifier's transient, before and after the new command arrives */
    double low, high; /* the actuator's limits */
    double load;
    double level;      /* sliding friction; negative where a positive command moves backwards */
    double presliding; /* Dahl's length */
    double stiction;   /* what friction has on top of `level` at rest, with the same sign */
    double stribeck;   /* the move in a sample at which that falls to 1/e */
    double step;       /* of the encoder; 0 for an ideal sensor */
    double resolution; /* the length that the controller takes a count for */
    int counter_bits;
    int modes, ripples, hums;
    size_t sample;
    double position; /* true, as the encoder would see it */
    double moved;    /* the first state's last step */
    double friction;
    double state[SIM_STATES + SIM_INPUTS];
    double pending[SIM_PENDING];
    /* [j][i]: the step of state i, per state or input j. */
    double weights[SIM_STATES + SIM_INPUTS][SIM_STATES];
    sim_mode mode[SIM_MODES];
    sim_wave ripple[SIM_WAVES], hum[SIM_WAVES];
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

/* `noise` is in encoder steps. */
static inline double sim_reading(const sim_axis *axis, double position, double noise)
{
    return axis->step > 0 ? axis->step * sim_rounded(position / axis->step + noise) : position;
}

/* The counter that shows `reading`, wrapped to `bits` as a signed number. */
static inline int32_t sim_count(const sim_axis *axis, double reading, int bits)
{
    const double count = sim_limited(sim_rounded(reading / axis->resolution), -1e18, 1e18);
    const int64_t half = (int64_t)1 << (bits - 1);
    return (int32_t)((((int64_t)count + half) & (2 * half - 1)) - half);
}

/* Applies `command` and an outside force from this sample to the next. */
void sim_advance(sim_axis *axis, double command, double outside);

#endif
