"""A design file gives its job's very controller, or else a clear error."""

import json
import operator
import random
from functools import reduce
from pathlib import Path

import pytest
from support.saved_designs import damages, designed, edited, files_in, places, resealed, saved

import tvimcc
from tvimcc._design.saved import file
from tvimcc._examples import example_path

FORMATS = Path(__file__).parents[1] / "formats"
KINDS = ["crank", "stage-paper-law", "cam-table", "stage-scanner-split"]


@pytest.fixture
def document(tmp_path):
    return json.loads(saved("trepan", tmp_path).read_text())


def refusal(text, folder):
    path = folder / "damaged.json"
    path.write_text(text)
    with pytest.raises(tvimcc.InputError) as caught:
        tvimcc.design(path)
    assert caught.value.file == path
    return str(caught.value)


@pytest.mark.parametrize("example", KINDS)
def test_it_gives_the_same_c_with_no_other_file_at_hand(example, tmp_path):
    path = saved(example, tmp_path).rename(tmp_path / "any name.txt")
    opened = tvimcc.design(path)
    for name, design in (("job", designed(example)), ("saved", opened)):
        tvimcc.generate(design, tmp_path / name)
    assert files_in(tmp_path / "saved") == files_in(tmp_path / "job")
    assert opened.summary() == designed(example).summary()
    opened.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == path.read_bytes()
    assert str(example_path(example).parent) not in path.read_text()


def test_sorting_its_keys_does_not_reorder_the_axes(tmp_path):
    path, design = saved("stage-scanner-split", tmp_path), designed("stage-scanner-split")
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    assert list(tvimcc.design(path).loops) == list(design.loops) != sorted(design.loops)
    for name, source in (("job", design), ("saved", path)):
        tvimcc.generate(source, tmp_path / name)
    assert files_in(tmp_path / "saved") == files_in(tmp_path / "job")


def test_it_says_what_wrote_it_and_a_newer_one_says_to_upgrade(document, tmp_path):
    assert (document["format"], document["version"]) == (2, tvimcc.__version__)
    newer = json.dumps(document | {"format": 3, "version": "9.0", "design": "unheard of"})
    assert "from tvimcc '9.0', is newer than this release's 2; upgrade" in refusal(newer, tmp_path)


def test_any_edit_is_noticed(document, tmp_path):
    keys = ("design", "job", "axes", "x", "u_max")
    text = json.dumps(edited(document, keys, lambda limit: limit + 1))
    assert "has changed since tvimcc saved it" in refusal(text, tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        ("loops", "x", "stabiliser", "feedback", 0),
        ("loops", "x", "stabiliser", "observer", 0),
        ("job", "axes", "x", "plant", "num", 0),
    ],
)
def test_the_certificate_is_rechecked_whatever_the_checksum_says(keys, document, tmp_path):
    text = resealed(edited(document, ("design", *keys), lambda gain: 9 * gain))
    assert "loops.x: the design is damaged: its certificate" in refusal(text, tmp_path)


def test_broken_deep_or_huge_json_is_refused(document, tmp_path, monkeypatch):
    text = json.dumps(document)
    assert "line 1" in refusal(text[: len(text) // 2], tmp_path)
    assert "nested too deeply" in refusal('{"a": ' + "[" * 100_000, tmp_path)
    assert "not a saved design" in refusal(json.dumps(designed("trepan").summary()), tmp_path)
    monkeypatch.setattr(file, "MAX_LISTS", 10)
    assert "more than 10 lists" in refusal(text, tmp_path)
    monkeypatch.setattr(file, "MAX_BYTES", 1000)
    assert "larger than the limit" in refusal(text, tmp_path)


def test_what_could_not_be_opened_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(file, "MAX_BYTES", 1000)
    with pytest.raises(tvimcc.InfeasibleError, match="too large"):
        saved("trepan", tmp_path)
    assert not files_in(tmp_path)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("example", KINDS)
def test_a_resealed_file_with_one_wrong_value_runs_or_is_refused(example, tmp_path):
    path = saved(example, tmp_path)
    whole = json.loads(path.read_text())
    edits = [
        (keys, value)
        for keys in places(whole["design"], ("design",))
        for value in damages(reduce(operator.getitem, keys, whole))
    ]
    refused = 0
    for keys, value in random.Random(1).sample(edits, 60):
        path.write_text(resealed(edited(whole, keys, lambda _, value=value: value)))
        try:
            tvimcc.simulate(path, duration=0.02)
        except tvimcc.InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("identified", {}),
        ("identified.x.fits", []),
        ("identified.x.responses.0.angles", [0.2, 0.1]),
        ("identified.x.responses.0.radius.0", -1.0),
        ("identified.x.ripple.0.pitch", 0),
        ("identified.x.ripple.0.amplitude", 1e300),
        ("identified.x.force_by_speed.at", []),
        ("identified.x.terms.lag", 1e25),
        ("learning", None),
        ("learning.cells", 0),
        ("learning.cells", 50_000),
        ("learning.spacing", 0),
        ("learning.left", {}),
        ("loops.x.model.den", 1.0),
        ("loops.x.model.delay", -1),
        ("loops.x.adaptation.ripple_rate", 1e25),
        ("loops.x.adaptation.hums", [0.1]),
        ("loops.x.proof.reach", 5.0),
        ("loops.x.proof.scales.0", 0),
    ],
)
def test_a_measured_design_is_refused_where_it_is_damaged(place, value, tmp_path):
    whole = json.loads((FORMATS / "design-2.json").read_text())
    keys = [int(key) if key.isdigit() else key for key in place.split(".")]
    text = resealed(edited(whole, ("design", *keys), lambda _: value))
    where, _, _ = refusal(text, tmp_path).partition(": the design is damaged")
    assert ".".join(keys[:2]) in where.rpartition(": ")[2]


@pytest.mark.parametrize("name", ["job-1.toml", "design-1.json"])
def test_the_first_formats_still_open_and_run(name):
    """These files stand for those that users keep: never edit them or save them again."""
    run = tvimcc.simulate(FORMATS / name, "realistic").core
    assert run.fault is None and run.status[-1] == tvimcc.Status.FINISHED
    assert run.max_error < 0.011
