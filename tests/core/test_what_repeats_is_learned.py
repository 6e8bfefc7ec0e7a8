"""The learned table, on a plant that is stepped here and that the design never saw."""

import numpy as np
import pytest
from support.designs import design_of
from support.firmware_jobs import design_of_kind, require_target
from support.learning import (
    LAP,
    STROKES,
    WAVE,
    Stage,
    contour_job,
    endurance,
    learn_random_machine,
    machine_job,
)

import tvimcc
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate
from tvimcc._verify.verify import verify

MACHINE = machine_job(learning_nodes=512)
OPEN_WAVE = WAVE | {"range": [0, "4*pi"], "ramp_time": 0.2}


@pytest.fixture(scope="module")
def unlearned():
    stage = Stage(contour_job(learn=False))
    stage.run(8 * LAP)
    return stage.run(LAP)


@pytest.fixture
def trained():
    stage = Stage(contour_job())
    stage.run(12 * LAP)
    return stage


def loaded(contour, **options):
    stage = Stage(MACHINE)
    stage.controller.load(tvimcc.plan(MACHINE, contour, **options))
    return stage


def test_three_laps_give_nine_tenths_of_the_gain(unlearned):
    stage = Stage(contour_job())
    stage.run(4 * LAP)  # the first is the ramp
    early = stage.run(LAP)
    stage.run(7 * LAP)
    late = stage.run(LAP)
    assert late < 0.05 * unlearned
    assert unlearned - early > 0.9 * (unlearned - late)


def test_it_survives_a_pause(trained, unlearned):
    trained.controller.pause()
    trained.run(3 * LAP)
    trained.controller.resume()
    trained.run(2 * LAP)
    assert trained.run(LAP) < 0.1 * unlearned


def test_it_survives_a_change_of_feed(trained, unlearned):
    trained.controller.freeze_learning()
    for feed in (0.5, 1.0):
        trained.controller.set_feed(feed)
        trained.run(3 * LAP)
    assert trained.run(LAP) < 0.1 * unlearned


def test_another_feed_is_learned_quickly(trained):
    plain = Stage(contour_job(learn=False))
    for stage in (trained, plain):
        stage.controller.set_feed(0.5)
        stage.run(12 * LAP)
    assert trained.run(2 * LAP) < 0.2 * plain.run(2 * LAP)


