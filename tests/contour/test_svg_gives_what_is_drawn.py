import gzip
import io
import re

import numpy as np
import pytest
import svgelements
from pytest import approx
from scipy.special import ellipe
from support.contours import box_of, length_of, notices_of, read, refusal

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
SQUARE = '<rect width="10" height="10"/>'


def svg(body, page=PAGE, prolog=""):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"{prolog}<svg {spaces} {page}>\n{body}\n</svg>"


@pytest.mark.parametrize("seed", range(8))
def test_random_paths_and_shapes_measure_as_in_svgelements(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def numbers(count):
        return " ".join(f"{value:.3f}" for value in rng.uniform(1, 40, count))

    counts = {
        "L": 2,
        "h": 1,
        "V": 1,
        "c": 6,
        "S": 4,
        "q": 4,
        "T": 4,
        "m": 6,
        "M": 4,
        "C": 12,
        "s": 8,
    }
    data = " ".join(f"{letter}{numbers(count)}" for letter, count in counts.items())
    for letter in "aAa":
        data += f" {letter}{numbers(3)} {rng.integers(2)} {rng.integers(2)} {numbers(2)}"
    text = svg(
        f'<g transform="rotate({numbers(3)}) scale(-2 2)"><g transform="translate({numbers(2)})">'
        f'<path d="M{numbers(2)} {data}z"/><polygon points="{numbers(8)}"/></g>'
        '<rect x="3" width="30" height="20" rx="4"/><ellipse cx="5" rx="9" ry="2"/></g>'
        f'<circle r="7"/><line x2="5" y1="1mm"/><polyline points="{numbers(6)}"/>'
    )
    shapes = svgelements.SVG.parse(io.StringIO(text), ppi=25.4).elements()
    curves = [
        np.array(piece.npoint(np.linspace(0, 1, 500)))
        for shape in shapes
        if isinstance(shape, svgelements.Shape) and not isinstance(shape, svgelements.SimpleLine)
        for piece in abs(svgelements.Path(shape))
        if not isinstance(piece, svgelements.Move)
    ]
    curves.append(np.array([[0, 96 / 25.4], [5, 0]]))
    geometry = read(tmp_path, "a.svg", text)
    expected = sum(np.hypot(*np.diff(curve, axis=0).T).sum() for curve in curves)
    assert length_of(geometry) == approx(expected, rel=1e-4)
    upright = np.concatenate(curves) * [1, -1] + [0, 100]
    assert box_of(geometry) == approx([*upright.min(axis=0), *upright.max(axis=0)], abs=0.01)


def test_a_skewed_circle_is_the_right_ellipse(tmp_path):
    major, minor = np.linalg.svd([[1, 1], [0, 1]], compute_uv=False)
    for circle in ('circle r="1"', 'path d="M1 0A1 1 0 1 1 0-1A1 1 0 0 1 1 0"'):
        geometry = read(tmp_path, "a.svg", svg(f'<{circle} transform="skewX(45)"/>'))
        assert length_of(geometry) == approx(4 * major * ellipe(1 - (minor / major) ** 2))


@pytest.mark.parametrize(
    ("page", "side"),
    [
        ('width="2in" height="2in" viewBox="0 0 20 20"', 25.4),
        ('width="72pt" height="72pt" viewBox="0,0,72,72"', 254 / 72),
        ('width="4cm" viewBox="0 0 20 20"', 20),
        ('width="40mm" height="80mm" viewBox="0 0 20 20"', 20),
        ('width="100%" height="100%" viewBox="0 0 20 20"', 254 / 96),
        ('width="50mm" height="50mm"', 254 / 96),
        ("", 254 / 96),
    ],
)
def test_physical_units_set_the_size_unless_the_user_does(tmp_path, page, side):
    assert length_of(read(tmp_path, "a.svg", svg(SQUARE, page))) == approx(4 * side)
    assert length_of(read(tmp_path, "a.svg", svg(SQUARE, page), units="mm")) == approx(40)


def test_pixels_get_a_notice(tmp_path):
    assert "96 to the inch" in notices_of(
        read(tmp_path, "a.svg", svg(SQUARE, 'width="9" height="9"'))
    )


@pytest.mark.parametrize(
    ("body", "box"),
    [
        (SQUARE, [0, 90, 10, 100]),
        (
            f'<defs><g id="a">{SQUARE}</g></defs><use xlink:href="#a" x="5" y="20"/>',
            [5, 70, 15, 80],
        ),
        (
            '<use href="#a" width="40" height="20"/>'
            f'<symbol id="a" viewBox="0 0 10 10">{SQUARE}</symbol>',
            [10, 80, 30, 100],
        ),
        (
            '<svg x="50%" width="20" height="40" viewBox="0 0 10 10" preserveAspectRatio="none">'
            f"{SQUARE}</svg>",
            [50, 60, 70, 100],
        ),
        (f'<g transform="scale(2)" transform-origin="10 top">{SQUARE}</g>', [-10, 80, 10, 100]),
        (f'<switch><foreignObject/><g>{SQUARE}</g><circle r="50"/></switch>', [0, 90, 10, 100]),
    ],
)
def test_clones_and_viewports_are_placed_with_y_up(tmp_path, body, box):
    assert box_of(read(tmp_path, "a.svg", svg(body))) == approx(box)


def test_what_is_not_drawn_is_not_cut(tmp_path):
    big = '<circle r="50"/>'
    body = (
        "<style>/* layers */ .off, #gone { display: none !important }</style>"
        f'<g class="a off">{big}</g><g id="gone">{big}</g><g style="display:none">{big}</g>'
        f'<clipPath id="c">{big}</clipPath><marker>{big}</marker><mask>{big}</mask><text>A</text>'
        f'<g visibility="hidden" clip-path="url(#c)">{big}<g visibility="visible">{SQUARE}</g></g>'
    )
    geometry = read(tmp_path, "a.svg", svg(body))
    assert length_of(geometry) == approx(40)
    for words in ("1 <text>", "3 hidden <g>", "1 hidden <circle>", "clip paths"):
        assert words in notices_of(geometry)


def test_illustrators_doctype_and_entities_are_harmless(tmp_path):
    prolog = (
        '\n<?xml version="1.0" encoding="iso-8859-1"?>\n'
        '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" '
        '"svg11.dtd" [<!ENTITY ns_ai "urn:illustrator"><!ENTITY st0 "fill:none;">]>'
    )
    text = svg(
        f'<g style="&st0;" xmlns:i="&ns_ai;"><i:rect width="5" height="5"/>{SQUARE}</g>',
        prolog=prolog,
    )
    assert length_of(read(tmp_path, "a.svg", text)) == approx(40)
    assert length_of(read(tmp_path, "a.svgz", gzip.compress(text.encode()))) == approx(40)


@pytest.mark.parametrize(
    ("entities", "body"),
    [
        (
            '<!ENTITY e0 "ha">'
            + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 9}">' for i in range(9)),
            "&e9;",
        ),
        (f'<!ENTITY e "{"a" * 100_000}">', "&e;" * 10_000),
        ('<!ENTITY e SYSTEM "a.svg">', "&e;"),
    ],
    ids=["nested", "large", "external"],
)
def test_entity_bombs_are_refused(tmp_path, entities, body):
    text = svg(f"<desc>{body}</desc>{SQUARE}", prolog=f"<!DOCTYPE svg [{entities}]>")
    assert "line 1: XML entity" in refusal(tmp_path, "a.svg", text)


