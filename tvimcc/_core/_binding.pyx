# cython: language_level=3, boundscheck=False, wraparound=False
"""The C core's calls. The caller checks that every array has one entry an axis."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uintptr_t


cdef extern from "desk.h":
    ctypedef struct tvimcc_desk_calls:
        size_t tables_size, state_size
        void attach(void *, const void *)
        void init(void *, const int32_t *, const int32_t *)
        void init_position(void *, const double *)
        void reset(void *, const int32_t *)
        void reset_position(void *, const double *)
        int step(void *, const int32_t *, double *)
        int step_position(void *, const double *, double *)
        void start(void *)
        void pause(void *)
        void resume(void *)
        void set_feed(void *, double)
        int fault_axis(const void *)
        int tool_on(const void *)
        void stop(void *)
        void resume_part(void *)
        int move(void *, const int32_t *)
        void sense_switch(void *, int)
        void sense_index(void *, int32_t)
        int shift(void *, int, int32_t)
        int load(void *, const uint8_t *, uint32_t)
        int open_stream(void *, uint8_t *, uint32_t)
        int32_t write_stream(void *, const uint8_t *, uint32_t)
        int jog(void *, int, double)
        int home(void *, int, int, double, int32_t)
        double tool_power(const void *)
        double tool_speed(const void *)
        int driving(const void *)
        uint32_t brakes(const void *)
        int stop_cause(const void *)
        uint32_t stream_room(const void *)
        void target(const void *, int32_t *)
        void follow(void *, const int32_t *, const double *)
        void freeze_learning(void *, int)
        void clear_learned(void *)
        int32_t learned_nodes(const void *)
        uint32_t learned_key(const void *)
        int read_learned(void *, int32_t, double *)
        int write_learned(void *, int32_t, const double *)

    ctypedef struct tvimcc_desk:
        const tvimcc_desk_calls *calls
        void *state

    const tvimcc_desk_calls tvimcc_desk_double, tvimcc_desk_float


cdef class Core:
    """Runs on the caller's memory, which must outlive it."""

    cdef tvimcc_desk desk

    def __init__(self, bint single, const unsigned char[::1] tables, unsigned char[::1] state):
        self.desk.calls = &tvimcc_desk_float if single else &tvimcc_desk_double
        if (len(tables), len(state)) != (self.desk.calls.tables_size, self.desk.calls.state_size):
            raise ImportError("the extension was built from other C sources")
        self.desk.state = &state[0]
        self.desk.calls.attach(self.desk.state, &tables[0])

    @property
    def address(self):
        return <uintptr_t>&self.desk

    def init(self, const int32_t[::1] counts, const int32_t[::1] home):
        self.desk.calls.init(self.desk.state, &counts[0], &home[0])

    def init_position(self, const double[::1] position):
        self.desk.calls.init_position(self.desk.state, &position[0])

    def reset(self, const int32_t[::1] counts):
        self.desk.calls.reset(self.desk.state, &counts[0])

    def reset_position(self, const double[::1] position):
        self.desk.calls.reset_position(self.desk.state, &position[0])

    def step(self, const int32_t[::1] counts, double[::1] u):
        return self.desk.calls.step(self.desk.state, &counts[0], &u[0])

    def step_position(self, const double[::1] position, double[::1] u):
        return self.desk.calls.step_position(self.desk.state, &position[0], &u[0])

    def start(self):
        self.desk.calls.start(self.desk.state)

    def pause(self):
        self.desk.calls.pause(self.desk.state)

    def resume(self):
        self.desk.calls.resume(self.desk.state)

    def set_feed(self, double fraction):
        self.desk.calls.set_feed(self.desk.state, fraction)

    def fault_axis(self):
        return self.desk.calls.fault_axis(self.desk.state)

    def tool_on(self):
        return self.desk.calls.tool_on(self.desk.state)

    def stop(self):
        self.desk.calls.stop(self.desk.state)

    def resume_part(self):
        self.desk.calls.resume_part(self.desk.state)

    def move(self, const int32_t[::1] counts):
        return self.desk.calls.move(self.desk.state, &counts[0])

    def jog(self, int axis, double speed):
        return self.desk.calls.jog(self.desk.state, axis, speed)

    def home(self, int axis, int method, double speed, int32_t position):
        return self.desk.calls.home(self.desk.state, axis, method, speed, position)

    def sense_switch(self, bint closed):
        self.desk.calls.sense_switch(self.desk.state, closed)

    def sense_index(self, int32_t count):
        self.desk.calls.sense_index(self.desk.state, count)

    def shift(self, int axis, int32_t counts):
        return self.desk.calls.shift(self.desk.state, axis, counts)

    def follow(self, const int32_t[::1] counts, const double[::1] fractions):
        self.desk.calls.follow(self.desk.state, &counts[0], &fractions[0])

    def load(self, const uint8_t[::1] data):
        return self.desk.calls.load(self.desk.state, &data[0], len(data))

    def open_stream(self, uint8_t[::1] buffer):
        return self.desk.calls.open_stream(self.desk.state, &buffer[0], len(buffer))

    def write_stream(self, const uint8_t[::1] data):
        return self.desk.calls.write_stream(self.desk.state, &data[0], len(data))

    def target(self, int32_t[::1] counts):
        self.desk.calls.target(self.desk.state, &counts[0])

    def tool_power(self):
        return self.desk.calls.tool_power(self.desk.state)

    def tool_speed(self):
        return self.desk.calls.tool_speed(self.desk.state)

    def driving(self):
        return self.desk.calls.driving(self.desk.state)

    def brakes(self):
        return self.desk.calls.brakes(self.desk.state)

    def stop_cause(self):
        return self.desk.calls.stop_cause(self.desk.state)

    def stream_room(self):
        return self.desk.calls.stream_room(self.desk.state)

    def freeze_learning(self, bint frozen):
        self.desk.calls.freeze_learning(self.desk.state, frozen)

    def clear_learned(self):
        self.desk.calls.clear_learned(self.desk.state)

    def learned_nodes(self):
        return self.desk.calls.learned_nodes(self.desk.state)

    def learned_key(self):
        return self.desk.calls.learned_key(self.desk.state)

    def read_learned(self, double[:, ::1] commands):
        for node in range(len(commands)):
            self.desk.calls.read_learned(self.desk.state, node, &commands[node, 0])

    def write_learned(self, const double[:, ::1] commands):
        for node in range(len(commands)):
            self.desk.calls.write_learned(self.desk.state, node, &commands[node, 0])
