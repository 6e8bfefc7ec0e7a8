"""Changed copies of the example stage-circle."""

from __future__ import annotations

from typing import Any

from support.designs import example_data

from tvimcc._job.load import make_job
from tvimcc._job.model import Job


def stage_job(**contour: Any) -> Job:
    """stage-circle, with other keys in its contour, and a copy of its y axis for each formula."""
    data = example_data("stage-circle")
    data["name"] = "bench"
    data["contour"] |= contour
    data["axes"] = {n: data["axes"].get(n, data["axes"]["y"]) for n in data["contour"]["path"]}
    return make_job(data)


def stage_with_axes(count: int) -> Job:
    slaves = {f"y{i}": f"30*sin(s + {i / 4})" for i in range(count - 1)}
    return stage_job(path={"x": "30*cos(s)", **slaves})
