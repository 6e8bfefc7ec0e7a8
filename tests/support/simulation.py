"""Small designs for the simulation's tests, each made once."""

from support.designs import design_of
from support.job_data import job_data

T = 0.001
ENCODERS = {"axes.x.resolution": 1e-5, "axes.y.resolution": 1e-5}
LIMITS = {f"axes.{axis}.{key}": 0.5 for axis in "xy" for key in ("u_max", "max_error")}
WAVE = {"contour.path": {"x": "s", "y": "sin(s)"}}
BELT = WAVE | {
    "axes.x": {"external": True},
    "contour.periodic": True,
    "contour.rate": None,
    "contour.ramp_time": None,
}
SQUARE = {
    "contour": {
        "master": "x",
        "points": [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2]],
        "feed": 10.0,
        "corner_tolerance": 0.2,
    }
}


def designed(*changes):
    """The design of `job_data`'s unit circle on two motors, after each set of changes."""
    return design_of(job_data({k: v for each in changes for k, v in each.items()}))
