import numpy as np
import pytest
from pytest import approx
from support.contours import box_of, length_of, notices_of, points_at, read, refusal

from tvimcc._contour.measure import lengths

START = "G21 G90 G0 X0 Y0\n"


@pytest.fixture
def program(tmp_path):
    return lambda body, start=START, **options: read(
        tmp_path, "a.nc", f"{start}{body}\nM2\n", **options
    )


# Each cuts the same square of 10 mm, from (20, 30).
POSTS = {
    "fanuc": "%\nO0012(PART (REV B))\nN10G21\nN20G0G17G40G49G80G90\nN30G91G28Z0.\nN40T1M6\n"
    "G05.1Q1\nN50G0G90G54X20.Y30.A0.S900M3\nN60G43H1Z5.M8\nN70G1Z-1.F200.\nX30.\n/Y40.\nX20.\nY30.\n"
    "G0Z5.\nG91G28Z0.M9\nG28X0.Y0.A0.\nM30\n%\nnotes after the end",
    "machine retract": "G21 G90 G94 G91.1\nG53 G0 Z0\nG64 P0.01\nG0 X20 Y30\nG1 X30 F100\nY40\n"
    "G53 G0 Z0\nG53 X-300 Y-200\nG0 X30 Y40\nZ0\nG1 X20\nY30\nM2\nG1 X999",
    "laser": "; laser\n$H\nG00 G17 G40 G21 G54\nG91\nM4\nG0X20Y30\nG1X10S700F500\nG1Y10\nG1X-10\n"
    "G1Y-10\nG1S0\nM5\nG90\nG0 X0 Y0\n",
    "parameters": "%\ng21\n#5 = 2 (scale)\n#<x>=[2**2*5] #5=1 #6=#5\ng0 x#<x> y[-#6*-15]\n"
    "g1 x[#<x>+SQRT[100]*#5] f9\ny[80*sin[30]]\nx[ATAN[1]/[1]-25]\ny[130 mod 100]\n%",
    "printer": "M115 U3.1\nM201 X500 Y500\nM117 Printing 1 of 2\nG21\nG28 X Y\nG29\nG92 E0\nM83\n"
    "G0 X20 Y30\nN3 G1 X30 E.4 F900*71\nG10\nG11\nG1 Y40 E1\nG4 S0\nG1X20E1\nG1 Y30 E1\nM84 X Y E",
    "offsets": "O7 SQUARE\nG71\nG10 L2 P2 X5 Y5\nG55 G0 X15 Y25\nG1 X25 F1\nG92 X0 Y0\nY10\nG92.1\n"
    "G10 L20 P0 X10\nX0\nG52 Y20\nY5\nM30",
    "siemens": 'MSG("Square")\nG710\nT="MILL"\nSOFT\nG0 X=20 Y=30\nG1 X=30 F=9\nY40\nX20\nY30\nM30',
    "by a script": "# Layer 1\n' X5\n// it's 10 mm\nG21 G154 P2\nG0 X20 Y30 // go 1 up\nG1 X30 F1\n"
    "PAUSE\n//Y90\nY40\nX20 (don't)\nY30",
}


@pytest.mark.parametrize("post", POSTS)
def test_posts_of_many_controls_give_the_same_square(tmp_path, post):
    geometry = read(tmp_path, "square.tap", POSTS[post])
    assert length_of(geometry) == approx(40)
    everything = np.concatenate([points_at(geometry, 0), points_at(geometry, 1)])[:, :2]
    assert [*everything.min(axis=0), *everything.max(axis=0)] == approx([20, 30, 30, 40])


def test_an_arc_whose_radii_differ_by_3_microns_is_joined(program):
    geometry = program("G2 X10.003 Y0 I5 F100\nG1 Y-1")
    assert points_at(geometry, 1)[0] == approx([10.003, 0, 0], abs=1e-12)
    radii = np.linalg.norm(points_at(geometry, np.linspace(0, 1, 50))[0] - [5, 0, 0], axis=1)
    assert np.abs(radii - 5).max() < 0.003 + 1e-12


@pytest.mark.parametrize("radius", [5, 5000])
def test_an_arc_whose_radii_differ_by_1_mm_is_refused_with_its_line(tmp_path, radius):
    assert "line 2: an arc" in refusal(tmp_path, "a.nc", f"{START}G2 X{2 * radius + 1} I{radius}")


@pytest.mark.parametrize("arc", ["G2 X0 Y0 I5", "G3 I3 J4", "G91 G3 X0 J-5"])
def test_an_arc_that_ends_at_its_start_is_a_full_turn(program, arc):
    assert length_of(program(arc)) == approx(10 * np.pi)


def test_a_full_turn_survives_the_rounding_of_increments(program):
    assert length_of(program("G91 X0.1\nX0.2\nG90 G2 X0.3 Y0 J5\nG3 X0.3 J5")) == approx(20 * np.pi)


