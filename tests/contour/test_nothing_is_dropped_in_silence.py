"""A word or attribute put into a valid file is followed, reported, or listed in the manual."""

import random
import re
import string
import subprocess
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.contours import box_of, length_of, points_at, read
from support.tools import require

from tvimcc._errors import InputError

MANUAL = (Path(__file__).parents[2] / "docs" / "contour-files.md").read_text("utf-8")
HARMLESS = MANUAL.partition("\n## What cannot matter")[2]


def names_in(text, heading):
    """What one table gives in backquotes."""
    return re.findall("`([^`]+)`", text.partition(f"\n| {heading} |")[2].partition("\n\n")[0])


def unreported(folder, name, text, clean):
    """The file's geometry, or None if it is refused with a line or gets a notice."""
    try:
        geometry = read(folder, name, text)
    except InputError as error:
        assert "line " in error.where, text
        return None
    return None if set(geometry.notices) - set(clean.notices) else geometry


def is_same(one, other):
    return all(np.array_equal(value, getattr(other, key)) for key, value in one)


PROGRAM = [
    "G21 G90 G17 G94", "G0 X0 Y0 Z0", "M3 S100", "G1 X10 F600", "Y10", "G3 X0 Y10 I-5 J0", "G0 X-5",
    "G1 Y20 S50", "G4 P1", "G1 X5", "M5", "M2",
]  # fmt: skip


def random_words(rng):
    def word(letters):
        return rng.choice(letters) + rng.choice(["0", "1", "2", "3", "-4", "7.5", "30"])

    code = rng.choice(
        [
            f"G{rng.randrange(100)}{rng.choice(['', '', '', '.1', '.2'])}",
            f"M{rng.randrange(rng.choice([10, 120, 1000]))}",
            word(string.ascii_uppercase.replace("G", "").replace("M", "")),
            word("XYZFS"),
        ]
    )
    return [code, word("DHLPQSXYZ")] if rng.random() < 0.3 else [code]


def cuts_in_linuxcnc(output):
    """Rows of each cut's end, feed and power, and the time of all dwells before it."""
    rows, here, shifts = [], np.zeros(3), {}
    unit, feed, speed, on, waited = 1.0, 0.0, 0.0, False, 0.0
    for call, text in re.findall(r"(\w+)\((.*)\)", output):
        values = np.array(re.findall(r"-?\d+\.\d+", text), dtype=float)
        if call == "USE_LENGTH_UNITS":
            unit = 25.4 if "INCH" in text else 1.0
        elif call == "SET_FEED_RATE":
            feed = values[0] * unit / 60
        elif call == "SET_SPINDLE_SPEED":
            speed = values[0]
        elif call.startswith(("START_SPINDLE", "STOP_SPINDLE")):
            on = call.startswith("START")
        elif call == "DWELL":
            waited += values[0]
        elif call in ("SET_G92_OFFSET", "SET_G5X_OFFSET"):
            shifts[call] = values[:3] * unit
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            end = values[[0, 1, 4 if call == "ARC_FEED" else 2]] * unit + sum(shifts.values())
            moves = call == "ARC_FEED" or np.abs(end - here).max() > 1e-3
            if call != "STRAIGHT_TRAVERSE" and on and speed and moves:
                rows.append([*end, feed, speed, waited])
            here = end
    return np.array(rows)


@pytest.mark.parametrize("seed", range(2))
def test_words_in_a_program(tmp_path, seed):
    require("rs274")
    rng, outcomes = random.Random(seed), set()
    harmless, followed = names_in(HARMLESS, "G-code"), names_in(MANUAL, "Followed")
    clean = read(tmp_path, "a.ngc", "\n".join(PROGRAM))
    for _ in range(200):
        lines, words, at = list(PROGRAM), random_words(rng), rng.randrange(4, 10)
        if rng.random() < 0.5:
            lines.insert(at, "")
        lines[at] = " ".join([lines[at], *words])
        geometry = unreported(tmp_path, "a.ngc", "\n".join(lines), clean)
        if geometry is None:
            outcomes.add("reported")
            continue
        if len(words) == 1 and words[0] in harmless and words[0] != "G10":
            outcomes.add("harmless")
            assert is_same(geometry, clean), lines[at]
            continue
        (tmp_path / "b.ngc").write_text("\n".join([*lines, ""]))
        peer = subprocess.run(
            ["rs274", "-g", "b.ngc"], cwd=tmp_path, capture_output=True, text=True
        )
        if peer.returncode == 0:
            outcomes.add("as in LinuxCNC")
            cuts, waited = cuts_in_linuxcnc(peer.stdout), np.cumsum(geometry.dwell[:-1])
            ours = np.column_stack([points_at(geometry, 1), geometry.feed, geometry.power, waited])
            assert ours[geometry.cutting > 0] == approx(cuts, abs=0.01), lines[at]
        elif is_same(geometry, clean):  # another control's word
            known = {*harmless, *followed}
            assert words[0] in known or words[0][0] in known, lines[at]
    assert outcomes == {"reported", "harmless", "as in LinuxCNC"}