def clone_tower(depth, copies):
    levels = (f'<g id="g{i + 1}">' + f'<use href="#g{i}"/>' * copies + "</g>" for i in range(depth))
    return f'<defs><g id="g0">{SQUARE}</g>{"".join(levels)}</defs><use href="#g{depth}"/>'


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('<g id="a"><use href="#a"/></g>', "<use>: the element holds itself"),
        (clone_tower(12, 10), "1,000,000 segments"),
        (clone_tower(900, 1), "nested"),
        ("<g>" * 5000, "nested"),
        ('<path d="M0 0 L5 5 C1 2 3"/>', "<path>"),
        ('<path d="M0 0 L5 5 L7"/>', "<path>"),
        ('<path d="M0 0 L5 5 X L7 7"/>', "<path>"),
        ('<path d="M0 0 L1e999 5"/>', "<path>"),
        ('<polygon points="0 0 5 5 7"/>', "pairs of numbers"),
        ('<circle r="1,5"/>', "'1,5' is no length"),
        ('<circle r="1" transform="spin(3)"/>', "no transform"),
        ('<circle r="1" transform="matrix(1 0 0)"/>', "<circle>"),
        ('<path d="M0 0 </svg>', "cut short"),
    ],
    ids=lambda text: text[:24],
)
def test_broken_or_endless_drawings_are_refused_with_their_line(tmp_path, body, cause):
    message = refusal(tmp_path, "a.svg", svg(body))
    assert "line 2" in message
    assert cause in message


def test_a_drawing_of_text_alone_says_so(tmp_path):
    assert "no lines or curves, only 1 <text>" in refusal(tmp_path, "a.svg", svg("<text>A</text>"))


