"""Expressions have exact derivatives, and anything but arithmetic is refused."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tvimcc._errors import InputError
from tvimcc._job import jets
from tvimcc._job.expression import parse_expression

MATH = {**vars(math), "abs": abs, "min": min, "max": max}
INNER = "0.3 + s**2/2"
FORMULAS = [
    *(f"{name}({INNER} + {int(name == 'acosh')})" for name in jets.UNARY),
    *(f"{name}({INNER}, cos(2*s))" for name in jets.BINARY),
    "-s**3 / (1 + e**s) - +pi*s",
    "cbrt(-s)**2 * (s - 2)**-3",
    "s**0 + s**1 + 2**s + s**s",
    "abs(0.5 - s**2)",
]


def parse(text):
    return parse_expression(text, "s", "contour.path.x")


@pytest.mark.parametrize("text", FORMULAS)
def test_jets_match_the_math_module_and_its_differences(text):
    s, step = np.array([0.2, 0.45, 0.9]), 1e-4
    low, middle, high = (
        np.array([eval(text, MATH, {"s": value}) for value in s + shift])
        for shift in (-step, 0, step)
    )
    value, slope, bend = parse(text).jet(s)
    np.testing.assert_allclose(value, middle, rtol=1e-14)
    np.testing.assert_allclose(slope, (high - low) / (2 * step), rtol=1e-6)
    np.testing.assert_allclose(bend, (high - 2 * middle + low) / step**2, rtol=1e-5, atol=1e-6)


def test_whole_powers_are_smooth_at_zero():
    assert parse("s**0 + s**1 + s**2 + s**3").jet([0.0]).tolist() == [[1], [1], [2]]


@pytest.mark.parametrize("text", ["sqrt(sin(s))", "sin(s)**1.5", "acos(1 - 4*sin(s))"])
def test_rounding_does_not_push_an_argument_out_of_its_domain(text):
    assert parse(text)(2 * np.pi) == 0 and np.isnan(parse(text)(2 * np.pi - 1e-9))


def test_a_constant_takes_the_shape_of_its_input():
    assert parse("7/2")(np.zeros((2, 3))).tolist() == [[3.5] * 3] * 2


def test_typeset_signs_and_line_breaks_are_read():
    assert parse(" −2×π\n  * s")(1.0) == -2 * np.pi


def test_a_long_series_is_read():
    series = " + ".join(f"sin({k}*s)/{k}**3" for k in range(1, 150))
    assert parse(series)(np.pi / 2) == pytest.approx(np.pi**3 / 32, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9**9**9**9", "too large"),
        ("s + 1/0", "undefined"),
        ("(-8)**(1/3)", "undefined"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("9" * 5000, "expression"),
        ("s^2", r"power as \*\*"),
        ("2 pi", r"2\*pi"),
        ("sin(s", "brackets"),
        ("", "not a complete expression"),
        ("0,5*s", "decimals with a point"),
        ("sin(0,5)", "decimals with a point"),
        ("Sin(s)", "did you mean sin"),
        ("arctan(s)", "did you mean atan"),
        ("ln(s)", "did you mean log"),
        ("PI", "did you mean pi"),
        ("t", "use one of s, pi, e"),
        ("sin", r"write sin\(...\)"),
        ("np.sin(s)", "a dot before 'sin'"),
        ("s.__class__", "not allowed"),
        ("__import__('os')", "not allowed"),
        ("open(s)", "unknown function"),
        ("s # + 1", "not allowed"),
        ("s if s else 1", "more than arithmetic"),
        ("sin(s for s in s)", "more than arithmetic"),
        ("True", "more than arithmetic"),
        ("1j", "more than arithmetic"),
        ("s // 2", "more than arithmetic"),
        ("s + " * 5000 + "s", "longer than"),
        ("s+" * 4000 + "s", "nests"),
        ("-" * 9000 + "s", "nests"),
        ("(" * 4000 + "s" + ")" * 4000, "nests"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_key_and_the_fix(text, words):
    with pytest.raises(InputError, match=rf"^contour\.path\.x: .*{words}"):
        parse(text)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from("s 0 9 1.5 pi + - * / ** ( ) , . sqrt( max( not".split())))  # noqa: SIM905
def test_any_text_is_evaluated_or_refused(tokens):
    try:
        expression = parse(" ".join(tokens))
    except InputError as error:
        assert error.where == "contour.path.x" and error.fix
    else:
        assert expression.jet([-1.0, 0.0]).shape == (3, 2)