@pytest.mark.parametrize("arc", ["G2 Y0.001 I500", "G3 Y-0.001 I5", "G2 X0.001 R50"])
def test_an_arc_of_1_micron_stays_1_micron(program, arc):
    assert length_of(program(arc)) == approx(0.001, rel=1e-6)


def test_a_radius_rounded_below_half_the_chord_gives_a_half_circle(program):
    assert length_of(program("G2 X10 R4.999")) == approx(5 * np.pi)


def test_a_helix_of_several_turns_has_its_closed_form_length(program):
    assert lengths(program("G3 Z-6 I2 P3")).sum() == approx(np.hypot(12 * np.pi, 6))


def test_splines_pass_through_their_bezier_middles(program):
    geometry = program("G5 X8 Y0 I0 J4 P0 Q4\nG5 X16 P0 Q-4\nG5.1 X20 Y0 I2 J6")
    assert points_at(geometry, 0.5)[:, :2] == approx(np.array([[4, 3], [12, -3], [18, 3]]))


def test_feeds_of_every_mode_become_mm_per_second(program):
    geometry = program("G1 X1\nX2 F120\nG20 X1 F60\nG21 G93 X35.4 F30\nG95 S600 X40 F0.1\nG0 Z1")
    assert geometry.feed == approx([0, 2, 25.4, 5, 1, 0])


def test_dwells_fall_between_the_right_moves(program):
    geometry = program("G4 P1\nG1 X1\nG4 P0.5\nG04 X2.\nG1 X2\nG4 P3 G1 X3\nG4 P250")
    assert geometry.dwell.tolist() == [1, 2.5, 3, 250]
    assert "line 8: dwells are read as seconds" in notices_of(geometry)


def test_only_the_plunge_and_retract_are_kept_of_the_outer_rapids(program):
    geometry = program("G0 Z20\nX50 Y50\nZ2\nG1 Z0\nX60\nG0 Z20\nX0 Y0")
    assert geometry.cutting.tolist() == [0, 1, 1, 0]
    assert points_at(geometry, 0)[0].tolist() == [50, 50, 20]


def test_going_home_retracts_and_never_drags_the_tool_across_the_work(program):
    geometry = program("G0 Z9\nG1 Z-1\nG91 G28 Z0\nG90 G0 X30\nZ2\nG1 Z-1")
    across = geometry.terms[:, 1, 0] != 0
    assert points_at(geometry, 0)[across, 2].tolist() == [9]


def test_declaring_a_position_after_going_home_cuts_nothing(program):
    assert length_of(program("G0 X50\nG1 X60\nG28\nG92 X0 Y0 Z0\nG1 Y1")) == approx(11)


def test_what_the_program_leaves_open_gets_a_notice(tmp_path):
    geometry = read(tmp_path, "a.nc", "G1 X3 Y4\nM0\nX6 Y8\nM6\nG55 X9 Y12")
    assert length_of(geometry) == approx(15)
    for words in ("mm are assumed", "taken as 0", "stops", "tool changes", "offsets", "M30"):
        assert words in notices_of(geometry)


