/* The servo loop, on absolute deadlines in a real-time thread. */
#define _XOPEN_SOURCE 700

#include "realtime.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "bridge.h"
#include "pseudo_terminal.h"
#include "realtime_crash.h"

#define NS_PER_SECOND 1000000000u
#define STACK_RESERVE 65536

static volatile sig_atomic_t stopping;

static void stop(int signal_number) {
    (void)signal_number;
    stopping = 1;
}

static void handle_signals(void) {
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    struct sigaction action = {.sa_handler = stop, .sa_flags = SA_RESTART};
    (void)sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        (void)sigaction(endings[i], &action, NULL);
    }
    /* These would freeze or end the process with its last command still applied. */
    (void)signal(SIGTSTP, SIG_IGN);
    (void)signal(SIGTTIN, SIG_IGN);
    (void)signal(SIGTTOU, SIG_IGN);
    (void)signal(SIGPIPE, SIG_IGN);
}

static void warn(const char *what, int error, const char *fix) {
    (void)fprintf(stderr, "%s: warning: %s refused (%s), so samples may come late; %s\n",
                  CONTROLLER_LABEL, what, strerror(error), fix);
}

static void lock_memory(void) {
    if (mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        warn("locked memory", errno, "raise ulimit -l, or grant CAP_IPC_LOCK");
    }
    /* Take the stack's page faults now, and not in the middle of a sample. */
    volatile char reserve[STACK_RESERVE];
    for (size_t i = 0; i < sizeof reserve; i++) {
        reserve[i] = 0;
    }
}

static void raise_priority(int priority) {
    const struct sched_param parameters = {.sched_priority = priority};
    const int error = pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters);
    if (error != 0) {
        warn("SCHED_FIFO", error, "raise ulimit -r, or grant CAP_SYS_NICE");
    }
}

static uint64_t now(void) {
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * NS_PER_SECOND + (uint64_t)time.tv_nsec;
}

static void sleep_until(uint64_t deadline) {
    const struct timespec time = {.tv_sec = (time_t)(deadline / NS_PER_SECOND),
                                  .tv_nsec = (long)(deadline % NS_PER_SECOND)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR && !stopping) {
    }
}

int realtime_run(int priority) {
    static bridge_loop loop;
    stopping = 0;
    handle_signals();
    const char *port = getenv("TVIMCC_PORT");
    const bool has_terminal = port != NULL && port[0] != '\0';
    if (has_terminal && !terminal_open(port)) {
        return 2;
    }
    lock_memory();
    raise_priority(priority);

    bridge_open(&loop);
    if (has_terminal) {
        loop.link.port = (hostlink_port){terminal_receive, terminal_send};
    }
    watch_for_crashes(&loop);
    uint64_t deadline = now();
    while (!stopping) {
        bridge_sample(&loop);
        deadline = bridge_next_deadline(&loop, deadline, now(), BRIDGE_PERIOD_NS);
        sleep_until(deadline);
    }
    bridge_close(&loop);
    crash_loop = NULL;
    if (has_terminal) {
        terminal_close(port);
    }

    if (loop.status.overruns > 0u) {
        (void)fprintf(stderr, "%s: warning: %lu overruns\n", CONTROLLER_LABEL,
                      (unsigned long)loop.status.overruns);
    }
    return loop.status.fault ? 1 : 0;
}
