/* The peer in costs.py: a PID with feedforward and notches, as the step of a controller named "bench".
   It reads the same path tables by the same code, and has a filtered derivative, anti-windup and a
   following-error check, but no supervisor. Only its cost is measured, which its gains hardly
   affect. */
#define bench_step replaced_step
#include "controller.inc"
#undef bench_step

#define ONE_SAMPLE (INT64_C(1) << 32)
#define NOTCHES 2

typedef struct {
    bench_real limit, proportional, integral, derivative, smoothing, position, velocity, acceleration;
    bench_real notches[NOTCHES][5];
} pid_gains;

typedef struct {
    bench_position reference;
    bench_real velocity, error, slope, integral;
    bench_real notches[NOTCHES][2];
} pid_state;

pid_gains gains[BENCH_AXES]; /* not const, so that the compiler drops no term */
static pid_state pids[BENCH_AXES];
static bench_cursor cursor;

/* A biquad in the transposed direct form. */
static inline bench_real notch(const bench_real k[5], bench_real held[2], bench_real in) {
    const bench_real out = k[0] * in + held[0];
    held[0] = k[1] * in - k[3] * out + held[1];
    held[1] = k[2] * in - k[4] * out;
    return out;
}

BENCH_FLATTEN int bench_step(bench_state *state, const int32_t counts[], bench_real u[]) {
    const bench_tables *tables = bench_tables_of(state);
    int status = BENCH_RUNNING;

    (void)bench_move_on(&cursor, tables, ONE_SAMPLE);
    const bench_place place = bench_place_of(&cursor, tables);
    BENCH_UNROLL
    for (int32_t i = 0; i < BENCH_AXES; i++) {
        const pid_gains *k = &gains[i];
        pid_state *pid = &pids[i];
        const bench_position next = bench_path_at(state, tables, &place, i);
        const bench_position measured = {(uint32_t)counts[i], 0};
        const bench_real error = bench_distance(pid->reference, measured);
        const bench_real velocity = bench_distance(next, pid->reference);
        const bench_real feedforward = k->position * bench_absolute(pid->reference) +
                                       k->velocity * velocity +
                                       k->acceleration * (velocity - pid->velocity);

        pid->slope += k->smoothing * ((error - pid->error) - pid->slope);
        bench_real feedback = k->proportional * error + pid->integral + k->derivative * pid->slope;
        BENCH_UNROLL
        for (int n = 0; n < NOTCHES; n++) {
            feedback = notch(k->notches[n], pid->notches[n], feedback);
        }
        const bench_real wanted = feedforward + feedback;
        u[i] = bench_clamp(wanted, k->limit);
        pid->integral += k->integral * error + (u[i] - wanted);
        pid->reference = next;
        pid->velocity = velocity;
        pid->error = error;
        if (bench_abs(error) > tables->axes[i].max_error) {
            status = BENCH_FAULT_FOLLOWING;
        }
    }
    return status;
}
