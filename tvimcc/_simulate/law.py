"""A tuned baseline, laid out as csrc/simulation/baseline.h wants it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import factorial

from tvimcc._arrays import Array, Mask
from tvimcc._job.limits import command_range
from tvimcc._job.plant import SampledPlant, sample_plant
from tvimcc._simulate.baselines import WITH_FEEDFORWARD, Baseline
from tvimcc._simulate.drive import signed_friction
from tvimcc._simulate.linear import Matrices, pid_matrices
from tvimcc._simulate.rig import Rig
from tvimcc._simulate.structures import TAPS, Cam, Law, Servo
from tvimcc._simulate.task_frame import rigid_body

PREVIEW = 2  # samples past the plant's delay
SPARE_ROWS = 64  # of the reference, past the run's end: more than any delay and preview


@dataclass(frozen=True)
class Schedule:
    """The timing of the core's run, which every baseline follows."""

    rig: Rig
    samples: int
    stand: Array  # each axis's first reading
    lead_in: int  # samples that the core took to reach the contour
    set_off: int  # the sample at which its clock started
    master_motion: Array | None

    @cached_property
    def parameter(self) -> Array | None:
        if self.rig.clock is None:
            return None
        samples = np.arange(self.samples + SPARE_ROWS, dtype=float) - self.set_off
        return self.rig.course.first + self.rig.clock.advance(samples * self.rig.job.sample_time)

    @cached_property
    def reference(self) -> Array | None:
        if self.parameter is None:
            return None
        reference = self.rig.course.at(self.parameter)
        x = np.linspace(1, 0, self.lead_in + 1)[: min(self.lead_in, len(reference)), None]
        reference[: len(x)] += x**3 * (10 + x * (6 * x - 15)) * (self.stand - reference[0])
        return reference

    @cached_property
    def tangent(self) -> Array | None:
        """Unit rows. Where the path is at rest, its last direction holds."""
        if self.parameter is None:
            return None
        velocity = self.rig.course.at(self.parameter, 1)
        speed = np.linalg.norm(velocity, axis=1)
        moving = speed > 1e-9 * speed.max()
        if not moving.any():
            return np.eye(velocity.shape[1])[np.zeros(len(speed), int)]
        last = np.maximum.accumulate(np.where(moving, np.arange(len(speed)), moving.argmax()))
        return velocity[last] / speed[last, None]

    @cached_property
    def tool_on(self) -> Mask:
        since = np.arange(self.samples) - self.set_off
        if self.parameter is None or self.rig.clock is None:
            return since >= 0
        running = (since >= 0) & (since * self.rig.job.sample_time <= self.rig.clock.duration)
        return running & (self.rig.course.tool_on(self.parameter[: self.samples]) > 0)


def feedforward_taps(
    plant: SampledPlant, sample_time: float, lead: int, count: int, smoothing: float = 0.0
) -> Array:
    """Weights of the reference at `lead`, `lead` − 1, ... that match the inverse plant's series.

    They also make up for the lag of a filter with a double pole at `smoothing`.
    """
    orders = np.arange(count)
    series = plant.inverse_series(count) / sample_time**orders
    delay = (-1.0) ** orders / factorial(orders)
    unfilter = ((orders == 0) - smoothing * delay) / (1 - smoothing)
    moments = np.convolve(series, np.convolve(unfilter, unfilter))[:count] * factorial(orders)
    return np.linalg.solve((lead - orders.astype(float)) ** orders[:, None], moments)


def build_law(baseline: Baseline, schedule: Schedule) -> Law:
    rig, kind = schedule.rig, baseline.kind
    course, sample_time = rig.course, rig.job.sample_time
    cam, top_step, frame = None, 0.0, None
    if kind == "position-pid" or rig.clock is None:
        terms = course.spline.coefficients().transpose(1, 2, 0)
        cam = Cam(terms, course.pitch, rig.master, course.spline.periodic)
    if kind == "position-pid":
        motion = schedule.master_motion
        if motion is None:
            assert schedule.parameter is not None
            motion = course.at(schedule.parameter)[:, rig.master]
        top_step = float(np.abs(np.diff(motion)).max())
    if baseline.stiffness is not None and baseline.damping is not None:
        frame = baseline.stiffness * sample_time**2, baseline.damping * sample_time
    return Law(
        servos=[
            _servo(baseline, schedule, index, cam is not None and index != rig.master)
            for index in range(len(rig.job.axes))
        ],
        reference=schedule.reference,
        tangent=schedule.tangent if kind in ("cross-coupled", "task-frame") else None,
        cam=cam,
        lead_in=schedule.lead_in,
        coupling=baseline.coupling or 0.0,
        top_step=top_step,
        frame=frame,
    )


def feedback_of(law: Law, servo: Servo) -> list[Matrices]:
    """An axis's linear controller on a straight run; with coupling, also that across the path."""
    gains = np.array(servo.gains)
    if law.frame is not None:
        (stiffness, damping, mass), wanted = servo.model, law.frame
        gains = np.array([mass * wanted[0] - stiffness, 0, mass * wanted[1] - damping, 0])
    scales = {1.0, 1 + law.coupling}
    return [pid_matrices(gains * [k, k, k, 1], np.array(servo.sections)) for k in scales]


def _servo(baseline: Baseline, schedule: Schedule, index: int, on_cam: bool) -> Servo:
    job, stand = schedule.rig.job, float(schedule.stand[index])
    name, axis = list(job.axes.items())[index]
    if axis.plant is None:
        return Servo(stand)
    plant = sample_plant(axis.plant, job.sample_time)
    model = rigid_body(plant, job.sample_time)
    plain = Servo(stand, on_cam, limits=command_range(axis), load=axis.load or 0.0)
    if baseline.kind == "task-frame":
        servo = replace(plain, model=tuple(model))
    else:
        gains = baseline.gains[name]
        sections = tuple(map(tuple, gains.sections(job.sample_time)))
        servo = replace(plain, gains=tuple(gains.per_sample(job.sample_time)), sections=sections)
    if baseline.kind not in ("task-frame", *WITH_FEEDFORWARD):
        return replace(servo, load=servo.load + model[0] * stand)
    # A cam has no preview, and one more difference of a measured master would be mostly noise.
    lead, count = (0, TAPS - 1) if on_cam else (plant.delay + PREVIEW, TAPS)
    smoothing = baseline.smoothing or 0.0
    taps = feedforward_taps(plant, job.sample_time, lead, count, smoothing)
    servo = replace(servo, taps=tuple(np.pad(taps, (0, TAPS - count))), smoothing=smoothing)
    friction = axis.friction if baseline.kind in WITH_FEEDFORWARD else None
    return replace(servo, lead=lead, friction=signed_friction(friction, plant))
