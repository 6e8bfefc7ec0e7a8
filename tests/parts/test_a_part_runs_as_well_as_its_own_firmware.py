"""Each bundled contour, loaded into the firmware of a machine that knows only its limits."""

import numpy as np
import pytest
from support.designs import example_data, example_design

import tvimcc
from tvimcc._design.demand.survey import survey
from tvimcc._examples import example_names, example_path
from tvimcc._job.model import contour_file
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course


def takes_part(name):
    data = example_data(name)
    external = any(axis.get("external") for axis in data["axes"].values())
    return "contour" in data and not external and "law" not in data


def machine_for(design):
    """Limits with room for the contour, and for a hold in it."""
    course, step = Course(design.spline), design.job.sample_time
    span = None if design.spline.periodic else course.span
    motion = survey(course, Clock(design.rate, design.ramp_time, span), step)
    speeds, accelerations = (1.5 * np.abs(motion.differences(k)).max(0) / step**k for k in (1, 2))
    limits = {
        name: {"max_speed": speed, "max_acceleration": acceleration}
        for name, speed, acceleration in zip(design.job.axes, speeds, accelerations, strict=True)
    }
    return design.job.replace(contour=None, axes=limits)


@pytest.mark.parametrize("name", [name for name in example_names() if takes_part(name)])
def test_its_error_is_at_most_half_as_much_again(name):
    own = example_design(name)
    contour, laps = example_data(name)["contour"], 1
    if own.plan:
        limits = own.plan.timing.limits
        contour |= {"file": str(contour_file(tvimcc.load_job(example_path(name))))}
        contour |= {"rapid_feed": limits.rapid_feed, "max_jerk": limits.max_jerk}
    elif own.spline.periodic:
        laps = max(2, int(3 * own.rate / np.ptp(own.spline.knots)))
    machine = tvimcc.design(machine_for(own))
    part = tvimcc.plan(machine, contour, laps=laps)

    errors = []
    for design, keys in ((tvimcc.Design(own), {}), (machine, {"part": part})):
        seconds = part.summary()["duration"]
        run = tvimcc.simulate(design, "realistic", real="float", duration=seconds + 2, **keys).core
        assert run.fault is None
        if own.plan:  # the rounding of corners is the same for both, and would hide the servo
            errors.append(run.summary()["servo_share"]["rms"])
            continue
        since = run.time - run.time[run.status == tvimcc.Status.RUNNING][0]
        steady = (since > own.ramp_time + 0.3) & (since < seconds - own.ramp_time)
        errors.append(np.sqrt(np.mean(run.contour_error[steady] ** 2)))
    count = min(axis.resolution for axis in own.job.axes.values())
    assert errors[1] <= max(1.5 * errors[0], count / 2)
