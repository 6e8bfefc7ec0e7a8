"""The HTML report: one file, whose figures are those of the design, the simulation and verify."""

import base64

import numpy as np
import pytest
from support.designs import example_data, example_design
from support.report_page import reported
from support.simulation import BELT, ENCODERS, LIMITS, SQUARE, designed
from support.tools import require

from tvimcc._design.findings.summary import summarise
from tvimcc._design.synthesis import design_job
from tvimcc._errors import InputError
from tvimcc._job.load import make_job
from tvimcc._job.plant import plants_of
from tvimcc._report.sensitivity import sensitivities
from tvimcc._report.text import figure
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.run import simulate
from tvimcc._verify.verify import verify


@pytest.fixture
def no_tools(monkeypatch):
    monkeypatch.setenv("PATH", "")


def test_its_figures_are_those_of_each_stage(tmp_path):
    require("arm-none-eabi-gcc"), require("qemu-system-arm")
    design, steps = example_design("stage-circle"), []
    page, warnings = reported(tmp_path, design, unit="mm", progress=lambda *at: steps.append(at))
    runs = simulate(design, realistic_machine(design.job), baselines=["pid-feedforward"]).runs
    cost = verify(design, "cortex-m4f", "float")

    for name, run in runs.items():
        radius = np.linalg.norm(run.position[run.scored], axis=1)
        micrometres = 1e3 * np.sqrt(np.mean((radius - 30) ** 2))
        assert page.number("baselines", name) == pytest.approx(micrometres, rel=0.006)
    assert "position-pid did not run" in page.text["baselines"]
    margins = design.loops["y"].margins
    assert page.number("margins", "y", 1) == pytest.approx(margins.peak_sensitivity, abs=0.005)
    assert page.number("margins", "y", 4) == pytest.approx(margins.phase_margin, abs=0.05)
    assert all(
        claim in page.text["certificate"] for claim in summarise(design)["certificate"].values()
    )
    assert page.number("cost", "Worst step") == cost.worst_instructions
    assert page.number("cost", "State") == cost.state_bytes
    load = 100 * cost.worst_cycles / (168e6 * design.job.sample_time)
    assert f"Processor load{load:#.2g} %" in page.text["headline"]
    (warning,) = warnings
    assert "needs these protections" in warning and warning in page.text["headline"]
    assert steps == sorted(steps) and steps[-1][0] == steps[-1][1]


def test_it_needs_nothing_else_and_stays_small_on_a_long_run(tmp_path, no_tools):
    page, _ = reported(tmp_path, designed(ENCODERS, {"contour.rate": 0.03}))

    anchors = {f"#{attributes.get('id')}" for _, attributes in page.tags}
    assert {attributes["href"] for _, attributes in page.tags if "href" in attributes} <= anchors
    images = [attributes for _, attributes in page.tags if "src" in attributes]
    assert len(images) == 4 + 2 * 2
    for image in images:
        data = base64.b64decode(image["src"].removeprefix("data:image/png;base64,"), validate=True)
        assert data.startswith(b"\x89PNG") and image["alt"]
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert (tmp_path / "report.html").stat().st_size < 2e6


def test_missing_tools_are_named_and_the_rest_is_written(tmp_path, no_tools):
    page, warnings = reported(tmp_path, designed(BELT, ENCODERS), target="rv32")

    assert "apt-get install gcc-riscv64-unknown-elf" in page.text["cost"]
    assert "not verified on rv32" in warnings[0] and warnings[0] in page.text["headline"]
    assert "No motion was given for the external master" in page.text["job"]
    assert page.number("baselines", "tvimcc") > 0


def test_a_job_that_float_cannot_serve_is_measured_in_double(tmp_path):
    design = designed(ENCODERS, {"contour.tolerance": 1e-8})
    page, warnings = reported(tmp_path, design, target="host")

    assert "float cannot serve" in warnings[0] and "Float cannot serve" in page.text["cost"]
    assert page.number("cost", "State") == verify(design, "host", "double").state_bytes


@pytest.mark.parametrize("force", ["2", "(t/2)**8"], ids=["at once", "while scored"])
def test_a_fault_is_the_first_thing_said(tmp_path, no_tools, force):
    machine = Machine(axes={"y": {"force": force}})
    page, warnings = reported(tmp_path, designed(ENCODERS, LIMITS), machine=machine)

    assert "following fault on axis y" in warnings[0] and "Fault" in page.text["headline"]
    assert "The best baseline" not in page.text["headline"]
    assert page.row("job", "force") == ["–", force]


