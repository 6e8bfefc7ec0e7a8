"""The C reader against the planner's own spline, and against damage."""

import csv
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support.machines import AXIS, machine_job
from support.tools import run

from tvimcc._examples import example_path
from tvimcc._part.identity import machine_identity
from tvimcc._part.plan import plan_part
from tvimcc._resources import CORE_SOURCES

HERE = Path(__file__).parent
INCLUDES = [f"-I{CORE_SOURCES}", f"-I{CORE_SOURCES / 'desk'}", "-DTVIMCC_DESK_FLOAT=1"]
DAMAGED, FOREIGN, NEWER, NO_ROOM = -1, -2, -3, -4
T, COUNT = 1e-3, 1e-4
MACHINE = machine_job()
BRACKET = {"file": str(example_path("stage-gcode").with_name("bracket.nc")), "offset": "center"}
ELLIPSE = {
    "path": {"x": "12*cos(s) - 30", "y": "5*sin(s)"},
    "range": [0, "2*pi"],
    "periodic": True,
    "rate": 6,
    "ramp_time": 0.4,
}


def built(folder, name, *flags):
    program = folder / name
    warnings = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    run("gcc", *warnings, *flags, *INCLUDES, HERE / f"{name}.c", "-o", program, "-lm")
    return program


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    program = built(folder, "read_part", "-ffp-contract=off")

    def read(data, job=MACHINE, buffer=0):
        """A row for each piece, and the reader's last line."""
        (folder / "part").write_bytes(data)
        done = run(program, folder / "part", machine_identity(job), len(job.axes), buffer)
        *rows, last = (list(map(float, line.split())) for line in done.stdout.splitlines())
        return np.array(rows), last

    return read


@cache
def bracket():
    return plan_part(MACHINE, BRACKET)


def decoded(rows, count=9):
    """Times in seconds, and positions in counts, at `count` points of each piece."""
    fractions, lengths = np.linspace(0, 1, count), rows[:, 0]
    curves = rows[:, 7:].reshape(len(rows), -1, 8)
    powers = fractions[:, None] ** np.arange(1, 6)
    positions = curves[..., 0] + fractions[:, None, None] * curves[..., 1] * lengths[:, None]
    positions += np.einsum("kp,nap->kna", powers, curves[..., 2:7])
    return T * (np.cumsum(lengths) - lengths + fractions[:, None] * lengths), positions


def resealed(data):
    blocks, checksum = [], 0
    for first in range(0, len(data), 256):
        checksum = zlib.crc32(data[first : first + 252], checksum)
        blocks.append(bytes(data[first : first + 252]) + checksum.to_bytes(4, "little"))
    return b"".join(blocks)


@pytest.mark.parametrize(
    ("changes", "contour"),
    [
        ({}, BRACKET),
        ({"resolution": 1e-6}, BRACKET),
        ({"resolution": None}, BRACKET),
        ({}, {"points": [[-90, 0], [90, 1]], "feed": 0.5}),
    ],
    ids=["plain", "fine counts", "ideal sensor", "six minutes"],
)
def test_float_follows_the_plan_with_no_jump_between_pieces(changes, contour, read):
    job = machine_job(axes={"x": changes, "y": changes})
    part = plan_part(job, contour)
    rows, last = read(part.data, job)
    times, positions = decoded(rows)
    unit = job.axes["x"].resolution or 2.0**-17
    assert last[:2] == [0, 1] and len(rows) == part.header.pieces
    miss = np.abs(positions - part.path.spline.polynomial()(times) / unit).max()
    assert miss < max(0.1, part.path.corner_tolerance / 1000 / unit)
    assert np.abs(positions[-1, :-1] - positions[0, 1:]).max() < 0.1
    assert times.max() == pytest.approx(part.path.spline.knots[-1], abs=T / 256)
    assert rows[:, 1] == pytest.approx(rows[:, 0].sum() - np.cumsum(rows[:, 0]))
    assert rows[:, 0].min() >= 3


def test_formulas_ramp_up_run_their_laps_and_stop(read):
    rows, _ = read(plan_part(MACHINE, ELLIPSE, laps=3).data)
    times, positions = decoded(rows)
    duration = 3 * 2 * np.pi / 6 + 0.4
    assert times.max() == pytest.approx(duration, abs=T)
    steady = (times > 0.4) & (times < duration - 0.4)
    s = 6 * (times[steady] - 0.2)
    exact = np.column_stack([12 * np.cos(s) - 30, 5 * np.sin(s)])
    assert np.abs(positions[steady] - exact / COUNT).max() < 0.15
    assert positions[-1, -1] == pytest.approx([-18 / COUNT, 0], abs=0.01)
    frequencies = rows[:, 14::8]
    assert frequencies[steady.all(axis=0)] == pytest.approx(6 * T, rel=2e-3)
    assert frequencies[[0, -1]].max() < 1e-5


