# cython: language_level=3
"""Binds csrc/simulation. The classes only point at arrays that Python has prepared."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uintptr_t
from libc.string cimport memset

import numpy as np

cdef extern from "loop.h" nogil:
    enum: SIM_INPUTS, SIM_MODES, SIM_PENDING, SIM_STATES, SIM_WAVES
    enum: SIM_RUNAWAY, SIM_SECTIONS, SIM_TAPS, TVIMCC_DESK_AXES

    ctypedef struct tvimcc_desk:
        pass

    ctypedef struct sim_wave:
        double rate, amplitude, phase

    ctypedef struct sim_mode:
        double angle, slope, place, damping
        double output[2]
        double state[2]

    ctypedef struct sim_axis:
        int order, delay, counter_bits, modes, ripples, hums
        double fraction, lag, low, high, load, level, presliding, stiction, stribeck
        double step, resolution, position
        double decay[2]
        double weights[SIM_STATES + SIM_INPUTS][SIM_STATES]
        double state[SIM_STATES + SIM_INPUTS]
        double pending[SIM_PENDING]
        sim_mode mode[SIM_MODES]
        sim_wave ripple[SIM_WAVES]
        sim_wave hum[SIM_WAVES]

    ctypedef struct sim_signals:
        const double *force
        const double *motion
        const double *noise

    ctypedef struct sim_section:
        double b[3]
        double a[2]

    ctypedef struct sim_cam:
        size_t pieces
        int axes, master, periodic
        const double *terms
        const double *pitch

    ctypedef struct sim_servo:
        int on_cam, lead, sections
        const double *added
        sim_section section[SIM_SECTIONS]
        double kp, ki, kd, pole, low, high, load, level, presliding, mass, damping, stiffness
        double smoothing, stand
        double taps[SIM_TAPS]
        double history[SIM_TAPS]
        double smoothed[2]

    ctypedef struct sim_baseline:
        int axes, task_frame
        sim_servo servo[TVIMCC_DESK_AXES]
        const double *reference
        const double *tangent
        sim_cam cam
        double lead_in, coupling, top_step, frame_stiffness, frame_damping

    ctypedef struct sim_loop:
        int axes, call_start, fault_axis
        sim_axis axis[TVIMCC_DESK_AXES]
        sim_signals signals[TVIMCC_DESK_AXES]
        const tvimcc_desk *core
        sim_baseline *baseline
        double *position
        double *reading
        double *command
        double *error
        int32_t *counts
        int32_t *home
        int8_t *status
        uint8_t *tool_on
        float *place

    size_t sim_run(sim_loop *loop, size_t first, size_t end)

cdef extern from "chords.h" nogil:
    enum: SIM_CANDIDATES

    ctypedef struct sim_chords:
        size_t count, dimensions
        const double *ends
        const double *bulge
        double *boxes

    void sim_chords_build(const sim_chords *chords)
    void sim_chords_search(
        const sim_chords *chords, const double *points, size_t count, int64_t *found, double *along
    )

RUNAWAY = SIM_RUNAWAY


cdef class Borrower:
    """Keeps alive the arrays that its C structure points at."""

    cdef list kept

    def __cinit__(self):
        self.kept = []

    cdef const double *borrow(self, array) except? NULL:
        if array is None:
            return NULL
        cdef const double[::1] flat = np.ascontiguousarray(array, dtype=float).ravel()
        self.kept.append(flat)
        return &flat[0]


cdef class Loop(Borrower):
    """The machine's axes at rest, and the recording to fill. Attach one controller, then run."""

    cdef sim_loop loop
    cdef sim_baseline baseline

    def __init__(self, axes, recording):
        cdef double[:, ::1] position = recording.position, reading = recording.reading
        cdef double[:, ::1] command = recording.command, error = recording.following_error
        cdef int32_t[:, ::1] counts = recording.counts
        cdef int32_t[::1] home = recording.home
        cdef int8_t[::1] status = recording.status
        cdef uint8_t[::1] tool_on = recording.tool_on.view(np.uint8)
        cdef float[::1] place = recording._place
        self.kept.append(recording)
        self.loop.place = NULL if place is None else &place[0]
        self.loop.position, self.loop.reading = &position[0, 0], &reading[0, 0]
        self.loop.command, self.loop.error = &command[0, 0], &error[0, 0]
        self.loop.counts = NULL if counts is None else &counts[0, 0]
        self.loop.home = &home[0]
        self.loop.status, self.loop.tool_on = &status[0], &tool_on[0]
        self.loop.axes = len(axes)
        for i, axis in enumerate(axes):
            set_axis(&self.loop.axis[i], axis)
            self.loop.signals[i].force = self.borrow(axis.force)
            self.loop.signals[i].motion = self.borrow(axis.motion)
            self.loop.signals[i].noise = self.borrow(axis.noise)

    def attach_core(self, controller, bint call_start):
        self.kept.append(controller)
        self.loop.core = <const tvimcc_desk *><uintptr_t>controller._desk_address
        self.loop.call_start = call_start
        controller._ready = True  # the loop's first sample switches it on

    def attach_baseline(self, law):
        cdef sim_baseline *target = &self.baseline
        self.loop.baseline = target
        target.axes = self.loop.axes
        target.reference, target.tangent = self.borrow(law.reference), self.borrow(law.tangent)
        target.lead_in, target.coupling, target.top_step = law.lead_in, law.coupling, law.top_step
        if law.frame is not None:
            target.task_frame = True
            target.frame_stiffness, target.frame_damping = law.frame
        if law.cam is not None:
            target.cam.pieces, target.cam.axes = len(law.cam.terms), target.axes
            target.cam.master, target.cam.periodic = law.cam.master, law.cam.periodic
            target.cam.terms = self.borrow(law.cam.terms)
            target.cam.pitch = self.borrow(law.cam.pitch)
        for i, servo in enumerate(law.servos):
            set_servo(&target.servo[i], servo)
            target.servo[i].added = self.borrow(servo.added)

    def run(self, size_t first, size_t end):
        """Run from sample `first` up to `end`, or through a fault. Returns the next sample."""
        with nogil:
            end = sim_run(&self.loop, first, end)
        return end

    @property
    def fault_axis(self):
        return self.loop.fault_axis


