from pathlib import Path

import numpy as np
import pytest
from support.core_rig import COUNT, DRIVEN, MOTOR, Rig, belt, circle, job, line
from support.firmware_jobs import generated
from support.simulation import designed
from support.tools import run

from tvimcc._core.controller import Controller
from tvimcc._errors import InfeasibleError
from tvimcc._generate.sources import controller_sources
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

IDEAL = {"x": {"resolution": None}, "y": {"resolution": None}}


def test_the_error_is_the_same_at_the_far_end_of_the_stroke():
    """There a position has 31 bits, and float has 24."""
    keys = {"range": [0, "2*pi"], "periodic": True, "rate": 3.0, "ramp_time": 0.2}
    far = job("21000 + 10*cos(s)", "-21000 + 10*sin(s)", **keys)
    machine = Machine(axes={"x": {"gain": 1.1}, "y": {"gain": 0.9}})
    near_in_double = simulate(circle(), machine).core
    far_in_float = simulate(far, machine, real="float").core
    assert far_in_float.rms_error == pytest.approx(near_in_double.rms_error, rel=0.1)
    assert far_in_float.rms_error < COUNT / 2


def test_the_reference_is_within_a_tenth_of_a_count_along_a_long_slow_path():
    design = job("s", "100*sin(s/150)", range=[0, 2000], rate=25.0, ramp_time=0.5)
    single, double = (
        (run := simulate(design, real=real).core).reading - run.following_error
        for real in ("float", "double")
    )
    assert len(single) > 80_000 and np.abs(single - double).max() < COUNT / 10


def test_the_error_is_the_same_after_ten_million_laps(tmp_path):
    """Every lap is really run. A lap is no whole number of counts, and x wraps nine times."""
    drive = {"plant": {"domain": "z", "num": [1000 * COUNT], "den": [1.0, -1.0]}}
    contour = {"master": "x", "range": [0, 4], "periodic": True, "rate": 1000, "ramp_time": 0.008}
    path = {"x": "0.040003*s/4", "y": "0.005*sin(pi*s/2)"}
    axes = {name: drive | {"resolution": COUNT} for name in path}
    design = designed({"name": "laps", "axes": axes, "contour": contour | {"path": path}})
    sources = generated(design, tmp_path, "float"), Path(__file__).with_name("many_laps.c")
    run("cc", "-O2", f"-I{tmp_path}", *sources, "-lm", "-o", tmp_path / "laps")
    early, late = np.array(run(tmp_path / "laps").stdout.split(), float).reshape(2, 2)
    assert (early < 1.5).all() and (late < early + 0.1).all()  # counts


def test_positions_serve_in_float_where_they_fit():
    run = Rig(circle(IDEAL), [10, 0], "float").run(0.5)
    assert np.hypot(*run.position[-1]) == pytest.approx(10, abs=1e-5)


def scaled(gain):
    plant = MOTOR | {"num": [4000.0 * gain]}
    return line(axes={"y": DRIVEN | {"plant": plant, "u_max": 1 / gain}})


@pytest.mark.parametrize(
    ("design", "where", "why"),
    [
        (lambda: circle(tolerance=1e-9), "contour.tolerance", "float rounds this path"),
        (lambda: circle(IDEAL, tolerance=1e-7), "contour.tolerance", "float rounds this path"),
        (lambda: belt(IDEAL), "axes.x", "without end"),
        (lambda: scaled(1e30), "axes.y", "flows in float"),
    ],
)
def test_a_job_that_cannot_work_in_float_is_refused_with_the_reason(design, where, why):
    for use in (controller_sources, Controller):
        with pytest.raises(InfeasibleError, match=why) as refusal:
            use(design(), "float")
        assert where in str(refusal.value) and "double" in str(refusal.value)
        use(design(), "double")


def test_gains_that_lose_their_certificate_in_float_are_refused():
    loop = circle().loops["y"]
    barely = loop.internal_model.model_copy(
        update={"rotations": 1.01 * loop.internal_model.rotations}
    )
    loops = circle().loops | {"y": loop.model_copy(update={"internal_model": barely})}
    with pytest.raises(InfeasibleError, match="certificate"):
        controller_sources(circle().model_copy(update={"loops": loops}), "float")
