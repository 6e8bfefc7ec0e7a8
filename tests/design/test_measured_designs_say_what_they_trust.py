"""The notices of a measured design, with parts of its measurements taken away."""

from pathlib import Path

import numpy as np
import pytest

import tvimcc
from tvimcc._api.designs import record_of
from tvimcc._design.findings.notices import design_notices


@pytest.fixture(scope="module")
def design():
    return record_of(tvimcc.design(Path(__file__).parents[1] / "formats" / "design-2.json"))


def with_bands(design, *bands):
    """The notices, if the first response had been measured over only these bands in Hz."""
    found = design.identified["x"]
    whole, responses = found.responses[0], []
    hertz = whole.angles / (2 * np.pi * design.job.sample_time)
    for low, high in bands:
        kept = (low <= hertz) & (hertz <= high)
        arrays = {key: value[kept] for key, value in whole if isinstance(value, np.ndarray)}
        responses.append(whole.model_copy(update=arrays))
    found = found.model_copy(update={"responses": tuple(responses)})
    return " ".join(design_notices(design.model_copy(update={"identified": {"x": found}})))


@pytest.mark.parametrize(
    ("bands", "is_told"),
    [
        ([(0, 2000)], False),
        ([(0, 300), (310, 2000)], False),
        ([(0, 1), (10, 2000)], False),
        ([(500, 2000), (0, 120)], True),
        ([(500, 2000)], True),
    ],
)
def test_an_unmeasured_band_near_the_crossover_or_above_is_told(design, bands, is_told):
    assert ("where nothing was measured" in with_bands(design, *bands)) == is_told


def test_logs_that_give_no_response_do_not_vouch_for_a_mode(design):
    assert "is unstable if its" not in with_bands(design, (0, 2000))
    assert "is unstable if its 330 Hz mode" in with_bands(design)


@pytest.mark.parametrize(("load", "is_told"), [(0.9, True), (-0.1, True), (0.005, False)])
def test_a_stray_force_in_the_logs_is_no_load_to_drop(design, load, is_told):
    axes = {"x": design.job.axes["x"].model_copy(update={"load": load})}
    changed = design.model_copy(update={"job": design.job.model_copy(update={"axes": axes})})
    assert ("carries a load" in " ".join(design_notices(changed))) == is_told
