/* The controllers that the core is compared with. One law covers them all: each leaves the terms
 * of the others at zero. */
#ifndef SIM_BASELINE_H
#define SIM_BASELINE_H

#include "cam.h"
#include "desk.h"

#define SIM_TAPS 4
#define SIM_SECTIONS 8

/* (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2), with a gain of 1 at rest. */
typedef struct {
    double b[3], a[2];
    double state[2];
} sim_section;

typedef struct {
    int on_cam;            /* the reference follows the measured master, and not the clock */
    int lead;              /* samples by which the newest tap looks ahead of the clock */
    double kp, ki, kd;     /* per sample, and not per second */
    double pole;           /* of the filter on the PID's output */
    double low, high;      /* the command's limits; 0 for an external master */
    double load;           /* fed forward */
    const double *added;   /* to the command, one value a sample; NULL for none */
    int sections;          /* of filter, after the PID's own */
    sim_section section[SIM_SECTIONS];
    double taps[SIM_TAPS]; /* feedforward weights of the reference, newest first */
    double smoothing;      /* the double pole of the filter on the feedforward */
    double level, presliding;        /* friction feedforward, as in sim_axis */
    double mass, damping, stiffness; /* the task frame's model of the axis, per sample */
    double stand;                    /* where the axis was at the first sample */
    double history[SIM_TAPS], smoothed[2];
    double integral, feedback, error, excess, friction;
} sim_servo;

typedef struct {
    int axes;
    sim_servo servo[TVIMCC_DESK_AXES];
    const double *reference; /* a row a sample, to `lead` past the end; NULL without a clock */
    const double *tangent;   /* unit rows to a sample past the end, for coupling and task frame */
    sim_cam cam;             /* no pieces where no axis follows it */
    double lead_in;          /* samples in which axes blend onto the cam */
    double coupling;         /* cross-coupled control: the gain on the contour error */
    double top_step;         /* position-domain PID: the master's move in a sample at top speed */
    int task_frame;
    double frame_stiffness, frame_damping; /* of the wanted error dynamics, per sample */
    double master;                         /* its last reading */
} sim_baseline;

/* `error` is the reading minus the reference. */
void sim_baseline_step(sim_baseline *baseline, size_t sample, const double reading[],
                       double command[], double error[]);

#endif
