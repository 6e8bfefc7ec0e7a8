#ifndef TVIMCC_BRIDGE_REALTIME
#define TVIMCC_BRIDGE_REALTIME

#ifdef __cplusplus
extern "C" {
#endif

/* Run the servo loop in this thread, under SCHED_FIFO at `priority`, until SIGINT, SIGTERM,
   SIGHUP or SIGQUIT; then zero the commands. Returns an exit status: 1 on a fault, else 0.
   A crash, `exit` or any other fatal signal also zeroes the commands, and then takes its course.
   If TVIMCC_PORT is set, the link is offered at that path; the status is 2 if it cannot be. */
int realtime_run(int priority);

#ifdef __cplusplus
}
#endif

#endif