@pytest.mark.parametrize(("factor", "word"), [(1.01, "Pass"), (0.99, "Fail")])
def test_it_opens_with_the_verdict_and_the_cycle_time(tmp_path, no_tools, factor, word):
    design = designed(ENCODERS, {"contour.periodic": True, "contour.rate": 4.0})
    error = simulate(design).core.max_error
    page, warnings = reported(tmp_path, design, machine=Machine(), tolerance=factor * error)

    assert page.text["headline"].strip().startswith(f"Tolerance, simulated{word}")
    assert warnings[0].startswith("the run fails the tolerance") == (word == "Fail")
    assert f"Cycle time{2 * np.pi / 4:.3f} s" in page.text["headline"]


def test_an_unstable_loop_fails_any_tolerance(tmp_path, no_tools):
    ringing = {"modes": [{"frequency": 110.0, "damping": 0.005, "fraction": -1.0}]}
    machine = Machine(axes={"y": ringing})
    page, warnings = reported(tmp_path, designed(LIMITS), machine=machine, tolerance=1e3)

    assert "Fail" in page.text["headline"] and "unstable loop on axis y" in warnings[1]
    assert page.row("baselines", "tvimcc")[-1] == "unstable"


def test_a_baseline_that_wins_is_named(tmp_path, no_tools):
    design = designed({"axes.x.pid": {"kp": 1.0, "kd": 0.02}})
    _, warnings = reported(tmp_path, design, machine=Machine())

    assert any("does better on this machine" in warning for warning in warnings)


def test_a_plan_shows_its_rounding_apart(tmp_path, no_tools):
    design = designed(ENCODERS, SQUARE)
    page, _ = reported(tmp_path, design)

    assert page.number("plan", "Length / feed") == pytest.approx(design.plan.length / 10, 1e-3)
    assert page.number("plan", "Servo", 1) < page.number("plan", "Rounding of the plan", 1) <= 0.2
    ours, theirs = (page.number("baselines", name, 2) for name in ("tvimcc", "pid"))
    assert page.number("baselines", "pid", 4) == pytest.approx(theirs / ours, rel=0.02)
    assert page.row("job", "points") == ["7 rows"]


def test_one_axis_is_judged_by_its_tracking(tmp_path, no_tools):
    page, _ = reported(tmp_path, designed({"axes.y": None, "contour.path.y": None}))

    assert "Simulated tracking error" in page.text["headline"]
    assert page.row("baselines", "tvimcc")[2] in page.text["headline"]


def test_users_text_stays_text_and_their_folders_stay_private(tmp_path, no_tools):
    file = tmp_path / "<script>a&b.nc"
    file.write_text("G21 G1 X1 F600\nY1\nM2\n")
    data = example_data("stage-gcode")
    data["contour"]["file"] = str(file)
    design = design_job(make_job(data, tmp_path / "job.toml"))
    page, _ = reported(tmp_path, design, unit="<i>$^$")

    assert file.name in page.text["plan"] and "<i>$^$" in page.text["job"]
    assert not {"script", "i"} & {tag for tag, _ in page.tags}
    assert str(tmp_path) not in "".join(page.text.values())


@pytest.mark.parametrize("options", [{"target": "z80"}, {"machine": Machine(axes={"w": {}})}])
def test_bad_input_leaves_the_earlier_report(tmp_path, options):
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(InputError, match=r"there is no target|has no axis"):
        reported(tmp_path, designed(ENCODERS), **options)
    assert (tmp_path / "report.html").read_text() == "earlier"


@pytest.mark.parametrize("name", ["delay", "trepan", "stage-paper-law"])
def test_the_curves_peak_where_the_table_says(name):
    design = example_design(name)
    for axis, plant in plants_of(design.job).items():
        drawn = sensitivities(plant, design.loops[axis])
        peak = max(np.abs(row).max() for row in drawn.rows)
        assert peak == pytest.approx(design.loops[axis].margins.peak_sensitivity, rel=0.01)


def test_with_filters_the_scheduled_curves_pass_through_the_loop_that_runs():
    design = example_design("flexible")
    drawn = sensitivities(plants_of(design.job)["x"], design.loops["x"])
    usual, *scheduled = (np.abs(row).max() for row in drawn.rows)
    assert min(scheduled) / 1.01 < usual < 1.01 * max(scheduled)
    assert max(scheduled) < 1.01 * design.loops["x"].margins.peak_sensitivity


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (2.0, "2.00"), (99.96, "100"), (12345.6, "12,346"), (3e-7, "3.00e-07"), (7, "7")],
)
def test_figures_keep_three_digits(value, text):
    assert figure(value) == text
