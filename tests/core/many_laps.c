/* Runs the controller named `laps` against two ideal velocity drives, for very many laps of four
 * samples. Prints each axis's greatest distance from the closed form, early and at the end. */
#include <math.h>
#include <stdio.h>

#include "laps.h"

#define LAPS 10000000L
#define WATCHED 4000L /* samples */
#define PITCH 4000.3  /* counts a lap */
#define RADIUS 500.0
#define COUNTS_PER_COMMAND 1000.0
#define LATE 6.0 /* samples: half the ramp, and the preview */

int main(void)
{
    const double wave[4] = {0.0, RADIUS, 0.0, -RADIUS};
    long long whole = 0; /* x is whole + rest, so that the plant itself rounds nothing */
    double rest = 0.0, y = 0.0, worst[2][2] = {{0.0}};
    int32_t counts[2] = {0, 0};
    laps_state state;
    laps_real u[2];

    laps_init(&state, counts);
    for (long k = 0; k < 4 * LAPS; k++) {
        const long long nearest = llrint(rest);

        whole += nearest;
        rest -= (double)nearest;
        counts[0] = (int32_t)(uint32_t)whole;
        counts[1] = (int32_t)lrint(y);
        if (laps_step(&state, counts, u) != LAPS_RUNNING) {
            return 1;
        }
        if (k / WATCHED == 1 || k >= 4 * LAPS - WATCHED) {
            double *pair = worst[k >= 2 * WATCHED];

            pair[0] = fmax(pair[0], fabs((double)whole + rest - PITCH * ((double)k - LATE) / 4));
            pair[1] = fmax(pair[1], fabs(y - wave[(k - (long)LATE) % 4]));
        }
        rest += COUNTS_PER_COMMAND * u[0];
        y += COUNTS_PER_COMMAND * u[1];
    }
    printf("%g %g %g %g\n", worst[0][0], worst[0][1], worst[1][0], worst[1][1]);
    return 0;
}
