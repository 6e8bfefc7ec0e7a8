/* For realtime.c: whatever ends the process, zero the commands first. Nothing can catch SIGKILL. */
#ifndef TVIMCC_BRIDGE_REALTIME_CRASH
#define TVIMCC_BRIDGE_REALTIME_CRASH

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "bridge.h"

#define CRASH_STACK_BYTES 131072
#define CRASH_SECONDS 1u /* how long the board's last calls may take */
#define LAST_SIGNAL 64

static bridge_loop *volatile crash_loop; /* NULL while no loop runs */
static pthread_t servo_thread;
static pid_t servo_process; /* a child of fork must leave the board alone */
static struct sigaction action_before[LAST_SIGNAL + 1];

static bool servo_runs(void) { return crash_loop != NULL && getpid() == servo_process; }

/* The board's calls may wait for a lock that the crashed code holds: SIGALRM then ends the wait,
   and the process. */
static void tell_board(void) {
    sigset_t alarm_only;
    (void)sigemptyset(&alarm_only);
    (void)sigaddset(&alarm_only, SIGALRM);
    (void)signal(SIGALRM, SIG_DFL);
    (void)pthread_sigmask(SIG_UNBLOCK, &alarm_only, NULL);
    (void)alarm(CRASH_SECONDS);
    bridge_crash(crash_loop);
    (void)alarm(0);
    crash_loop = NULL;
}

/* Only the servo thread may call the board, or it could write a command after the zeros. Another
   thread passes the signal on and waits. The signal then takes its former course. */
static void on_fatal_signal(int number) {
    if (servo_runs() && pthread_equal(pthread_self(), servo_thread)) {
        tell_board();
    } else if (servo_runs()) {
        (void)pthread_kill(servo_thread, number);
        (void)sleep(CRASH_SECONDS + 1u);
    }
    (void)sigaction(number, &action_before[number], NULL);
    (void)raise(number);
}

/* `exit` in another thread ends the loop as SIGTERM does, and waits for the last exchange. */
static void on_exit_call(void) {
    if (servo_runs() && pthread_equal(pthread_self(), servo_thread)) {
        tell_board();
    } else if (servo_runs()) {
        const struct timespec millisecond = {.tv_nsec = 1000000};
        (void)pthread_kill(servo_thread, SIGTERM);
        for (unsigned waited = 0; servo_runs() && waited < 1000u * CRASH_SECONDS; waited++) {
            (void)nanosleep(&millisecond, NULL);
        }
    }
}

static bool is_among(int number, const int *numbers) {
    while (*numbers != 0 && *numbers != number) {
        numbers++;
    }
    return *numbers != 0;
}

/* Take the signals of a crash, and every other that would now end the process. */
static void catch_fatal_signals(void) {
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP, SIGSYS, 0};
    static const int harmless[] = {SIGCHLD, SIGCONT, SIGURG, SIGWINCH, 0};
    struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = SA_ONSTACK};
    (void)sigfillset(&action.sa_mask);
    for (int number = 1; number <= LAST_SIGNAL; number++) {
        struct sigaction old;
        if (sigaction(number, NULL, &old) != 0 || old.sa_handler == on_fatal_signal) {
            continue;
        }
        if (old.sa_handler == SIG_DFL ? !is_among(number, harmless) : is_among(number, crashes)) {
            action_before[number] = old;
            (void)sigaction(number, &action, NULL);
        }
    }
}

/* Call in the servo thread. The handlers get their own stack, since a crash may be the stack's. */
static void watch_for_crashes(bridge_loop *loop) {
    static char stack[CRASH_STACK_BYTES];
    const stack_t alternate = {.ss_sp = stack, .ss_size = sizeof stack};
    (void)sigaltstack(&alternate, NULL);
    servo_thread = pthread_self();
    servo_process = getpid();
    crash_loop = loop;
    catch_fatal_signals();
    (void)atexit(on_exit_call);
}

#endif
