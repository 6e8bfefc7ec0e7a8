/* `tvimcc verify`: make recorded calls on the controller, and write what each gave and cost.
   tvimcc/_verify/transcript.py lays out the same records. */
#include "controller.h"
#include "port.h"

#define AXES CONTROLLER_CONSTANT(AXES)
#define BLOCK 256        /* records read or written at a time */
#define STACK_WORDS 4096 /* how far down the stack is watched */
#define PART_BYTES 8192
#define PAINT 0xC5A3E17Bu
#define EMPTY_STEP_INSTRUCTIONS 2u /* set the result, and return */

typedef CONTROLLER(real) real;

enum { STEP, INIT, RESET, START, PAUSE, RESUME, SET_FEED, STOP, RESUME_PART, ASK };
enum { MOVE = ASK + 1, JOG, HOME, SENSE_SWITCH, SENSE_INDEX, SHIFT };
enum { STORE = SHIFT + 1, LOAD, OPEN_STREAM, WRITE_STREAM };

typedef struct {
    real feed;
    real fractions[AXES];
    controller_reading readings[AXES];
    int32_t home[AXES];
    int32_t numbers[3];
    int32_t kind;
} call;

typedef struct {
    real u[AXES];
    int32_t status, fault_axis, tool_on;
    uint32_t instructions;
} answer;

static CONTROLLER(state) state;
static volatile uint32_t *stack_base; /* the stack pointer as the controller is called */

static int nothing(CONTROLLER(state) *unused, const controller_reading readings[], real u[]) {
    (void)unused;
    (void)readings;
    (void)u;
    return 0;
}

/* Volatile, so that the empty step is timed by the very code that times the controller's. */
static int (*volatile step)(CONTROLLER(state) *, const controller_reading[], real[]) = nothing;

static __attribute__((noinline)) void note_stack_base(void) { stack_base = __builtin_dwarf_cfa(); }

static __attribute__((noinline)) void operate(const call *made, answer *given) {
    const int32_t *numbers = made->numbers;
#if CONTROLLER_CONSTANT(HAS_MACHINE)
    static uint8_t part[PART_BYTES];
    const uint8_t *bytes = (const uint8_t *)made->home;
#endif

    switch (made->kind) {
    case START: CONTROLLER(start)(&state); break;
    case PAUSE: CONTROLLER(pause)(&state); break;
    case RESUME: CONTROLLER(resume)(&state); break;
    case SET_FEED: CONTROLLER(set_feed)(&state, made->feed); break;
    case STOP: CONTROLLER(stop)(&state); break;
    case RESUME_PART: CONTROLLER(resume_part)(&state); break;
    case ASK:
        for (int i = 0; i < AXES; i++) {
            given->u[i] = i == 0 ? CONTROLLER(tool_speed)(&state) : CONTROLLER(tool_power)(&state);
        }
        given->status = 2 * (int32_t)CONTROLLER(brakes)(&state) + CONTROLLER(driving)(&state);
        break;
#if CONTROLLER_CONSTANT(HAS_MOVES)
    case MOVE: CONTROLLER(move)(&state, made->home); break;
    case JOG: CONTROLLER(jog)(&state, numbers[0], made->feed); break;
    case HOME: CONTROLLER(home)(&state, numbers[0], numbers[1], made->feed, numbers[2]); break;
    case SENSE_SWITCH: CONTROLLER(sense_switch)(&state, numbers[0]); break;
    case SENSE_INDEX: CONTROLLER(sense_index)(&state, numbers[0]); break;
    case SHIFT: CONTROLLER(shift)(&state, numbers[0], numbers[1]); break;
#endif
#if CONTROLLER_CONSTANT(HAS_MACHINE)
    case STORE:
        for (int32_t i = 0; i < numbers[0]; i++) {
            part[numbers[1] + i] = bytes[i];
        }
        break;
    case LOAD: CONTROLLER(load)(&state, part, (uint32_t)numbers[0]); break;
    case OPEN_STREAM: CONTROLLER(open_stream)(&state, part, (uint32_t)numbers[0]); break;
    case WRITE_STREAM: CONTROLLER(write_stream)(&state, bytes, (uint32_t)numbers[0]); break;
#endif
    default: (void)numbers;
    }
}

static __attribute__((noinline)) void make(const call *made, answer *given) {
    note_stack_base();
    const uint32_t before = port_clock();
    if (made->kind == STEP) {
#if CONTROLLER_CONSTANT(HAS_MACHINE)
        if (made->numbers[0] != 0) { /* part of the sample's cost */
            CONTROLLER(follow)(&state, made->home, made->fractions);
        }
#endif
        given->status = step(&state, made->readings, given->u);
    } else if (made->kind == INIT) {
#if CONTROLLER_READS_COUNTS
        CONTROLLER(init_homed)(&state, made->readings, made->home);
#else
        CONTROLLER(init_position)(&state, made->readings);
#endif
    } else if (made->kind == RESET) {
        CONTROLLER_READING(reset)(&state, made->readings);
    } else {
        operate(made, given);
    }
    given->instructions = port_instructions(before, port_clock());
}

int main(void) {
    static call calls[BLOCK];
    static answer answers[BLOCK];
    port_open();

    (void)port_clock(); /* the first reading starts the counter */
    make(&calls[0], &answers[0]);
    const uint32_t overhead = answers[0].instructions - EMPTY_STEP_INSTRUCTIONS;
    step = CONTROLLER_READING(step);

    int stack_words = 0;
    size_t count;
    while ((count = port_read(calls, sizeof calls) / sizeof calls[0]) > 0u) {
        for (int depth = 1; depth <= STACK_WORDS; depth++) {
            stack_base[-depth] = PAINT;
        }
        for (size_t i = 0; i < count; i++) {
            make(&calls[i], &answers[i]);
            answers[i].instructions -= overhead;
            answers[i].fault_axis = CONTROLLER(fault_axis)(&state);
            answers[i].tool_on = CONTROLLER(tool_on)(&state);
        }
        for (int depth = stack_words + 1; depth <= STACK_WORDS; depth++) {
            stack_words = stack_base[-depth] == PAINT ? stack_words : depth;
        }
        port_write(answers, count * sizeof answers[0]);
    }

    const uint32_t sizes[] = {sizeof state, (uint32_t)stack_words * sizeof(uint32_t)};
    port_write(sizes, sizeof sizes);
    port_exit(0);
}
