#include "loop.h"

#define FARTHEST 1e15

static void switch_on(const sim_loop *loop)
{
    const tvimcc_desk *core = loop->core;

    if (loop->counts) {
        for (int i = 0; i < loop->axes; i++) {
            const int32_t unwrapped = sim_count(&loop->axis[i], loop->reading[i], 32);
            loop->home[i] = (int32_t)((uint32_t)loop->counts[i] - (uint32_t)unwrapped);
        }
        core->calls->init(core->state, loop->counts, loop->home);
    } else {
        core->calls->init_position(core->state, loop->reading);
    }
    if (loop->call_start) {
        core->calls->start(core->state);
    }
}

static int step_core(sim_loop *loop, size_t sample)
{
    const tvimcc_desk_calls *calls = loop->core->calls;
    void *state = loop->core->state;
    const size_t row = sample * (size_t)loop->axes;
    int status;

    if (sample == 0) {
        switch_on(loop);
    }
    status = loop->counts ? calls->step(state, loop->counts + row, loop->command + row)
                          : calls->step_position(state, loop->reading + row, loop->command + row);
    calls->errors(state, loop->error + row);
    loop->tool_on[sample] = (uint8_t)calls->tool_on(state);
    if (loop->place) {
        loop->place[sample] = (float)calls->learning_place(state);
    }
    if (status < 0) {
        loop->fault_axis = calls->fault_axis(state);
    }
    return status;
}

size_t sim_run(sim_loop *loop, size_t first, size_t end)
{
    for (size_t sample = first; sample < end; sample++) {
        const size_t row = sample * (size_t)loop->axes;
        double *position = loop->position + row, *reading = loop->reading + row;
        double *command = loop->command + row;
        int status = 0;

        for (int i = 0; i < loop->axes; i++) {
            const sim_axis *axis = &loop->axis[i];
            const sim_signals *given = &loop->signals[i];
            position[i] = given->motion ? given->motion[sample] : axis->position;
            reading[i] = sim_reading(axis, position[i], given->noise ? given->noise[sample] : 0);
            if (loop->counts) {
                loop->counts[row + (size_t)i] = sim_count(axis, reading[i], axis->counter_bits);
            }
        }
        if (loop->core) {
            status = step_core(loop, sample);
        } else {
            sim_baseline_step(loop->baseline, sample, reading, command, loop->error + row);
        }
        for (int i = 0; status >= 0 && i < loop->axes; i++) {
            const double *force = loop->signals[i].force;
            sim_advance(&loop->axis[i], command[i], force ? force[sample] : 0);
            if (!(fabs(loop->axis[i].position) < FARTHEST)) {
                status = SIM_RUNAWAY;
                loop->fault_axis = i;
            }
        }
        loop->status[sample] = (int8_t)status;
        if (status < 0) {
            return sample + 1;
        }
    }
    return end;
}
