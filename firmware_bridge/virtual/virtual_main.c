/* The program behind `tvimcc virtual`. It runs until its standard input ends.

   Arguments: the port, the file of axes, the baud rate, the fraction of bytes that the line
   damages, the patience in seconds of a machine that runs faster than real time or else 0, and
   optionally a file for the true positions. */
#define _XOPEN_SOURCE 700

#include <poll.h>
#include <signal.h>
#include <time.h>

#include "pseudo_terminal.h"
#include "virtual_board.h"

#define PERIOD (BRIDGE_PERIOD_NS * 1e-9)
#define BITS_IN_A_BYTE 10
#define FIFO_BYTES 16
#define BATCH 0.002  /* seconds of samples between two looks at the clock */
#define MOST_LAG 0.05 /* seconds that it makes up after the computer was busy */
/* A fast machine runs on for HOST_DELAY seconds after the last byte. Then its clock stands until
   the next byte, but no longer than its patience, so a slow host is not taken for a dead host. */
#define HOST_DELAY 0.01

typedef struct {
    uint8_t bytes[4096];
    uint32_t first, end;
    double allowance; /* the bytes that the line has had time for */
} line_direction;

static line_direction incoming, outgoing;
static double damage, quiet_time, byte_time;
static volatile sig_atomic_t stopping;

static void stop(int signal_number) {
    (void)signal_number;
    stopping = 1;
}

static double now(void) {
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Up to `count` bytes cross the line. Returns how many left, and `arrived` grows by those that came. */
static uint32_t carry(line_direction *line, const uint8_t from[], uint32_t count, uint8_t to[],
                      uint32_t *arrived) {
    uint32_t left = 0;
    for (; left < count && line->allowance >= 1; left++, line->allowance--) {
        const double chance = damage > 0 ? virtual_random() : 1;
        if (chance >= damage) {
            to[(*arrived)++] = from[left];
        } else if (chance >= damage / 2) {
            to[(*arrived)++] = from[left] ^ (uint8_t)(1 + 255 * virtual_random());
        }
        quiet_time = 0;
    }
    return left;
}

static uint32_t line_receive(uint8_t bytes[], uint32_t most) {
    const uint32_t waiting = incoming.end - incoming.first;
    uint32_t arrived = 0;
    incoming.first += carry(&incoming, &incoming.bytes[incoming.first],
                            waiting < most ? waiting : most, bytes, &arrived);
    return arrived;
}

static uint32_t line_send(const uint8_t bytes[], uint32_t count) {
    const uint32_t room = sizeof outgoing.bytes - outgoing.end;
    return carry(&outgoing, bytes, count < room ? count : room, outgoing.bytes, &outgoing.end);
}

static void give_time(line_direction *line) {
    const double gain = PERIOD / byte_time;
    line->allowance = (line->allowance < FIFO_BYTES ? line->allowance : FIFO_BYTES) + gain;
}

/* Waits for at most `seconds`, or until bytes come if `for_bytes`. */
static void trade_bytes(double seconds, bool for_bytes) {
    (void)terminal_send(outgoing.bytes, outgoing.end); /* a line loses what nobody reads */
    outgoing.end = 0;
    incoming.end -= incoming.first;
    (void)memmove(incoming.bytes, &incoming.bytes[incoming.first], incoming.end);
    incoming.first = 0;

    struct pollfd watched[] = {{STDIN_FILENO, POLLIN, 0}, {terminal_master, POLLIN, 0}};
    (void)poll(watched, for_bytes ? 2 : 1, seconds > 0 ? (int)(1000 * seconds + 1) : 0);
    stopping = stopping || watched[0].revents != 0;
    incoming.end += terminal_receive(&incoming.bytes[incoming.end],
                                     sizeof incoming.bytes - incoming.end);
}

static void run(bridge_loop *loop, double patience) {
    double due = now();
    while (!stopping) {
        for (double time = 0; time < BATCH; time += PERIOD) {
            give_time(&incoming);
            give_time(&outgoing);
            bridge_sample(loop);
            due += PERIOD;
            quiet_time += PERIOD;
        }
        const double present = now();
        if (patience > 0 && quiet_time < HOST_DELAY + 2 * BATCH + PERIOD) {
            const bool idle = quiet_time >= HOST_DELAY && incoming.first == incoming.end;
            trade_bytes(idle ? patience : 0, true);
            quiet_time = idle ? (incoming.end > 0 ? 0 : 1 + PERIOD) : quiet_time;
            due = now();
        } else {
            due = due < present - MOST_LAG ? present - MOST_LAG : due;
            trade_bytes(due - present, false);
        }
    }
}

int main(int count, char **arguments) {
    static bridge_loop loop;
    FILE *machine = count >= 6 ? fopen(arguments[2], "rb") : NULL;
    FILE *trace = count >= 7 ? fopen(arguments[6], "wb") : NULL;
    if (machine == NULL || !virtual_board_open(machine, trace) || !terminal_open(arguments[1])) {
        return 2;
    }
    byte_time = BITS_IN_A_BYTE / atof(arguments[3]);
    damage = atof(arguments[4]);
    quiet_time = 1 + PERIOD;
    (void)signal(SIGINT, SIG_IGN); /* Ctrl-C is for a host in the same terminal, which then stops */
    (void)signal(SIGTERM, stop);
    (void)signal(SIGHUP, stop);

    bridge_open(&loop);
    loop.link.port = (hostlink_port){line_receive, line_send};
    (void)puts("ready");
    (void)fflush(stdout);
    run(&loop, atof(arguments[5]));
    bridge_close(&loop);
    terminal_close(arguments[1]);
    return 0;
}
