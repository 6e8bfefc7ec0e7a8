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


@pytest.mark.parametrize("name", ["job-1.toml", "design-1.json"])
def test_the_first_formats_still_open_and_run(name):
    """These files stand for those that users keep: never edit them or save them again."""
    run = tvimcc.simulate(Path(__file__).parents[1] / "formats" / name, "realistic").core
    assert run.fault is None and run.status[-1] == tvimcc.Status.FINISHED
    assert run.max_error < 0.011
