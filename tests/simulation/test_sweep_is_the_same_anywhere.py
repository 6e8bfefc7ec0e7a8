"""A sweep gives the same result on any executor, and names the machine behind each fault."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support.simulation import ENCODERS, LIMITS, designed

from tvimcc._errors import InputError
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate
from tvimcc._simulate.sweep import sweep

FRICTION = {"axes.y.friction": {"level": 0.01, "presliding": 0.002}}


def swept(runs=6, seed=1, **options):
    return sweep(designed(ENCODERS, FRICTION), runs, seed, duration=1.5, **options)


def test_each_result_is_what_simulate_gives_on_that_machine():
    result = swept()
    for machine, rms, peak in zip(result.machines, result.rms_error, result.max_error, strict=True):
        run = simulate(designed(ENCODERS, FRICTION), machine, duration=1.5).core
        assert (run.rms_error, run.max_error) == (rms, peak)
    summary = result.summary()
    assert summary["rms_error"]["median"] == pytest.approx(np.median(result.rms_error))
    assert summary["worst"]["run"] == result.rms_error.argmax()


def test_a_machine_depends_on_the_seed_and_its_number_alone(monkeypatch):
    monkeypatch.setattr("tvimcc._simulate.sweep.BATCHES", 5)
    many = swept(runs=24, gain_error=0.2)
    assert np.array_equal(many.rms_error[:6], swept(gain_error=0.2).rms_error)
    assert not np.isin(swept(seed=2, gain_error=0.2).rms_error, many.rms_error).any()
    gains = [axis.gain for machine in many.machines for axis in machine.axes.values()]
    assert 0.8 <= min(gains) < 0.84 and 1.16 < max(gains) <= 1.2


def test_processes_and_one_thread_agree_with_the_default():
    spawning = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(1), ProcessPoolExecutor(1, spawning):
        with executor:
            assert swept(executor=executor).summary() == swept().summary()


def test_a_dask_cluster_agrees_with_the_default():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        assert swept(executor=client.get_executor()).summary() == swept().summary()


def test_every_fault_comes_with_a_machine_that_repeats_it():
    design = designed(ENCODERS, LIMITS)
    sticky = Machine(axes={"y": {"friction": {"level": 0.5, "presliding": 0.01}}})
    result = sweep(design, 12, machine=sticky, duration=1.5)
    faults = json.loads(json.dumps(result.summary(), allow_nan=False))["faults"]
    assert 0 < len(faults) < 12
    assert [fault["run"] for fault in faults] == np.flatnonzero(np.isnan(result.rms_error)).tolist()
    for fault in faults:
        again = simulate(design, Machine(**fault["machine"]), duration=1.5).core.fault
        assert again.model_dump().items() <= fault.items()
        assert f"machine {fault['run']}: {again}" in str(result)


def test_random_machines_scatter_around_a_given_one():
    centre = Machine(axes={"x": {"gain": 1.3, "force": [0.0, 0.01]}})
    for machine in swept(machine=centre, gain_error=0.01).machines:
        assert machine.axes["x"].gain == pytest.approx(1.3, rel=0.01)
        assert machine.axes["x"].force.tolist() == [0, 0.01]


def test_progress_counts_up_to_all_runs():
    calls = []
    swept(progress=lambda *call: calls.append(call))
    assert calls == [(done, 6) for done in range(1, 7)]


@pytest.mark.parametrize(
    "options", [{"runs": 0}, {"runs": 10**9}, {"seed": -1}, {"gain_error": 1}, {"real": "half"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        swept(**options)
