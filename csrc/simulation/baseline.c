#include "baseline.h"

#include "machine.h"

typedef struct {
    double x, y;
} planar;

static double smoothstep(double x)
{
    return x * x * x * (10 + x * (6 * x - 15));
}

/* Takes the newest reference into the history. Returns the command that the model needs. */
static double feedforward(sim_servo *servo, double newest)
{
    double *history = servo->history;
    double command = 0;

    for (int i = SIM_TAPS - 1; i >= 0; i--) {
        history[i] = i ? history[i - 1] : newest;
        command += servo->taps[i] * history[i];
    }
    for (int i = 0; i < 2; i++) {
        command += servo->smoothing * (servo->smoothed[i] - command);
        servo->smoothed[i] = command;
    }
    if (servo->level != 0) {
        /* With preview, the move that this command makes is known; on a cam, only the last one. */
        const double moved = servo->on_cam ? history[0] - history[1] : history[1] - history[2];
        const double before = servo->friction;
        servo->friction = sim_dahl(before, servo->level, servo->presliding, moved);
        command += servo->on_cam ? servo->friction : (before + servo->friction) / 2;
    }
    return command + servo->load;
}

static double filtered(sim_servo *servo, double value)
{
    for (int i = 0; i < servo->sections; i++) {
        sim_section *section = &servo->section[i];
        const double out = section->b[0] * value + section->state[0];

        section->state[0] = section->b[1] * value - section->a[0] * out + section->state[1];
        section->state[1] = section->b[2] * value - section->a[1] * out;
        value = out;
    }
    return value;
}

/* The integral stands still while it would drive the command further into its limit. */
static double pid(sim_servo *servo, double error, double integral_weight)
{
    const double added = servo->ki * error * integral_weight;
    double sum;

    if (added * servo->excess <= 0) {
        servo->integral += added;
    }
    sum = servo->kp * error + servo->integral + servo->kd * (error - servo->error);
    servo->error = error;
    servo->feedback = sum + servo->pole * (servo->feedback - sum);
    return filtered(servo, servo->feedback);
}

/* Adds the part of the error that is normal to the path, `coupling` times. */
static void cross_couple(const sim_baseline *baseline, size_t sample, double error[])
{
    const double *tangent = baseline->tangent + sample * (size_t)baseline->axes;
    double along = 0;

    for (int i = 0; i < baseline->axes; i++) {
        along += tangent[i] * error[i];
    }
    for (int i = 0; i < baseline->axes; i++) {
        error[i] += baseline->coupling * (error[i] - along * tangent[i]);
    }
}

/* Turns `vector` as the frame turns from tangent `from` to tangent `to`. */
static planar turned(planar vector, const double from[], const double to[])
{
    const double cosine = from[0] * to[0] + from[1] * to[1];
    const double sine = from[0] * to[1] - from[1] * to[0];
    const planar result = {cosine * vector.x - sine * vector.y,
                           sine * vector.x + cosine * vector.y};
    return result;
}

/* The feedback with which the error, seen along the path's tangent and normal, moves as a damped
 * spring. Turning whole steps of the frame gives the Coriolis and centrifugal terms, and keeps
 * them finite at a cusp. */
static void task_frame(sim_baseline *baseline, size_t sample, const double error[],
                       double feedback[])
{
    const double *tangent = baseline->tangent + 2 * sample;
    const planar last = {baseline->servo[0].error, baseline->servo[1].error};
    const planar before = turned(last, sample ? tangent - 2 : tangent, tangent);
    const double kept = 1 - baseline->frame_stiffness, carried = 1 - baseline->frame_damping;
    const planar wanted = {kept * error[0] + carried * (error[0] - before.x),
                           kept * error[1] + carried * (error[1] - before.y)};
    const planar next = turned(wanted, tangent, tangent + 2);

    for (int i = 0; i < 2; i++) {
        sim_servo *servo = &baseline->servo[i];
        const double speed = error[i] - servo->error;
        const double acceleration = (i ? next.y : next.x) - error[i] - speed;
        feedback[i] =
            -(servo->mass * acceleration + servo->damping * speed + servo->stiffness * error[i]);
        servo->error = error[i];
    }
}

/* Each axis's reference minus its reading, and its feedforward. */
static void follow(sim_baseline *baseline, size_t sample, const double reading[], double error[],
                   double command[])
{
    const size_t axes = (size_t)baseline->axes;
    const double time = (double)sample;
    const double blend = time < baseline->lead_in ? smoothstep(time / baseline->lead_in) : 1;
    double cam[TVIMCC_DESK_AXES] = {0};

    if (baseline->cam.pieces) {
        sim_cam_point(&baseline->cam, reading[baseline->cam.master], cam);
    }
    for (size_t i = 0; i < axes; i++) {
        sim_servo *servo = &baseline->servo[i];
        double now = reading[i], newest = reading[i];

        if (servo->on_cam) {
            now = newest = cam[i] + (1 - blend) * (servo->stand - cam[i]);
        } else if (baseline->reference) {
            now = baseline->reference[sample * axes + i];
            newest = baseline->reference[(sample + (size_t)servo->lead) * axes + i];
        }
        error[i] = now - reading[i];
        command[i] = feedforward(servo, newest) + (servo->added ? servo->added[sample] : 0);
    }
}

void sim_baseline_step(sim_baseline *baseline, size_t sample, const double reading[],
                       double command[], double error[])
{
    double to_go[TVIMCC_DESK_AXES] = {0}, feedback[TVIMCC_DESK_AXES] = {0};
    double travel = 1;

    follow(baseline, sample, reading, to_go, command);
    for (int i = 0; i < baseline->axes; i++) {
        error[i] = -to_go[i];
    }
    if (baseline->coupling > 0) {
        cross_couple(baseline, sample, to_go);
    }
    if (baseline->top_step > 0) {
        const double master = reading[baseline->cam.master];
        const double moved = sample ? fabs(master - baseline->master) : 0;
        travel = sim_limited(moved / baseline->top_step, 0, 1);
        baseline->master = master;
    }
    if (baseline->task_frame) {
        task_frame(baseline, sample, to_go, feedback);
    }
    for (int i = 0; i < baseline->axes; i++) {
        sim_servo *servo = &baseline->servo[i];
        const double weight = servo->on_cam ? travel : 1;
        const double wanted =
            command[i] + (baseline->task_frame ? feedback[i] : pid(servo, to_go[i], weight));
        command[i] = sim_limited(wanted, servo->low, servo->high);
        servo->excess = wanted - command[i];
    }
}
