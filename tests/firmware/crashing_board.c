/* A board whose axes stand still, and which records what it is told. CRASH, a
   statement that the test defines, runs while the commands are live: in the servo loop, or with
   IN_BACKGROUND in the code that the loop interrupts. */
#define _XOPEN_SOURCE 700

#include "bridge.h"
#include "port.h"

#ifdef TIMER_HZ
#include "timer.h"
#else
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "realtime.h"
#endif

#define LIVE_SAMPLES 100

static volatile int live;
static volatile float scaled; /* a real board does arithmetic in its last calls too */
static struct { int32_t commanding, code, fault, driving; } told;

__attribute__((noinline)) int recurse(int depth) {
    volatile char frame[200];
    frame[0] = (char)depth;
    return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

bool board_read_encoders(bridge_reading readings[BRIDGE_AXIS_COUNT]) {
    readings[0] = readings[1] = 0;
#ifdef CHECK_ROUNDING
    unsigned rounding;
    __asm__ volatile("frrm %0" : "=r"(rounding));
    if (rounding != 0) {
        port_exit(6);
    }
#endif
#ifndef IN_BACKGROUND
    if (live == LIVE_SAMPLES) {
        scaled *= 0.3f;
        CRASH;
    }
#endif
    return true;
}

void board_write_commands(const bridge_number commands[BRIDGE_AXIS_COUNT]) {
    scaled = 0.1f * (float)commands[0];
    told.commanding = commands[0] != 0 || commands[1] != 0;
    live += told.commanding;
}

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    orders->enable = true;
    orders->start = status->driving;
    told.code = status->code;
    told.fault = status->fault;
    told.driving = status->driving;
    port_write(&told, sizeof told);
#ifdef TIMER_HZ
    if (status->fault) {
        port_exit(0);
    }
#else
    fflush(NULL);
#endif
}

static void *background(void *unused) {
    while (live < LIVE_SAMPLES) {
        scaled *= 0.3f;
    }
#ifdef IN_BACKGROUND
    CRASH;
#endif
    return unused;
}

int main(void) {
    port_open();
#ifdef TIMER_HZ
    timer_begin();
    background(0);
    for (;;) {
    }
#else
    pthread_t other;
    pthread_create(&other, NULL, background, NULL);
    return realtime_run(1);
#endif
}
