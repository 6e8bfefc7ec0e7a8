"""Jobs without a contour."""

from tvimcc._job.model import make_job
from tvimcc._job.objects import merged

AXIS = {
    "plant": {"domain": "s", "num": [5000], "den": [1, 5, 0]},
    "resolution": 1e-4,
    "travel": [-100, 100],
    "u_max": 2,
    "max_speed": 100,
    "max_acceleration": 1000,
}


def machine_keys(**changes):
    keys = {"format": 1, "name": "rig", "sample_time": 1e-3, "axes": {"x": AXIS, "y": AXIS}}
    return merged(keys, changes)


def machine_job(**changes):
    return make_job(machine_keys(**changes))