@pytest.mark.parametrize(
    ("prolog", "page", "per_inch"),
    [
        ("<!-- Generator: Adobe Illustrator 27.0.0 -->", 'viewBox="0 0 288 288"', 72),
        ("", 'data-name="Layer 1" width="288px" height="288px" viewBox="0 0 288 288"', 72),
        ("", 'data-name="Layer 1" width="288" height="288" viewBox="0 0 144 144"', 36),
        ("", 'inkscape:version="0.48.4 r9939" width="4in" height="4in"', 90),
        ("", 'inkscape:version="0.91 r13725" width="360" height="360"', 90),
    ],
)
def test_the_fix_for_an_editors_own_inch_is_exact(tmp_path, prolog, page, per_inch):
    text = svg(f'<rect width="{2 * per_inch}" height="{per_inch}"/>', page, prolog)
    geometry = read(tmp_path, "a.svg", text)
    scale = float(re.search(r"scale = ([\d.]+)", notices_of(geometry))[1])
    assert scale * length_of(geometry) == approx(6 * 25.4)
    units = re.search(r'units = "(\w+)"', notices_of(geometry))
    assert bool(units) == (per_inch != 36)
    if units:
        fixed = read(tmp_path, "a.svg", text, units=units[1])
        assert box_of(fixed) == approx([0, 76.2, 50.8, 101.6])
        assert not fixed.notices


@pytest.mark.parametrize("editor", ['inkscape:version="0.91"', 'data-name="Layer 1"'])
def test_a_page_in_mm_with_a_view_box_needs_no_fix(tmp_path, editor):
    assert not read(tmp_path, "a.svg", svg(SQUARE, f"{PAGE} {editor}")).notices


@pytest.mark.parametrize(
    ("sheet", "hidden"),
    [
        (".guides circle { display: none }", True),
        (".guides > circle { display: none }", False),
        ("svg>g.guides.old>g>#c { DISPLAY: none }", True),
        ('[data-use="guide"] { visibility: hidden }', True),
        ("#c { display: inline } .guides g circle { display: none }", False),
        ("circle { display: none !important } #c { display: inline }", True),
        (".b { display: none } .a { display: inline }", False),
        ("@font-face { src: url(a;b) } circle { display: none }", True),
        ("circle:hover { display: none }", False),
    ],
)
def test_style_rules_select_and_outrank_as_css_says(tmp_path, sheet, hidden):
    circle = '<circle id="c" class="a b" cx="50" cy="50" r="1"/>'
    body = f'<style>{sheet}</style><g class="guides old" data-use="guide"><g>{circle}</g></g>'
    geometry = read(tmp_path, "a.svg", svg(body + SQUARE))
    assert length_of(geometry) == approx(40 if hidden else 40 + 2 * np.pi)
    assert "ignored" not in notices_of(geometry)


def test_a_shape_turns_about_its_own_box(tmp_path):
    style = "transform-box:fill-box;transform-origin:center;transform:rotate(90deg)"
    body = f'<ellipse cx="30" cy="20" rx="10" ry="5" style="{style}"/>'
    assert box_of(read(tmp_path, "a.svg", svg(body))) == approx([25, 70, 35, 90])


def test_an_arcs_flags_may_touch_its_numbers(tmp_path):
    geometry = read(tmp_path, "a.svg", svg('<path d="M10 10a5 5 0 0110 0 .1.1 0 01-10 0"/>'))
    assert box_of(geometry) == approx([10, 85, 20, 95])


@pytest.mark.parametrize(
    ("body", "notice"),
    [
        ("<style>rect:first-child { display: none }</style>", "the rule 'rect:first-child'"),
        ("<style>@media screen { rect { display: none } }</style>", "the rule '@media screen'"),
        ("<style>@import url(a.css);</style>", "the rule '@import"),
        ('<set href="#a" attributeName="x" to="5"/>', "1 <set>"),
        ("<foreignObject/>", "1 <foreignObject>"),
        ('<rect width="-5" height="5"/>', "1 empty <rect>"),
        ('<line x2="5" stroke-dasharray="1 1"/>', "line 2: dashed lines"),
        ('<line x2="5" marker-end="url(#a)"/>', "line 2: markers"),
        ('<line x2="5" fill="none"/>', "neither fill nor stroke"),
        ('<line x2="1em"/>', "an em is taken"),
        ('<line x2="500"/>', "beyond the page"),
        ('<svg width="5" height="5"><line x2="9"/></svg>', "beyond their viewport"),
    ],
)
def test_what_a_browser_draws_otherwise_gets_a_notice(tmp_path, body, notice):
    assert notice in notices_of(read(tmp_path, "a.svg", svg(SQUARE + body)))
