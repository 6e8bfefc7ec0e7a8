"""Moves with the tool off are travel, and each cut has its programmed power."""

import numpy as np
import pytest
from pytest import approx
from support.contours import length_of, notices_of, points_at, read


@pytest.fixture
def program(tmp_path):
    return lambda body: read(tmp_path, "a.nc", f"G21 G90 G0 X0 Y0\n{body}\nM2\n")


# Each cuts 10 mm, travels 3 mm at a feed and cuts 20 mm, with these two powers.
DIALECTS = {
    "M3 and M5": ("M3 S500\nG1 X10 F600\nM5\nX13\nM3 S200\nX33\nM5", 500, 200),
    "on the move's line": ("G1 X10 F600 M3\nX13 M5\nX33 M3", 1, 1),
    "S after M5 waits for M3": ("M3 S5\nG1 X10 F600\nM5\nS7\nX13\nM3\nX33", 5, 7),
    "grbl raster": ("M4 S0\nG1 X-2 F600\nX0\nX10 S500\nX13 S0\nX33 S80\nX35 S0\nM5", 500, 80),
    "Smoothieware": ("M5\nG1 X10 S0.8 F600\nG1 X13 S0\nG1 X33 S0.25", 0.8, 0.25),
    "Marlin inline": ("M3 I\nG1 X10 S255 F600\nG1 X13 S0\nG1 X33 S9\nM5 I", 255, 9),
    "fan pin": ("M107\nM106 S128\nG1 X10 F600\nM106 S0\nG1 X13\nM106\nG1 X33\nM107\nM5", 128, 255),
    "air on the fan": ("M106\nM3 S9\nG1 X10 F600\nM5\nG1 X13\nM107\nM3\nG1 X33", 9, 9),
    "plasma": ("M3 $0 S1\nG1 X10 F600\nM5 $0\nX13\nM3 $0 S1\nX33\nM5 $-1", 1, 1),
    "absolute E": ("M104 S200\nM107\nG1 X10 E1 F600\nE0\nX13\nE1\nM106\nX33 E2\nX40 E1.5", 1, 1),
    "relative E": ("M83\nG90\nG1 X10 E1 F600\nX13 E-1\nX33 E.5\nG1 X0 Y90", 1, 1),
    "E set back": ("G1 X10 E9 F600\nX13 E9\nG92 E0\nX33 E2", 1, 1),
    "saved by M70": ("M3 S4\nG1 X10 F600\nM70\nM5\nX13\nM72\nX33", 4, 4),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_cuts_travels_and_cuts(program, dialect):
    body, first, second = DIALECTS[dialect]
    geometry = program(body)
    assert points_at(geometry, 1)[:, 0].tolist() == [10, 13, 33]
    assert geometry.power.tolist() == [first, 0, second]
    assert geometry.cutting.tolist() == [1, 0, 1]
    assert geometry.feed.tolist() == [10, 10, 10]
    assert not geometry.rapid.any()


def test_a_rapid_is_marked_and_dark_though_the_tool_is_on(program):
    geometry = program("M3 S9\nG1 X1\nG0 X2 S7\nG1 X3")
    assert (geometry.rapid.tolist(), geometry.power.tolist()) == ([0, 1, 0], [9, 0, 7])


def test_an_arc_may_be_travel(program):
    assert length_of(program("M3\nG1 X1\nM5\nG2 X3 I1\nM3\nG1 X4\nM5\nG2 I5")) == approx(2)


@pytest.mark.parametrize("words", ["M5", "M107", "M3 S0"])
def test_a_program_that_never_turns_its_tool_on_cuts_as_one_without_tool_words(program, words):
    geometry = program(f"{words}\nG1 X10\nY5")
    assert length_of(geometry) == approx(15)
    assert ("off on every move" in notices_of(geometry)) == (words != "M107")


def test_a_lone_m5_ends_the_cut_with_a_notice(program):
    geometry = program("G1 X10\nM5\nY5")
    assert length_of(geometry) == approx(10)
    assert "line 4: the tool is never switched on again" in notices_of(geometry)


def test_each_dwell_has_the_tool_state_of_its_time(program):
    geometry = program("M3 S5\nG1 X1\nM5\nG0 X2\nG4 P2\nM3 S8\nG4 P0.4\nM5\nG4 P1\nM3\nG1 X3")
    assert geometry.waits.tolist() == [[2, 2, 0], [2, 0.4, 8], [2, 1, 0]]
    assert geometry.dwell == approx([0, 0, 3.4, 0])


def test_spots_before_the_first_cut_and_after_the_last_are_kept(program):
    spot = "M3 S5\nG4 P1\nM5\n"
    geometry = program(f"G0 X-4\n{spot}G0 X0\nM3\nG1 X1\nM5\nG0 X7\n{spot}G0 X50")
    assert np.append(points_at(geometry, 0)[:, 0], points_at(geometry, 1)[-1, 0]) == approx(
        [-4, 0, 1, 7]
    )
    assert geometry.waits.tolist() == [[0, 1, 5], [3, 1, 5]]


@pytest.mark.parametrize("start", ["", "G0 X0 Y0\n"])
def test_waiting_for_the_spindle_elsewhere_burns_no_spot_at_the_start(tmp_path, start):
    geometry = read(tmp_path, "a.nc", f"G21\n{start}M3 S9000\nG4 P3\nG0 X5 Y5\nG1 X6\nM2")
    assert points_at(geometry, 0)[:, 0].tolist() == [5]
    assert geometry.waits.tolist() == [[0, 3, 0]]


def test_without_tool_words_a_dwell_takes_the_state_of_the_next_move(program):
    assert program("G4 P1\nG1 X1\nG4 P2\nG0 X2\nG1 X3").waits.tolist() == [[0, 1, 1], [1, 2, 0]]
