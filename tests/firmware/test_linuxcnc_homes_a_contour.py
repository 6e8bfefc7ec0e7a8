"""The component of a job with a contour works in LinuxCNC's machine coordinates."""

import io

import numpy as np
from support import bridge_rig
from support.designs import design_of, example_data
from support.hal import halrun

from tvimcc._core.controller import Status
from tvimcc._generate.project import generate

SAMPLES = 1500


def test_an_index_jump_is_no_fault_and_the_contour_lies_at_the_home(tmp_path):
    """The feedback of x jumps by 7 at an index. Homing then finds that its true 0 is machine 1."""
    data = example_data("trepan") | {"wait_for_start": True}
    data["contour"] |= {"ramp_time": 0.05, "lead_in_time": 0.2}
    for axis in data["axes"].values():  # an axis that needs homing has no spring
        axis["plant"]["den"][2] = -1 - axis["plant"]["den"][1]
    generate(design_of(data), tmp_path, bridge="linuxcnc")
    bridge_rig.make(tmp_path, "linuxcnc")
    lines = [
        *("loadrt threads name1=servo period1=1000000", "loadrt tvimcc_trepan"),
        f"loadrt streamer depth={SAMPLES + 1} cfg=bbff",
        f"loadrt sampler depth={SAMPLES + 1} cfg=sf",
        *("loadrt biquad count=2", "loadrt sum2", "setp trepan.enable 1"),
        *(f"addf {each} servo" for each in ("streamer.0", "sum2.0", "trepan.update", "sampler.0")),
        "net start streamer.0.pin.0 trepan.start",
        "net index streamer.0.pin.1 trepan.x.index-enable",
        "net jump streamer.0.pin.2 sum2.0.in1",
        "net offset streamer.0.pin.3 trepan.x.motor-offset",
        "net x-true biquad.0.out sum2.0.in0 sampler.0.pin.1",
        "net x-feedback sum2.0.out trepan.x.feedback",
        "net y-feedback biquad.1.out trepan.y.feedback",
        "net status trepan.status sampler.0.pin.0",
    ]
    for i, (name, axis) in enumerate(data["axes"].items()):
        values = [*axis["plant"]["num"], *axis["plant"]["den"][1:], 1]
        terms = zip(("n0", "n1", "d1", "d2", "enable"), values, strict=True)
        lines += [f"setp biquad.{i}.{term} {value}" for term, value in terms]
        lines += [f"addf biquad.{i} servo", f"net {name}-out trepan.{name}.output biquad.{i}.in"]
    lines += ["loadusr -w halstreamer rows", "start", f"loadusr -w halsampler -n {SAMPLES} record"]
    k, rows = np.arange(SAMPLES), io.StringIO()
    # The offset changes once more while the contour runs, which must not move the contour.
    offset = 6 * (k >= 150) + 3 * (k >= 1200)
    np.savetxt(rows, np.column_stack([k >= 400, k < 100, 7 * (k >= 100), offset]), "%d")
    modules = list((tmp_path / "linuxcnc").glob("*.so"))
    _, files = halrun("\n".join([*lines, ""]), {"rows": rows.getvalue()}, modules)
    status, x = np.loadtxt([row for row in files["record"].splitlines() if row != "overrun"]).T

    assert (status[5:400] == Status.HOLDING).all() and (status[1000:] == Status.RUNNING).all()
    assert np.abs(x[:150]).max() < 1e-3
    middle, radius = (x[1000:].max() + x[1000:].min()) / 2, np.ptp(x[1000:]) / 2
    assert abs(middle - (4 - 1)) < 0.01 and abs(radius - 0.5) < 0.01