def test_the_tool_its_power_its_feed_and_the_lift_arrive(read, tmp_path):
    program = (
        "G21 G90 G0 X0 Y0 Z2\nM3 S0.25\nG1 Z-1 F120\nX5 S1000 F900\nG0 Z2\nX20\nG1 Z-1 F120\nM2"
    )
    (tmp_path / "mill.nc").write_text(program)
    job = machine_job(axes={"z": AXIS})
    part = plan_part(job, {"file": str(tmp_path / "mill.nc")})
    rows, (*_, axis, sign, clearance, plunge, longest_ramp) = read(part.data, job)
    spline = part.path.spline
    piece = np.searchsorted(spline.knots, decoded(rows)[0][4]) - 1
    expected = np.column_stack([spline.tool_on, spline.power, spline.feed])[piece]
    assert rows[:, 2:5] == pytest.approx(expected, rel=1e-6)
    assert {0, 0.25, 1000} == set(rows[:, 3])
    assert [axis, sign, clearance, plunge] == pytest.approx([2, 1, 2 / COUNT, 2 * T / COUNT], abs=1)
    assert longest_ramp == rows[:, 5:7].max() > 100 / 1000 / T


@pytest.mark.parametrize("buffer", [512, 1000, 2048])
def test_a_stream_gives_the_same_pieces_through_any_buffer(buffer, read):
    whole, streamed = (read(bracket().data, buffer=size) for size in (0, buffer))
    assert len(bracket().data) > 2048 and whole[1] == streamed[1]
    assert np.array_equal(np.delete(whole[0], 1, axis=1), np.delete(streamed[0], 1, axis=1))


def test_a_damaged_part_gives_no_piece_and_a_damaged_stream_only_sound_ones(read):
    data, random = bracket().data, np.random.default_rng(0)
    sound = np.delete(read(data)[0], 1, axis=1)
    swapped = data[:512] + data[768:1024] + data[512:768] + data[1024:]
    cases = [data[:-1], data[:-256], data[256:], swapped, data.replace(b"\n", b"\r\n"), b""]
    for at in random.integers(len(data), size=20):
        cases.append(data[:at] + bytes([data[at] ^ 1 << random.integers(8)]) + data[at + 1 :])
    for case in cases:
        rows, last = read(case)
        assert not len(rows) and last[0] == DAMAGED
        rows, last = read(case, buffer=1024)
        assert not last[1]
        assert not len(rows) or np.array_equal(np.delete(rows, 1, axis=1), sound[: len(rows)])
    assert read(data + bytes(256))[1][0] == DAMAGED


@pytest.mark.parametrize("buffer", [0, 1024])
def test_a_part_for_another_machine_or_release_is_refused(buffer, read):
    data = bracket().data
    for changes in ({"axes": {"y": {"resolution": 2e-4}}}, {"sample_time": 5e-4}, {"name": "two"}):
        rows, last = read(data, machine_job(**changes), buffer)
        assert not len(rows) and last[0] == FOREIGN
    assert read(resealed(data[:12] + b"\2" + data[13:]), buffer=buffer)[1][0] == NEWER
    assert read(data, buffer=511)[1][0] == NO_ROOM
    measured_again = machine_job(axes={"x": {"plant": AXIS["plant"] | {"num": [4900]}}})
    assert read(data, measured_again, buffer)[1][:2] == [0, 1]


def test_the_first_format_still_runs(read):
    """The file stands for those that users keep: never save it again."""
    rows, last = read((HERE.parent / "formats" / "part-1.part").read_bytes())
    x, y = np.moveaxis(decoded(rows)[1] * COUNT, -1, 0)
    assert last[:2] == [0, 1] and np.ptp(x) == pytest.approx(24, abs=0.01)
    assert np.hypot((x + 30) / 12, y / 5) == pytest.approx(1, abs=1e-5)


def test_fuzzed_parts_do_no_harm(tmp_path):
    program = built(
        tmp_path, "fuzz_part", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    )
    (tmp_path / "part").write_bytes(bracket().data)
    accepted = int(run(program, tmp_path / "part", machine_identity(MACHINE), 2, 4000).stdout)
    assert 500 < accepted < 3500  # so both the decoder and the checks were reached


def test_eva_finds_no_fault_in_the_reader(tmp_path):
    report = tmp_path / "report.tsv"
    options = "-machdep x86_32 -eva -eva-precision 0 -warn-special-float none -eva-no-print"
    preprocess = f"-cpp-extra-args={' '.join(INCLUDES)}"
    run(
        "frama-c", HERE / "any_part.c", preprocess, *options.split(), "-then", "-report-csv", report
    )
    with report.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert not [row for row in rows if row["status"] not in ("Valid", "Considered valid")]
