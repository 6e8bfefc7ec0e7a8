"""The speed of a two-axis closed loop, beside the same loop in python-control."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import control
import numpy as np
from support.designs import example_data

import tvimcc
from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds
from tvimcc._arrays import Array
from tvimcc._job.plant import plants_of
from tvimcc._simulate.law import feedforward_taps

LEAD, TAPS = 2, 4  # of the feedforward
INPUTS = [f"{signal}_{axis}" for signal in ("reference", "feedforward", "force") for axis in "xy"]


@dataclass(frozen=True)
class Case:
    """stage-circle without friction, pushed hard enough that feedback decides the error."""

    design: tvimcc.Design
    machine: tvimcc.Machine
    samples: int

    @classmethod
    def of(cls, samples: int) -> Case:
        data = example_data("stage-circle")
        for axis in data["axes"].values():
            del axis["friction"]
        angle = 0.2 * np.arange(samples)
        forces = {"x": {"force": np.sin(angle)}, "y": {"force": np.sin(0.7 * angle)}}
        return cls(tvimcc.design(data), tvimcc.Machine(axes=forces), samples)

    def run(self, real: str = "double") -> tvimcc.Run:
        duration = self.samples * self.design.job.sample_time
        return tvimcc.simulate(self.design, self.machine, duration=duration, real=real).core

    def inputs(self, reference: Array) -> Array:
        """python-control is spared the path and the feedforward: it gets both as inputs."""
        job, feedforward = self.design.job, []
        for plant, column in zip(plants_of(job).values(), reference.T, strict=True):
            taps = feedforward_taps(plant, job.sample_time, LEAD, TAPS)
            padded = np.pad(column, (TAPS - 1 - LEAD, LEAD), mode="edge")
            feedforward.append(np.convolve(padded, taps, "valid"))
        forces = [axis.force for axis in self.machine.axes.values()]
        return np.array([*reference.T, *feedforward, *forces])


def one_system(design: tvimcc.Design) -> control.NonlinearIOSystem:
    """The whole loop in one update function, which is the quickest form that it can take."""
    plant = control.append(*(loop.plant() for loop in design.loops.values()))
    law = control.append(*(loop.controller() for loop in design.loops.values()))
    step, limit = np.array([(a.resolution, a.u_max) for a in design.job.axes.values()]).T
    order = plant.nstates

    def update(t: float, state: Array, inputs: Array, params: object) -> Array:
        moving, memory = state[:order], state[order:]
        error = inputs[:2] - step * np.rint(plant.C @ moving / step)
        command = np.minimum(
            np.maximum(law.C @ memory + law.D @ error + inputs[2:4], -limit), limit
        )
        pushed = plant.A @ moving + plant.B @ (command + inputs[4:])
        return np.concatenate([pushed, law.A @ memory + law.B @ error])

    return control.nlsys(
        update,
        lambda t, state, inputs, params: plant.C @ state[:order],
        inputs=INPUTS,
        outputs=2,
        states=order + law.nstates,
        dt=plant.dt,
    )


def blocks(design: tvimcc.Design) -> control.InterconnectedSystem:
    """The loop as python-control's manual builds one: a block for each part."""
    dt, plants, others = design.job.sample_time, [], []

    def static(function: Callable[[Array], Array], inputs: list[str], output: str) -> None:
        others.append(
            control.nlsys(
                None, lambda t, x, u, params: function(u), inputs=inputs, outputs=output, dt=dt
            )
        )

    for name, axis in design.job.axes.items():
        loop, step, limit = design.loops[name], axis.resolution, axis.u_max
        plants.append(control.ss(loop.plant(), inputs=f"push_{name}", outputs=f"position_{name}"))
        law = control.ss(loop.controller(), inputs=f"error_{name}", outputs=f"feedback_{name}")
        others.append(law)
        static(
            lambda u, step=step: u[0] - step * np.rint(u[1] / step),
            [f"reference_{name}", f"position_{name}"],
            f"error_{name}",
        )
        static(
            lambda u, limit=limit: min(max(u[0] + u[1], -limit), limit) + u[2],
            [f"feedback_{name}", f"feedforward_{name}", f"force_{name}"],
            f"push_{name}",
        )
    outputs = [f"position_{name}" for name in design.loops]
    return control.interconnect(plants + others, inputs=INPUTS, outputs=outputs)


def at_rest(design: tvimcc.Design, position: Array, states: int) -> Array:
    """The plants' states come first; the controllers' are zero."""
    plants = [loop.plant() for loop in design.loops.values()]
    resting = [np.linalg.solve(np.eye(p.nstates) - p.A, p.B[:, 0]) for p in plants]
    state = np.concatenate([x * at / x[0] for x, at in zip(resting, position, strict=True)])
    return np.pad(state, (0, states - len(state)))


def peer(case: Case, system: control.NonlinearIOSystem, repeats: int) -> tuple[float, float]:
    """Samples a second, and by what fraction its tracking error differs from the core's (RMS)."""
    ours = case.run()
    reference = ours.position - ours.tracking_error
    start = at_rest(case.design, ours.position[0], system.nstates)
    respond = partial(
        control.input_output_response, system, ours.time, case.inputs(reference), start
    )
    responses = []
    seconds = cpu_seconds(lambda: responses.append(respond()), repeats)
    gap = (responses[0].outputs.T - ours.position)[:-LEAD]
    return case.samples / seconds, np.linalg.norm(gap) / np.linalg.norm(ours.tracking_error)


def main(samples: int = 1_000_000, repeats: int = 5) -> list[Limit]:
    case = Case.of(samples)
    rough = tvimcc.design(example_data("stage-circle"))
    duration = samples * rough.job.sample_time
    realistic = partial(tvimcc.simulate, rough, "realistic", duration=duration)
    ours = samples / cpu_seconds(case.run, repeats)
    short, shorter = Case.of(samples // 50), Case.of(samples // 250)
    quickest, gap = peer(short, one_system(case.design), repeats)
    usual, other_gap = peer(shorter, blocks(case.design), repeats)
    unscored = [case.run() for _ in range(repeats)]
    rates = {
        "tvimcc, double": ours,
        "tvimcc, float": samples / cpu_seconds(partial(case.run, "float"), repeats),
        "tvimcc, double, with friction and lag": samples / cpu_seconds(realistic, repeats),
        "python-control, one update function": quickest,
        "python-control, interconnected blocks": usual,
        "Contour scoring alone": samples / cpu_seconds(lambda: unscored.pop().rms_error, repeats),
    }
    print_table(
        "Two axes in closed loop, in CPU time",
        "Work, Samples a second, µs a sample",
        ([name, float(f"{rate:.3g}"), 1e6 / rate] for name, rate in rates.items()),
    )
    return [
        Limit("Speed over python-control's, as one function", ours / quickest, 100, at_least=True),
        Limit("Speed over python-control's, as blocks", ours / usual, 100, at_least=True),
        Limit("Gap to python-control, in % of the tracking error", 100 * max(gap, other_gap), 2),
    ]
