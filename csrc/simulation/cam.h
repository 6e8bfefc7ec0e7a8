/* An electronic cam: the point of the path at which the master has a given position. */
#ifndef SIM_CAM_H
#define SIM_CAM_H

#include <stddef.h>

typedef struct {
    size_t pieces;
    int axes, master;    /* the master moves one way only along the path */
    const double *terms; /* (pieces, axes, 6): ascending coefficients of quintics over [0, 1] */
    const double *pitch; /* each axis's advance in a lap */
    int periodic;        /* else the cam holds its ends */
} sim_cam;

void sim_cam_point(const sim_cam *cam, double master, double point[]);

#endif
