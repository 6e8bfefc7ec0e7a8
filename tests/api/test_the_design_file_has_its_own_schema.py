"""The files in tests/formats stand for those that users keep: never edit them or save them anew."""

import json
import typing
from pathlib import Path

import pytest
from support.saved_designs import saved

import tvimcc
from tvimcc._arrays import Record
from tvimcc._design.design import Design
from tvimcc._design.saved import schema
from tvimcc._job import keys

FORMATS = Path(__file__).parents[1] / "formats"
# The greatest error in 1.5 s on the exact model, as the release that saved the file simulated it.
RELEASED = {
    "design-1-cam.json": 1.0459e-5,
    "design-1-external-master.json": 0.023383,
    "design-1-paper-law.json": 1.9034e-4,
    "design-1-pid.json": 1.7994e-3,
    "design-1-scanner.json": 1.0456e-4,
    "design-2.json": 2.3199e-5,
}


def records_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Record):
        if annotation.__module__ == keys.__name__ or issubclass(annotation, keys.JobKeys):
            return set()
        fields = annotation.model_fields.values()
        return {annotation}.union(*(records_within(field.annotation) for field in fields))
    return set().union(*map(records_within, typing.get_args(annotation)))


def test_the_schema_lists_every_stored_field():
    """If this fails, follow the note at the top of tvimcc/_design/saved/schema.py."""
    listed = {
        record: set(schema.fields_of(kind).values()) for kind, (record, _) in schema.TABLES.items()
    }
    assert listed == {
        record: set(record.model_fields) for record in {*records_within(Design), *listed}
    }


def lost(old, new, place="design"):
    if not isinstance(old, dict):
        return [] if old == new else [place]
    return [
        where
        for key, value in old.items()
        for where in (lost(value, new[key], f"{place}.{key}") if key in new else [f"{place}.{key}"])
    ]


@pytest.mark.parametrize("path", sorted(FORMATS.glob("design-*.json")), ids=lambda path: path.stem)
def test_an_older_file_opens_whole(path, tmp_path):
    again = tmp_path / "again.json"
    tvimcc.design(path).save(again)
    old, new = (json.loads(each.read_text()) for each in (path, again))
    assert new["format"] == schema.FORMAT
    assert not lost(old["design"], new["design"])
    assert tvimcc.design(again).summary() == tvimcc.design(path).summary()


@pytest.mark.parametrize("name", RELEASED)
def test_an_older_file_runs_as_well_as_it_did(name):
    run = tvimcc.simulate(FORMATS / name, duration=1.5).core
    assert run.fault is None and run.max_error < 1.5 * RELEASED[name]


def test_a_key_outlives_the_name_of_its_field(tmp_path, monkeypatch):
    """A schema that stores `max_feed` as `top` opens files of its own, and has the value."""
    record, names = schema.TABLES["design"]
    expected = tvimcc.design(saved("trepan", tmp_path)).summary()
    monkeypatch.setitem(
        schema.TABLES, "design", (record, names.replace("max_feed", "top=max_feed"))
    )
    path = saved("trepan", tmp_path)
    stored = json.loads(path.read_text())["design"]
    assert stored["top"] == expected["max_feed"] and "max_feed" not in stored
    assert tvimcc.design(path).summary() == expected
