/* The peer in costs.py: a PID with feedforward, behind the calls of a controller named "bench".
   It reads the same path tables by the same code, and has a filtered derivative, anti-windup and a
   following-error check, but no supervisor. Only its cost is measured, which its gains hardly
   affect. */
#include "bench_exact.h"

#include "bench.h"
#include "bench_data.h"
#include "bench_path.h"

#define ONE_SAMPLE (INT64_C(1) << 32)

typedef struct {
    bench_real proportional, integral, derivative, smoothing, position, velocity, acceleration;
} pid_gains;

typedef struct {
    bench_position reference;
    bench_real velocity, error, slope, integral;
} pid_state;

pid_gains gains[BENCH_AXES]; /* not const, so that the compiler drops no term */
static pid_state pids[BENCH_AXES];

BENCH_FLATTEN int bench_step(bench_state *state, const int32_t counts[], bench_real u[]) {
    const bench_tables *tables = bench_tables_of(state);
    int status = BENCH_RUNNING;

    (void)bench_move_on(&state->cursor, tables, ONE_SAMPLE);
    const bench_place place = bench_place_of(&state->cursor, tables);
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
        const bench_real wanted =
            feedforward + k->proportional * error + pid->integral + k->derivative * pid->slope;
        u[i] = bench_clamp(wanted, tables->axes[i].servo.u_max);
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

/* The replay makes these calls too; a bare PID has nothing to do in them. */
void bench_init_homed(bench_state *state, const int32_t counts[], const int32_t home[]) {}
void bench_reset(bench_state *state, const int32_t counts[]) {}
void bench_start(bench_state *state) {}
void bench_pause(bench_state *state) {}
void bench_resume(bench_state *state) {}
void bench_set_feed(bench_state *state, bench_real fraction) {}
int bench_fault_axis(const bench_state *state) { return -1; }
int bench_tool_on(const bench_state *state) { return 0; }
