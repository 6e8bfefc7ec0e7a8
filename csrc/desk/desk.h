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
    void (*stop)(void *state);
    void (*resume_part)(void *state);
    int (*move)(void *state, const int32_t counts[]);
    void (*sense_switch)(void *state, int closed);
    void (*sense_index)(void *state, int32_t count);
    int (*shift)(void *state, int axis, int32_t counts);
    int (*load)(void *state, const uint8_t bytes[], uint32_t size);
    int (*open_stream)(void *state, uint8_t buffer[], uint32_t size);
    int32_t (*write_stream)(void *state, const uint8_t bytes[], uint32_t count);
    int (*jog)(void *state, int axis, double speed);
    int (*home)(void *state, int axis, int method, double speed, int32_t position);
    double (*tool_power)(const void *state);
    double (*tool_speed)(const void *state);
    int (*driving)(const void *state);
    uint32_t (*brakes)(const void *state);
    int (*stop_cause)(const void *state);
    uint32_t (*stream_room)(const void *state);
    void (*target)(const void *state, int32_t counts[]);
    void (*follow)(void *state, const int32_t counts[], const double fractions[]);
    void (*freeze_learning)(void *state, int frozen);
    void (*clear_learned)(void *state);
    int32_t (*learned_nodes)(const void *state);
    uint32_t (*learned_key)(const void *state);
    int (*read_learned)(void *state, int32_t node, double commands[]);
    int (*write_learned)(void *state, int32_t node, const double commands[]);
    /* The last step's place in the learned table, from 0 to 1; below 0 off the path. */
    double (*learning_place)(const void *state);
    /* Each axis's following error in the last step: measured minus reference, in length units. */
    void (*errors)(const void *state, double error[]);
} tvimcc_desk_calls;

typedef struct {
    const tvimcc_desk_calls *calls;
    void *state;
} tvimcc_desk;

extern const tvimcc_desk_calls tvimcc_desk_double;
extern const tvimcc_desk_calls tvimcc_desk_float;

#endif
