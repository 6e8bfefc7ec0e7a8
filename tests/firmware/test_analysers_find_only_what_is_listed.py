"""cppcheck, its MISRA checker and Frama-C's Eva, held to the tables in docs/trust.md."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from support.bare_rig import table
from support.designs import example_design
from support.firmware_jobs import KINDS, design_of_kind, generated, renamed
from support.tools import run

from tvimcc._design.bare import bare_design
from tvimcc._generate.project import generate

HERE = Path(__file__).parent
TRUST = (HERE.parents[1] / "docs" / "trust.md").read_text(encoding="utf-8")
CPPCHECK = "-q --std=c99 --enable=warning,style,performance,portability --inline-suppr -DONE_BUILD"
EVA = (
    "-machdep x86_32 -eva -eva-precision 1 -eva-slevel-function main:0 -warn-special-float none "
    "-eva-no-print -eva-no-show-progress"
)
# These functions check a caller's index, and Eva must keep their two answers apart.
CHECKS = {"adaptive": "any_reach_node:0", "machine": "any_reach_node:0,any_is_driven:0"}


def cppcheck(*arguments):
    """Each finding, by its place, with its id."""
    template = "--template={file}:{line}: {message}\t{id}"
    done = run("cppcheck", *CPPCHECK.split(), template, *arguments)
    assert not done.stdout  # where it says that an addon failed
    return dict(line.split("\t") for line in done.stderr.splitlines())


@pytest.mark.parametrize("kind", [*(kind for kind in KINDS if kind != "delay"), "bare"])
def test_cppcheck_finds_only_the_listed_misra_deviations(tmp_path, kind):
    design = bare_design(table()) if kind == "bare" else design_of_kind(kind)
    findings = cppcheck("--addon=misra", generated(design, tmp_path, "float"))
    listed = {f"misra-c2012-{rule}" for rule in re.findall(r"^\| (\d+\.\d+) \|", TRUST, re.M)}
    assert any(rule.startswith("misra") for rule in findings.values()), "the addon did not run"
    assert {place: rule for place, rule in findings.items() if rule not in listed} == {}


def test_cppcheck_passes_the_bridges(tmp_path):
    generate(example_design("stage-circle"), tmp_path, bridge=["cortex-m", "riscv", "posix"])
    sources = [path for path in tmp_path.glob("*/*.c") if path.name != "board.c"]
    assert cppcheck("-DTIMER_HZ=25000000", *sources) == {}


@pytest.mark.parametrize("kind", ["machine", "adaptive", "paper", "planned", "external"])
def test_eva_raises_only_the_listed_alarms(tmp_path, kind):
    generated(renamed(design_of_kind(kind), "any"), tmp_path, "float")
    main, report = shutil.copy(HERE / "any_inputs.c", tmp_path), tmp_path / "report.tsv"
    splits = ["-eva-split-return-function", CHECKS[kind]] if kind in CHECKS else []
    log = run("frama-c", main, *EVA.split(), *splits, "-then", "-report-csv", report).stdout
    with report.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    alarms = {
        (row["function"].removeprefix("any_"), row["property kind"])
        for row in rows
        if row["status"] not in ("Valid", "Considered valid")
    }

    table = re.findall(r"^\| `(\w+)` \| `(\w+)` \| (\w+) \|", TRUST, re.M)
    assert alarms <= {(name, alarm) for name, alarm, jobs in table if jobs in ("any", kind)}
    # In a job with a contour, constants rule out the shared functions' branches for a machine.
    coverage = int(re.search(r"statements reached .*: (\d+)% coverage", log)[1])
    assert coverage >= (90 if kind == "machine" else 85)
