"""Recorded logs keep to the axis's limits, and SciPy's spectra find the true plant in them."""

import numpy as np
import pytest
from scipy.signal import csd
from support.random_machines import KINDS, random_machine

from tvimcc._simulate.logs import PERIOD, record_logs


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_logs_stay_within_the_limits_and_show_the_plant_where_they_were_taken(seed):
    drawn = random_machine(seed)
    axis = drawn.job.axes["x"]
    logs = record_logs(axis, drawn.machine.axes["x"], drawn.job.sample_time)
    for log in logs.values():
        assert np.abs(log["command"]).max() < axis.u_max
        assert axis.travel[0] < log["position"].min() and log["position"].max() < axis.travel[1]
    assert np.ptp(logs["sweep"]["position"]) > 0.85 * np.ptp(axis.travel)

    plants = drawn.true_plants(places=11)
    for label, plant in ("shake-2", plants[1]), ("shake-3", plants[9]):
        log = logs[label]
        angles, position = csd(log["excitation"], log["position"], 2 * np.pi, nperseg=PERIOD)
        _, command = csd(log["excitation"], log["command"], 2 * np.pi, nperseg=PERIOD)
        band = (angles > 0.1) & (angles < 0.5)
        misfit = np.abs(position[band] / command[band] / plant.response(angles[band]) - 1)
        assert np.median(misfit) < 0.15
