"""Random programs give the same moves here as in LinuxCNC's interpreter."""

import re

import numpy as np
import pytest
from support.contours import points_at, read
from support.tools import require, run

PLANES = {"XY": (0, 1, 2), "XZ": (2, 0, 1), "YZ": (1, 2, 0)}


def random_program(rng):
    lines = ["G21 G90 G17 G0 X0 Y0 Z0", "#1=2 #<half>=[1/2]", "G1 X1 F600"]
    position = np.array([1.0, 0.0, 0.0])  # mm, from the program's origin
    for number in range(60):
        unit, incremental, plane = rng.choice([1, 25.4]), rng.random() < 0.4, rng.integers(3)
        first, second, normal = list(PLANES.values())[plane]
        lines.append(f"G{21 if unit == 1 else 20} G{90 + incremental} G{17 + plane}")
        lines.append(f"F{rng.integers(50, 900)} ; feed")
        start, kind = position / unit, rng.choice(["0", "1", "center", "radius", "full", "shift"])
        end = start + rng.uniform(-30, 30, 3) / unit
        words = f"G{kind}"
        if kind == "shift":
            lines.append(
                "G90 G92 " + " ".join(f"{a}{v:.6f}" for a, v in zip("XYZ", end, strict=True))
            )
            lines.append(f"G4 P[#1*#<half>*{rng.integers(1, 9)}]")
            position = end * unit
            continue
        if kind in ("center", "radius", "full"):
            radius, (leave, arrive) = rng.uniform(1, 30) / unit, rng.uniform(0, 2 * np.pi, 2)
            offset = -radius * np.array([np.cos(leave), np.sin(leave)])
            center = start[[first, second]] + offset
            end[[first, second]] = center + radius * np.array([np.cos(arrive), np.sin(arrive)])
            words = f"G0{rng.integers(2, 4)}"
            if kind == "radius":
                words += f" R{rng.choice([-1.1, 1.1]) * radius:.6f}"
            else:
                absolute = rng.random() < 0.3
                i, j = center if absolute else offset
                words += f" G{91.1 - absolute:.1f} {'IJK'[first]}{i:.6f} {'IJK'[second]}{j:.6f}"
                words += f" P{rng.integers(1, 4)}" * (rng.random() < 0.3)
        for axis in [normal] if kind == "full" else range(3):
            words += f" {'XYZ'[axis]}{end[axis] - incremental * start[axis]:.6f}"
            position[axis] = end[axis] * unit
        line = f"N{number} {words} (move)"
        lines.append(rng.choice([line, line.lower(), line.replace(" ", "")]))
    return "\n".join([*lines, "G91 G1 X1", "M2", ""])


def linuxcnc_moves(output):
    """Rows of the middle, the end, cutting, feed in mm/s, and the dwell before."""
    rows, position, shift = [], np.zeros(3), np.zeros(3)
    unit, feed, dwell, plane = 1.0, 0.0, 0.0, PLANES["XY"]
    for call, text in re.findall(r"(\w+)\((.*)\)", output):
        if call == "USE_LENGTH_UNITS":
            unit = 25.4 if "INCH" in text else 1.0
        elif call == "SELECT_PLANE":
            plane = PLANES[text[-2:]]
        elif call == "SET_FEED_RATE":
            feed = float(text) * unit / 60
        elif call == "DWELL":
            dwell += float(text)
        elif call == "SET_G92_OFFSET":
            shift = np.array(text.split(",")[:3], dtype=float) * unit
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            values = np.array(text.split(","), dtype=float)
            end = values[:3] * unit + shift
            if call == "ARC_FEED":
                end[list(plane)] = values[[0, 1, 5]] * unit + shift[list(plane)]
            middle = (position + end) / 2
            if call == "ARC_FEED":
                flat, way = list(plane[:2]), np.sign(values[4])
                center = complex(*(values[2:4] * unit + shift[flat]))
                spoke, last = complex(*position[flat]) - center, complex(*end[flat]) - center
                angle = way * np.angle(last / spoke) % (2 * np.pi)
                angle = 2 * np.pi if abs(last - spoke) < 0.01 else angle
                half = center + spoke * np.exp(
                    0.5j * way * (angle + 2 * np.pi * (abs(values[4]) - 1))
                )
                middle[flat] = half.real, half.imag
            cutting = call != "STRAIGHT_TRAVERSE"
            rows.append([*middle, *end, cutting, feed * cutting, dwell])
            position, dwell = end, 0.0
    return np.array(rows[1:])


@pytest.mark.parametrize("seed", range(12))
def test_every_move_matches_rs274(tmp_path, seed):
    require("rs274")
    geometry = read(tmp_path, "random.ngc", random_program(np.random.default_rng(seed)))
    expected = linuxcnc_moves(run("rs274", "-g", "random.ngc", cwd=tmp_path).stdout)
    ours = np.column_stack(
        [
            points_at(geometry, 0.5),
            points_at(geometry, 1),
            geometry.cutting,
            geometry.feed,
            geometry.dwell[:-1],
        ]
    )
    # rs274 prints four decimals, of an inch at worst, and an arc's middle magnifies that.
    np.testing.assert_allclose(ours[:, :3], expected[:, :3], atol=0.02)
    np.testing.assert_allclose(ours[:, 3:], expected[:, 3:], atol=0.003)