RECTANGLE = {"x": "30", "y": "40", "width": "20", "height": "10"}
# What each does to the rectangle's box, on the rectangle and on its group.
MOVING = {
    ("transform", "scale(0.5)"): [15, 75, 25, 80],
    ("transform", "translate(5px, -10px)"): [35, 60, 55, 70],
    ("transform", "rotate(0.25turn) translateY(-60px)"): [10, 50, 20, 70],
}
RESIZING = {("x", "7"): [7, 50, 27, 60], ("height", "7"): [30, 53, 50, 60]}
SVG_NAMES = re.findall(r"\S+", """
    alignment-baseline animation baseline-shift class clip clip-path clip-rule color cursor cx d
    data-layer direction display dominant-baseline dx fill fill-opacity fill-rule filter font-size
    id inkscape:label letter-spacing marker marker-end mask offset-distance offset-path onload
    opacity paint-order pathLength perspective points r requiredExtensions rotate scale
    shape-rendering shaper:cutDepth stop-color stroke stroke-dasharray stroke-linecap stroke-width
    systemLanguage text-anchor transform transform-style translate vector-effect viewBox visibility
    x x1 y2 zoom
""")  # fmt: skip


def drawing(name, value, owner, way):
    """A rectangle in a group, with a property set on either in one of three ways."""
    attributes, sheet = {"g": {"id": "layer"}, "rect": dict(RECTANGLE)}, ""
    if way == "sheet":
        sheet = f"svg > #layer{' rect' * (owner == 'rect')} {{ {name}: {value} }}"
    else:
        attributes[owner] |= {name: value} if way == "attribute" else {"style": f"{name}:{value}"}
    g, rect = (" ".join(f'{k}="{v}"' for k, v in own.items()) for own in attributes.values())
    return (
        '<svg width="100mm" height="100mm" viewBox="0 0 100 100">\n'
        f"<style>{sheet}</style><g {g}><rect {rect}/></g></svg>"
    )


@pytest.mark.parametrize("seed", range(2))
def test_attributes_in_a_drawing(tmp_path, seed):
    rng, outcomes, harmless = random.Random(seed), set(), names_in(HARMLESS, "SVG")
    clean = read(tmp_path, "a.svg", drawing("id", "a", "g", "attribute"))
    for _ in range(200):
        invented = "".join(rng.choices(string.ascii_lowercase, k=5))
        name, value = rng.choice([*SVG_NAMES, invented]), rng.choice(["7", "url(#a)", "red"])
        name, value = rng.choice([*MOVING, *RESIZING, *[(name, value)] * 15])
        owner, way = rng.choice(["g", "rect"]), rng.choice(["attribute", "style", "sheet"])
        way = "attribute" if ":" in name else way
        text = drawing(name, value, owner, way)
        geometry = unreported(tmp_path, "a.svg", text, clean)
        if box := (MOVING | RESIZING if owner == "rect" else MOVING).get((name, value)):
            outcomes.add("followed")
            assert box_of(geometry) == approx(box), text
        elif geometry is None:
            outcomes.add("reported")
        else:
            outcomes.add("harmless")
            shows_it = name in ("display", "visibility")  # as any value but those that hide
            listed = any(fnmatchcase(name.lower(), each.lower()) for each in harmless)
            assert is_same(geometry, clean) and (listed or shows_it), text
    assert outcomes == {"followed", "reported", "harmless"}


# The tags of each, and its length in XY once another tag is added.
ENTITIES = {
    "LINE": ("10 0 20 0 11 3 21 4", {30: 5, 31: 5}),
    "CIRCLE": ("10 0 20 0 40 1", {30: 2 * np.pi}),
    "ARC": ("10 0 20 0 40 1 50 0 51 90", {30: np.pi / 2}),
    "ELLIPSE": ("10 0 20 0 11 2 21 0", {30: 4 * np.pi, 41: 2 * (2 * np.pi - 1), 42: 2}),
    "LWPOLYLINE": ("10 0 20 0 10 3 20 0 10 3 20 4", {38: 7, 70: 12}),
    "SPLINE": ("71 1 10 0 20 0 10 3 20 4", {30: 5}),
    "INSERT": ("2 bar 10 0 20 0", {30: 2, 41: 2, 42: 2, 43: 2, 50: 2}),
}


def dxf(kind, tags):
    block = "0 SECTION 2 BLOCKS 0 BLOCK 2 bar 0 LINE 10 0 20 0 11 2 21 0 0 ENDBLK 0 ENDSEC"
    return "\n".join(f"{block} 0 SECTION 2 ENTITIES 0 {kind} {tags} 0 ENDSEC 0 EOF".split())


@pytest.mark.parametrize("kind", ENTITIES)
def test_every_group_code_in_an_entity(tmp_path, kind):
    (tags, lengths), harmless = ENTITIES[kind], names_in(HARMLESS, "DXF")
    clean = read(tmp_path, "a.dxf", dxf(kind, tags))
    # These are followed, but need a second tag to show: a layer, a direction, an array, a bulge.
    idle = {8, 210, 220, 230} | {
        "INSERT": {6, 44, 45, 70, 71},
        "LWPOLYLINE": {42},
        "SPLINE": {11, 12, 22, 32, 13, 23, 33},
        "ELLIPSE": {40},
    }.get(kind, set())
    for code in [*range(1, 103), *random.Random(kind).sample(range(103, 1000), 40)]:
        try:
            geometry = unreported(tmp_path, "a.dxf", dxf(kind, f"{tags} {code} 1"), clean)
        except AssertionError:  # the whole drawing is left out, and the error says so
            assert code in (2, 60, 67)
            continue
        if geometry is None or code in idle:
            continue
        if code in lengths:
            assert length_of(geometry) == approx(lengths[code]), code
        else:
            assert is_same(geometry, clean) == (str(code) in harmless), code
