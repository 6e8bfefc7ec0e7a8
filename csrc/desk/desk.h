/* The core as the desk sees it: either precision, behind one set of calls in double. */
#ifndef TVIMCC_DESK_H
#define TVIMCC_DESK_H

#include <stddef.h>
#include <stdint.h>

#define TVIMCC_DESK_AXES 8

typedef struct {
    size_t tables_size, state_size;
    void (*attach)(void *state, const void *tables);
    void (*init)(void *state, const int32_t counts[], const int32_t home[]);
    void (*init_position)(void *state, const double position[]);
    void (*reset)(void *state, const int32_t counts[]);
    void (*reset_position)(void *state, const double position[]);
    int (*step)(void *state, const int32_t counts[], double u[]);
    int (*step_position)(void *state, const double position[], double u[]);
    void (*start)(void *state);
    void (*pause)(void *state);
    void (*resume)(void *state);
    void (*set_feed)(void *state, double fraction);
    int (*fault_axis)(const void *state);
    int (*tool_on)(const void *state);
    /* Each axis's following error in the last step: measured less reference, in length units. */
    void (*errors)(const void *state, double error[]);
} tvimcc_desk_calls;

typedef struct {
    const tvimcc_desk_calls *calls;
    void *state;
} tvimcc_desk;

extern const tvimcc_desk_calls tvimcc_desk_double;
extern const tvimcc_desk_calls tvimcc_desk_float;

#endif