def test_units_override_the_program(program):
    assert box_of(program("G1 X2 Y1", units="in")) == approx([0, 0, 50.8, 25.4])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("G41 D1 X5", "cutter compensation"),
        ("G81 X1 Z-2 R1", "canned cycle"),
        ("G71 P10 Q20", "canned cycle"),
        ("M98 P100", "subroutine"),
        ("o100 sub", "subroutines"),
        ("N5 IF [#1 GT 0] GOTO 10", "branches"),
        ("G68 R45", "change of coordinates"),
        ("G10 L2 P1 R45", "rotation"),
        ("G123", "G123 is not supported"),
        ("G1 X5 R2", "rounds a corner"),
        ("G1X5E2", "exponent or an extruder"),
        ("G50 X5", "change of coordinates"),
        ("$J=X5", "a jog"),
        ("G1 X5 A90", "A axis"),
        ("G2 X5", "neither centre nor radius"),
        ("G2 X9 R1", "cannot span"),
        ("G2 R1", "ends where it starts"),
        ("G2 I0 J0", "no radius"),
        ("G2 I1 P1000000", "turns"),
        ("G1 X", "breaks off"),
        ("XY", "cannot read"),
        ("G75 X5 Z-2", "canned cycle"),
        ("G1 X1,5", "cannot read ',5'"),
        ("G1 X1.2.3", "cannot read"),
        ("G1 X1 X2", "twice"),
        ("G0 G1 X2", "two kinds of move"),
        ("G1 X2 (cut sh", "not closed"),
        ("G1 X2 F-1", "negative"),
        ("G1 X#7", "not set"),
        ("G1 X#5420", "machine"),
        ("G1 X[1/0]", "no finite value"),
        ("G1 X[9**9**9**9]", "no finite value"),
        ("G1 X" + "[" * 5000, "nested"),
        ("G1 X" + "9" * 400, "beyond"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_followed_is_refused_with_its_line(tmp_path, line, cause):
    message = refusal(tmp_path, "a.nc", f"{START}G1 X1\n{line}\nM2\n")
    assert "line 3" in message
    assert cause in message


def test_a_program_that_lost_its_closing_percent_sign_is_refused(tmp_path):
    assert "line 3: the program opens with %" in refusal(tmp_path, "a.nc", f"%\n{START}G1 X1")


def test_each_turn_of_a_helix_counts_towards_the_limit(tmp_path):
    assert "segments" in refusal(tmp_path, "a.nc", START + "G2 I1 P1000\n" * 2000)


def test_a_program_of_rapids_is_refused(tmp_path):
    assert "no cutting move" in refusal(tmp_path, "a.nc", f"{START}X5\nM2")


def test_a_feed_lapses_with_its_mode_and_an_inverse_time_with_its_move(program):
    geometry = program("G1 X1 F120\nG93 X2\nX3 F30\nX4\nG94 X5\nG94 F60\nG94 X6")
    assert geometry.feed == approx([2, 0, 0.5, 0, 0, 1])
    assert "line 3: a move has no F" in notices_of(geometry)


def test_a_feed_of_0_gets_a_notice(program):
    assert "line 3: a move has no F above 0" in notices_of(program("G1 X1 F120\nX2 F0"))


@pytest.mark.parametrize(
    ("sign", "seconds"),
    [("M400", 0.05), ("M106", 0.05), (";FLAVOR:Marlin", 0.05), ("M400\nG4 P0.5", 50.5), ("", 50)],
)
def test_a_printers_dwell_is_in_milliseconds(program, sign, seconds):
    geometry = program(f"{sign}\nG1 X1\nG4 P50\nG1 X2")
    assert geometry.dwell.sum() == approx(seconds)
    assert "milliseconds" in notices_of(geometry)


@pytest.mark.parametrize(
    ("body", "ends"),
    [
        ("G1 X6.1e-16 Y1.5e+01", [[0, 15, 0]]),
        ("G1 X1E2 Y1", [[100, 1, 0]]),
        ("M83\nG1X1E2\nG1 X2E1", [[1, 0, 0], [2, 0, 0]]),
        ("G1 X1\nM70\nG20 G91 Y1\nM72\nX3", [[1, 0, 0], [1, 25.4, 0], [3, 25.4, 0]]),
        ("G1 X1\n%\nY2", [[1, 0, 0], [1, 2, 0]]),
        ("G710 G3 X10 CR=5", [[10, 0, 0]]),
        ("G92 X-7\nG53 G1 X4", [[4, 0, 0]]),
        ("G43.1 Z20\nG1 Z-1\nG43.2 Z1\nZ-1\nG49 Z-1", [[0, 0, 19], [0, 0, 20], [0, 0, -1]]),
        ("?\n$G\nG1 X1\nM74 W0.25\nM117 (half\nPRINT_END BED=0\nM486 A G1.stl", [[1, 0, 0]]),
        ("M104 S200\nG29 P1 X9 Y9 C\nG81\nG1 X1", [[1, 0, 0]]),
    ],
)
def test_other_controls_words_lead_to_the_right_places(program, body, ends):
    geometry = program(body)
    assert points_at(geometry, 1) == approx(np.array(ends), abs=1e-12)
    assert geometry.cutting.all()


@pytest.mark.parametrize(
    ("words", "notice"),
    [
        ("G43 H1", "line 3: G43 takes the tool's length"),
        ("G54.1 P2", "may land on one place"),
        ("G53 G1 X0 Y9", "line 3: G53 G1 is followed"),
        ("G28", "line 3: the machine's home"),
        ("T2", "line 3: tool changes"),
        ("M62 P0", "M62 (line 3), P (line 3)"),
        ("M67 E0 Q50", "M67 (line 3)"),
        ("M42 P4 S0", "S (line 3)"),
        ("M220 S50", "M220 (line 3)"),
        ("$32=1", "$32=1 (line 3)"),
        ("/X9", "line 3: lines that start with /"),
        ("X1 0", "line 3: digits with a space"),
        ("M30", "line 4: the program ended on line 3"),
        ("F#<_hal[plasmac.cut-feed-rate]>", "line 3: the feed is a setting"),
        ("Z-1\nX3\nZ5\nX4\nZ-1", "line 6: a feed move above the other cuts"),
    ],
)
def test_what_is_not_followed_gets_a_notice_with_its_line(program, words, notice):
    geometry = program(f"G54.1 P1 G1 X1\n{words}\nX2")
    assert notice in notices_of(geometry)
    assert geometry.power.max() == geometry.power[-1] == 1


def test_a_tab_is_no_link_above_the_stock(program):
    assert not program("Z5\nG1 Z-2\nX1\nZ-1\nX2\nZ-2\nX3\nG0 Z5").notices