def packed_axis(axis):
    """The bytes of its sim_axis at rest, for a C program that is built around machine.c."""
    cdef sim_axis packed
    memset(&packed, 0, sizeof(packed))
    set_axis(&packed, axis)
    return (<char *>&packed)[:sizeof(packed)]


cdef set_axis(sim_axis *target, axis):
    target.step, target.resolution = axis.step, axis.resolution
    target.counter_bits, target.position = axis.counter_bits, axis.start
    drive = axis.drive
    if drive is None:
        return
    target.order, target.modes = len(drive.change), len(drive.modes)
    target.ripples, target.hums = len(drive.ripple), len(drive.hum)
    if (
        target.order > SIM_STATES
        or target.modes > SIM_MODES
        or max(target.ripples, target.hums) > SIM_WAVES
    ):
        raise ValueError("the drive does not fit a sim_axis")
    target.delay, target.fraction, target.lag = drive.delay, drive.fraction, drive.lag
    if drive.lag:
        target.decay = np.exp(np.array([-drive.fraction, drive.fraction - 1]) / drive.lag)
    target.low, target.high = drive.limits
    target.load = drive.load
    target.level, target.presliding, target.stiction, target.stribeck = drive.friction
    for (i, j), weight in np.ndenumerate(drive.change):
        target.weights[j][i] = weight
    state, command, deflections = drive.rest(axis.start)
    for i, value in enumerate(state):
        target.state[i] = value
    for i in range(SIM_PENDING):
        target.pending[i] = command
    for i, mode in enumerate(drive.modes):
        target.mode[i].angle, target.mode[i].damping = mode.angle, mode.damping
        target.mode[i].slope, target.mode[i].place = mode.slope, mode.place
        target.mode[i].output = mode.output
        target.mode[i].state[0] = deflections[i]
    for i, wave in enumerate(drive.ripple):
        target.ripple[i].rate, target.ripple[i].amplitude, target.ripple[i].phase = wave
    for i, wave in enumerate(drive.hum):
        target.hum[i].rate, target.hum[i].amplitude, target.hum[i].phase = wave


cdef set_servo(sim_servo *target, servo):
    if len(servo.sections) > SIM_SECTIONS or len(servo.taps) != SIM_TAPS:
        raise ValueError("the servo does not fit a sim_servo")
    target.on_cam, target.lead, target.load = servo.on_cam, servo.lead, servo.load
    target.low, target.high = servo.limits
    target.sections = len(servo.sections)
    for i, section in enumerate(servo.sections):
        target.section[i].b = section[:3]
        target.section[i].a = section[4:]
    target.kp, target.ki, target.kd, target.pole = servo.gains
    target.stiffness, target.damping, target.mass = servo.model
    target.level, target.presliding = servo.friction
    target.stand, target.smoothing = servo.stand, servo.smoothing
    target.smoothed[0] = target.smoothed[1] = servo.stand * sum(servo.taps)
    for i in range(SIM_TAPS):
        target.taps[i], target.history[i] = servo.taps[i], servo.stand


cdef class ChordTree(Borrower):
    """`ends` is (chords, 2, dimensions), with neighbours in space close together in the list."""

    cdef sim_chords chords

    def __init__(self, ends, bulge):
        self.chords.count, _, self.chords.dimensions = ends.shape
        self.chords.ends, self.chords.bulge = self.borrow(ends), self.borrow(bulge)
        self.chords.boxes = <double *>self.borrow(np.empty(2 * ends.size))
        with nogil:
            sim_chords_build(&self.chords)

    def search(self, const double[:, ::1] points):
        """Each point's candidate chords, or -1 for none, and how far along each it lies."""
        shape = points.shape[0], SIM_CANDIDATES
        cdef int64_t[:, ::1] found = np.empty(shape, np.int64)
        cdef double[:, ::1] along = np.empty(shape)
        cdef const double *first = &points[0, 0]
        cdef int64_t *found_data = &found[0, 0]
        cdef double *along_data = &along[0, 0]
        with nogil:
            sim_chords_search(&self.chords, first, points.shape[0], found_data, along_data)
        return np.asarray(found), np.asarray(along)
