#include "cam.h"

#include "machine.h"

#define TERMS 6
#define NEWTON_STEPS 20

static const double *quintic(const sim_cam *cam, size_t piece, int axis)
{
    return cam->terms + (piece * (size_t)cam->axes + (size_t)axis) * TERMS;
}

static double value_at(const double c[], double x)
{
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5]))));
}

static double slope_at(const double c[], double x)
{
    return c[1] + x * (2 * c[2] + x * (3 * c[3] + x * (4 * c[4] + x * 5 * c[5])));
}

static size_t piece_of(const sim_cam *cam, double master)
{
    size_t low = 0, high = cam->pieces;

    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if ((master - quintic(cam, middle, cam->master)[0]) * cam->pitch[cam->master] >= 0) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

void sim_cam_point(const sim_cam *cam, double master, double point[])
{
    const double pitch = cam->pitch[cam->master];
    const double first = quintic(cam, 0, cam->master)[0];
    const double laps = cam->periodic ? floor((master - first) / pitch) : 0;
    const double within = master - laps * pitch;
    const size_t piece = piece_of(cam, within);
    const double *c = quintic(cam, piece, cam->master);
    double x = 0.5, last = -1;

    for (int i = 0; i < NEWTON_STEPS && fabs(x - last) > 1e-9; i++) {
        last = x;
        x = sim_limited(x - (value_at(c, x) - within) / slope_at(c, x), 0, 1);
    }
    for (int i = 0; i < cam->axes; i++) {
        point[i] = value_at(quintic(cam, piece, i), x) + laps * cam->pitch[i];
    }
}
