/* The requests and signals of `tvimcc measure`. The controller itself checks every limit. */
#ifndef TVIMCC_HOSTLINK_MEASURE
#define TVIMCC_HOSTLINK_MEASURE

#include "bridge.h"
#include "hostlink_frames.h"
#include "hostlink_results.h"

#if CONTROLLER_CONSTANT(HAS_EXPERIMENTS)
static inline int hostlink_experiment(bridge_loop *loop, hostlink_request *request) {
    const int axis = (int)hostlink_take(request, 1u), action = (int)hostlink_take(request, 1u);
    CONTROLLER(real) values[CONTROLLER_CONSTANT(EXPERIMENT_VALUES)];
    for (int i = 0; i < CONTROLLER_CONSTANT(EXPERIMENT_VALUES); i++) {
        values[i] = hostlink_take_real(request);
    }
    return CONTROLLER(experiment)(&loop->controller, axis, action, values);
}

#define hostlink_stage(loop, axis) CONTROLLER(experiment_stage)(&(loop)->controller, axis)
#define hostlink_shaking(loop, axis) CONTROLLER(shaking)(&(loop)->controller, axis)
#define hostlink_would_fall_out(loop) (CONTROLLER(would_fall_out)(&(loop)->controller) != 0)
#else
#define hostlink_would_fall_out(loop) false
#define hostlink_experiment(loop, request) HOSTLINK_UNKNOWN
#define hostlink_stage(loop, axis) 0
#define hostlink_shaking(loop, axis) 0
#endif

/* An axis with no model may move only once the firmware's own pulses have shown its sign. */
#if CONTROLLER_CONSTANT(HAS_MEASURING)
#define hostlink_may_move(loop, axis) \
    ((hostlink_stage(loop, (int)(axis)) & CONTROLLER_CONSTANT(STAGE_SIZED)) != 0)
#else
#define hostlink_may_move(loop, axis) true
#endif

#endif
