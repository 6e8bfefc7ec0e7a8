import numpy as np
import pytest
from support.core_rig import (
    BOTH_REALS,
    COUNT,
    Rig,
    belt,
    cam,
    circle,
    job,
    line,
    off_circle,
    statuses,
    times,
)

from tvimcc._core.controller import Controller, Status

NARROW = {"x": {"counter_bits": 16}, "y": {"counter_bits": 16}}


def believed_start(design, count, home=None):
    controller = Controller(design)
    controller.init([count, 0], None if home is None else [home, 0])
    controller.step([count, 0])
    return round(controller.terms()["x"]["reference"] / COUNT)


@pytest.mark.parametrize("real", BOTH_REALS)
def test_crossing_two_to_the_31_either_way_changes_no_output(real):
    plain = Rig(circle(), [10, 0], real).run(2.2)
    for home in ([2**31, -(2**31) + 7], [0, 2**32 - 1]):
        assert np.array_equal(
            Rig(circle(), [10, 0], real, home=home).run(2.2).command, plain.command
        )


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_narrow_counter_changes_no_output(real):
    narrow, wide = (Rig(line(axes=axes), [-0.1, 0.2], real).run(1.2) for axes in (NARROW, None))
    assert np.array_equal(narrow.command, wide.command) and narrow.position[-1, 0] > 10


def test_a_narrow_counter_keeps_its_place_through_a_fault():
    rig = Rig(line(axes=NARROW), [0, 0])
    rig.run(0.5)
    rig.controller.set_feed(np.nan)
    rig.run(0.5)  # it coasts through several wraps
    rig.reset()
    assert rig.run(0.001, terms=True).reference[0] == pytest.approx(rig.position, abs=COUNT)


@pytest.mark.parametrize(
    ("count", "home", "position"),
    [
        (-6, None, -6),
        (65_530, None, -6),  # the same reading, unsigned
        (100, 65_000, 636),
        (65_000, 100, -636),
        (3_000_000, None, 3_000_000),  # wider than the counter, so taken as it stands
        (100, -5 * 65_536, 327_780),
    ],
)
def test_init_reads_a_narrow_counter_as_near_to_home(count, home, position):
    assert believed_start(line(axes=NARROW), count, home) == position


def test_init_reads_a_narrow_counter_as_within_the_travel():
    design = line(0.5, {"x": {"counter_bits": 16, "travel": [0, 0.6]}})
    assert believed_start(design, 50_000) == believed_start(design, 50_000 - 65_536) == 50_000


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("limits", [None, {"y": {"u_max": None, "max_error": None}}])
@pytest.mark.parametrize("wrong", [65_536, -65_536, 2**31])
def test_one_torn_reading_gives_no_kick(wrong, limits, real):
    rig = Rig(circle(limits), [10, 0], real)
    rig.run(0.4)
    run = rig.run(0.1, misread=lambda k, counts: np.add(counts, [0, wrong * (k == 5)]))
    assert statuses(run) == "running"
    assert np.abs(np.diff(run.command, axis=0)).max() < 0.1
    assert off_circle(run.position).max() < 20 * COUNT


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_repeated_reading_gives_no_kick(real):
    rig = Rig(line(rate=2.0), [0, 0], real)  # so slow that the drive could stop it in a sample
    rig.run(0.4)
    last = rig.reading()
    rig.run(0.001)
    run = rig.run(0.05, misread=lambda k, counts: counts if k else last)
    assert statuses(run) == "running"
    assert np.abs(np.diff(run.command, axis=0)).max() < 0.05


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("rate", [2.0, 20.0])
def test_a_skipped_sample_is_made_up_within_the_limit(rate, real):
    rig = Rig(line(rate=rate), [0, 0], real)
    rig.run(0.4)
    rig.position = rig.position + 0.001 * rig.speed
    run = rig.run(0.3)
    off = np.abs(run.position @ [0.5, -1])
    assert statuses(run) == "running" and np.abs(run.command).max() <= 1
    assert off.max() < 0.001 * rate and off[-50:].max() < 3 * COUNT


@pytest.mark.parametrize("wrong", ["torn", "repeated"])
def test_a_bad_reading_of_the_master_does_not_shake_the_slave(wrong):
    rig, master = Rig(belt(), [0, 0]), 20 * times(1.0)
    rig.run(master=master[:800])
    off = 65_536 if wrong == "torn" else -2000
    run = rig.run(
        master=master[800:], misread=lambda k, counts: np.add(counts, [off * (k == 9), 0])
    )
    assert np.abs(run.position[:, 1] - cam(master[800:])).max() < 5 * COUNT


def test_a_master_may_start_at_once_but_not_jump():
    design, sudden = belt(top={"wait_for_start": True}), np.maximum(times(0.05) - 0.02, 0)
    assert statuses(Rig(design, [0, 0]).run(master=900 * sudden)) == "holding"
    assert statuses(Rig(design, [0, 0]).run(master=0.9 * (sudden > 0))) == "holding fault_encoder"


def test_true_motion_is_never_taken_for_a_bad_reading():
    """A blow of three times the drive's force, then a crash into a hard stop at full speed."""
    rig = Rig(circle({"x": {"max_error": None}, "y": {"max_error": None}}), [10, 0])
    runs = [rig.run(0.3), rig.run(0.004, force=3.0), rig.run(0.3), rig.run(0.01, blocked=[0, 1])]
    runs.append(rig.run(0.6, terms=True))
    assert all(statuses(run) == "running" for run in runs)
    errors = np.array([[axis["error"] for axis in row.values()] for row in runs[-1].terms])
    assert np.abs(runs[-1].reference + errors - runs[-1].position).max() <= COUNT / 2
    assert off_circle(runs[-1].position[-1]) < 3 * COUNT


def test_a_reversal_between_two_equal_readings_is_not_taken_for_a_repeat():
    """At each turn of this fast wave, two samples lie either side of the peak."""
    keys = {"range": [0, "2*pi"], "periodic": True, "rate": 2 * np.pi / 0.1, "ramp_time": 0.199}
    rig = Rig(job("0.3*cos(s)", "0.3*sin(s)", **keys), [0.3, 0])
    run = rig.run(0.8, terms=True)
    seen = run.reference + [[axis["error"] for axis in row.values()] for row in run.terms]
    assert (np.diff(np.rint(run.position[300:] / COUNT), axis=0) == 0).any()
    assert np.abs(seen - run.position).max() <= COUNT / 2 + 1e-12
    assert run.status[-1] == Status.RUNNING
