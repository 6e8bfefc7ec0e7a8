"""The bundled examples as data, and designs that are each made once."""

import json
import tomllib
from functools import cache

from tvimcc._design.synthesis import design_job
from tvimcc._examples import example_path
from tvimcc._job.load import load_job, make_job


def example_data(name):
    """A fresh copy, to change."""
    return tomllib.loads(example_path(name).read_text(encoding="utf-8"))


@cache
def example_design(name):
    return design_job(load_job(example_path(name)))


def design_of(data):
    return _design_of(json.dumps(data))


@cache
def _design_of(text):
    return design_job(make_job(json.loads(text)))
