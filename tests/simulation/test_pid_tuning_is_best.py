"""Tuned baselines meet the job's bounds, as python-control measures them, and are the best."""

import control
import numpy as np
import pytest

from tvimcc._errors import InfeasibleError
from tvimcc._job.load import make_job
from tvimcc._simulate.tuning import tune_pid

T = 0.001
MODE = [1 / 400**2, 0.04 / 400, 1]
PLANTS = {
    "stage": ([1400], [1, 43, 200], 0),
    "velocity drive": ([20], [1, 0], 0),
    "reversed mass": ([-500], [1, 0, 0], 0),
    "flexure": ([3], MODE, 0),
    "resonance": ([500], np.polymul([1, 5, 0], MODE), 0),
    "unstable zero": ([-2, 600], [1, 5, 0], 0),
    "delay": ([500], [1, 20, 0], 6),
    "unstable pole": ([500], [1, 1, -400], 0),
}
Z = np.exp(1j * np.geomspace(1e-5, np.pi, 20_000))


def job_of(num, den, delay, max_sensitivity=2.0, **axis):
    plant = {"domain": "s", "num": num, "den": den, "delay": delay * T}
    return make_job(
        {
            "format": 1,
            "name": "tuned",
            "sample_time": T,
            "max_sensitivity": max_sensitivity,
            "axes": {"x": {"plant": plant, **axis}},
            "contour": {"master": "x", "path": {"x": "s"}, "range": [0, 1], "rate": 1}
            | {"ramp_time": 0.1},
        }
    )


def sampled(num, den, delay):
    return control.c2d(control.tf(num, den), T) / control.tf([1, 0], [1], T) ** delay


def pid(kp, ki, kd, pole):
    back = control.tf([1, -1], [T, 0], T)
    return control.minreal(
        control.tf([1 - pole, 0], [1, -pole], T) * (kp + ki / back + kd * back), verbose=False
    )


def peak_and_cost(plant, controller):
    """Both are infinite for an unstable loop."""
    loop = control.feedback(control.ss(plant), control.ss(controller))
    if np.abs(loop.poles()).max() >= 1:
        return np.inf, np.inf
    error = control.step_response(loop, T * np.arange(3000)).outputs
    return np.abs(1 / (1 + plant(Z) * controller(Z))).max(), np.sum(error**2)


@pytest.mark.parametrize("kind", PLANTS)
def test_gains_meet_the_bound_and_no_neighbour_within_it_does_better(kind):
    gains, claimed = tune_pid(job_of(*PLANTS[kind]), "x")
    plant, best = sampled(*PLANTS[kind]), np.array([gains.kp, gains.ki, gains.kd])
    peak, cost = peak_and_cost(plant, pid(*best, gains.pole))
    assert 1.9 < peak < 2.001
    assert cost == pytest.approx(claimed, rel=0.01)
    for factors in np.random.default_rng(0).uniform(0.85, 1.1, (8, 3)):
        other_peak, other_cost = peak_and_cost(plant, pid(*best * factors, gains.pole))
        assert other_peak > 2 or other_cost > 0.995 * cost


def test_the_loop_gain_stays_under_one_above_the_bandwidth():
    gains, _ = tune_pid(job_of(*PLANTS["resonance"], bandwidth=4.0), "x")
    above = Z[np.angle(Z) >= 2 * np.pi * 4.0 * T]
    loop = sampled(*PLANTS["resonance"])(above) * pid(**gains.model_dump())(above)
    assert 0.98 < np.abs(loop).max() < 1.001


def test_coupled_gains_meet_the_bound_along_the_path_and_across_it():
    gains, _ = tune_pid(job_of(*PLANTS["stage"]), "x", coupling=1.0)
    for scale in 1, 2:
        peak, _ = peak_and_cost(sampled(*PLANTS["stage"]), scale * pid(**gains.model_dump()))
        assert peak < 2.001


def test_a_bound_that_no_pid_can_meet_is_said_so():
    with pytest.raises(InfeasibleError, match="no PID holds axis x"):
        tune_pid(job_of([500], [1, 1, -10_000], 8, max_sensitivity=1.2), "x")