@pytest.mark.parametrize(("samples", "push"), [(20, 2.0), (4, 11.0)], ids=["knock", "saturation"])
def test_what_happens_once_does_not_come_back(trained, samples, push):
    once = np.hypot(trained.run(samples, push) * np.sqrt(samples / LAP), trained.run(LAP - samples))
    assert trained.status >= 0
    trained.run(LAP // 2)
    assert trained.run(LAP) < 0.02 * once


def test_a_knock_teaches_little_without_a_u_max_too():
    data = contour_job()
    del data["axes"]["x"]["u_max"]
    stage = Stage(data)
    stage.run(12 * LAP)
    before = stage.run(LAP)
    stage.run(20, push=2.0)
    stage.run(LAP + LAP // 2)
    assert stage.run(LAP) < 3 * before


def test_friction_adapts_as_quickly_where_a_slow_lap_is_learned():
    def error(learn):
        data = contour_job(learn)
        data["contour"]["rate"] = 2 * np.pi / 60
        data["axes"]["x"]["friction"] = {"level": 0.3, "presliding": 0.01}
        truth = {"friction": {"level": 0.4, "presliding": 0.01}}
        run = simulate(design_of(data), make_machine({"axes": {"x": truth}}), duration=180)
        return run.core.tracking_error[-60_000:].std()

    assert error(True) < 1.2 * error(False)


def test_a_very_quick_lap_gets_a_notice_and_a_quicker_one_is_refused():
    data = contour_job()
    data["contour"] |= {"rate": 2 * np.pi / 0.03, "path": {"x": "0.01*sin(s)"}}
    assert "may add more error" in str(tvimcc.design(data).summary()["notices"])
    data["contour"]["rate"] *= 3
    with pytest.raises(tvimcc.InfeasibleError, match="too quick for the loops to learn"):
        tvimcc.design(data)


def test_a_fault_does_not_poison_it(trained):
    before = trained.controller.read_learned().commands["x"]
    trained.run(LAP, push=40.0)
    assert trained.status < 0
    after = trained.controller.read_learned().commands["x"]
    assert np.abs(after - before).max() < 0.01 * np.abs(before).max()


def test_a_frozen_table_is_used_and_does_not_change(trained, unlearned):
    trained.controller.freeze_learning()
    before = trained.controller.read_learned().commands["x"]
    assert trained.run(2 * LAP) < 0.1 * unlearned
    assert np.array_equal(trained.controller.read_learned().commands["x"], before)
    trained.controller.freeze_learning(False)
    trained.run(LAP)
    assert not np.array_equal(trained.controller.read_learned().commands["x"], before)


def test_a_cleared_table_does_nothing(trained, unlearned):
    trained.controller.freeze_learning()
    trained.controller.clear_learned()
    trained.run(6 * LAP)
    assert trained.run(LAP) == pytest.approx(unlearned, rel=0.1)


@pytest.mark.parametrize("contour", [STROKES, OPEN_WAVE], ids=["planned", "formula"])
@pytest.mark.parametrize("as_part", [False, True], ids=["compiled", "loaded"])
def test_runs_of_an_open_path_are_learned_to_its_end(contour, as_part):
    contour = contour | {"learn": True}
    stage = loaded(contour) if as_part else Stage(contour_job() | {"contour": contour})
    first, *_, last = (stage.errors_of_a_run() for _ in range(8))
    assert last.std() < 0.3 * first.std()
    assert np.abs(last).max() < 0.5 * np.abs(first).max()


def test_the_laps_of_a_part_share_one_table():
    contour = WAVE | {"periodic": True, "ramp_time": 0.5, "learn": True}
    errors = loaded(contour, laps=10).errors_of_a_run()
    assert errors[8 * LAP : 9 * LAP].std() < 0.1 * errors[LAP : LAP + LAP // 2].std()


def test_a_part_that_does_not_ask_is_not_learned_and_keeps_the_table():
    stage = loaded(STROKES, learn=True)
    first, *_, learned = (stage.run_once() for _ in range(6))
    stage.controller.load(tvimcc.plan(MACHINE, STROKES))
    assert min(stage.run_once() for _ in range(3)) > 0.8 * first
    stage.controller.load(tvimcc.plan(MACHINE, STROKES, learn=True))
    assert stage.run_once() < 1.2 * learned


def test_another_part_begins_with_an_empty_table():
    stage, other = loaded(STROKES, learn=True), STROKES | {"feed": 40}
    for _ in range(4):
        stage.run_once()
    stage.controller.load(tvimcc.plan(MACHINE, other, learn=True))
    assert stage.run_once() == pytest.approx(loaded(other).run_once(), rel=0.1)


def test_where_nothing_repeats_it_costs_under_a_tenth():
    machine = make_machine({"axes": {"x": {"noise_counts": 3, "force": "0.01*sin(100*t)"}}})
    learning, plain = (
        simulate(design_of(contour_job(learn)), machine, duration=30).core.tracking_error
        for learn in (True, False)
    )
    assert learning[-10_000:].std() < 1.1 * plain[-10_000:].std()


def test_many_laps_in_float_do_not_drift():
    errors, _ = endurance(gain=0.85, modes=1.03, cycles=600)
    assert errors[-100:].mean() < 1.1 * errors[50:150].mean() < 0.3 * errors[0]


def test_many_runs_of_an_open_path_do_not_drift():
    data = contour_job() | {"contour": OPEN_WAVE | {"learn": True}}
    machine = make_machine({"axes": {"x": {"gain": 0.85, "load": 0.5, "noise_counts": 0.5}}})
    early, late = (simulate(design_of(data), machine, cycles=n, real="float") for n in (30, 400))
    assert late.cycles[-1]["rms"] < 1.2 * early.cycles[-1]["rms"]
    peaks = [np.abs(run.learned.commands["x"]).max() for run in (early, late)]
    assert peaks[1] < 1.5 * peaks[0]


def test_a_random_machine_that_has_changed_converges():
    progress = learn_random_machine(82, cycles=20)  # whose search once hid a zero from its grid
    assert progress.left < 1 and progress.growth < 1.2


def test_under_a_bandwidth_a_mode_that_the_model_lacks_is_not_excited():
    data = contour_job()
    data["axes"]["x"] |= {"bandwidth": 25}
    mode = {"frequency": 90, "damping": 0.05, "fraction": -0.15}
    machine = make_machine({"axes": {"x": {"gain": 0.9, "modes": [mode]}}})
    errors = [one["rms"] for one in simulate(design_of(data), machine, cycles=300).cycles]
    assert errors[-1] < 1.1 * errors[30] < 0.3 * errors[1]


def test_a_law_that_cannot_learn_is_refused():
    data = contour_job()
    data["axes"]["x"]["pid"] = {"kp": 2.0, "kd": 0.03}
    with pytest.raises(tvimcc.InfeasibleError, match="only an axis under the default law"):
        tvimcc.design(data)


def test_a_machine_without_a_table_says_what_it_lacks():
    with pytest.raises(tvimcc.InputError, match="add learning_nodes = 2048"):
        tvimcc.plan(machine_job(), STROKES, learn=True)


@pytest.mark.parametrize("target", ["cortex-m4f", "rv32"])
def test_targets_adapt_and_learn_with_the_same_bits(target):
    require_target(target)
    assert "running" in verify(design_of_kind("adaptive"), target, "float").statuses
