"""The logs that an engineer would record on a simulated machine, under a plain controller."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InfeasibleError
from tvimcc._files import write_file
from tvimcc._job.model import Axis, Job
from tvimcc._job.plant import sample_plant
from tvimcc._simulate._loop import Loop
from tvimcc._simulate.drive import build_drive, forward_sign
from tvimcc._simulate.linear import low_pass_section, notch_section, pid_matrices, pid_response
from tvimcc._simulate.machine import Machine, MachineAxis, axes_of
from tvimcc._simulate.mechanics import mechanics_of
from tvimcc._simulate.recording import blank_recording
from tvimcc._simulate.structures import Law, RiggedAxis, Servo

Columns = dict[str, Array]  # time, excitation, command and position

PLACES = (0.5, 0.1, 0.9)  # of the shaken runs, as fractions of the travel
PERIOD = 4096  # of the multisine, in samples
SWEEP = 16_000  # samples there and back, at the higher of two speeds
SWEEP_COMMAND = 0.3  # the most of u_max that a sweep's speed and acceleration may take
SHAKEN_TRAVEL = 0.01  # the most of the travel that the shaking may move the axis by, as an RMS
PLAIN_SENSITIVITY = 1.6


def record_logs(
    axis: Axis,
    truth: MachineAxis,
    sample_time: float,
    seed: int = 0,
    shake: float = 0.06,
    periods: int = 6,
) -> dict[str, Columns]:
    """A sweep along the stroke at two speeds, and a shaken run at each of three places.

    The axis needs `travel` and `u_max`. While it is shaken, by a multisine with an RMS of `shake`
    times u_max, it rocks to and fro so that it slides.
    """
    assert axis.travel is not None
    drive, random = build_drive(axis, truth, sample_time), np.random.default_rng(seed)
    (low, high), u_max = axis.travel, np.ptp(drive.limits) / 2
    stiffness, damping, mass = _body(axis, truth, sample_time)
    gains, sections = plain_controller(axis, truth, sample_time)

    def slowed(shape: Array, samples: int) -> Array:
        """One period of a motion, over as many samples as the drive needs."""
        while True:
            path = np.fft.irfft(np.fft.rfft(shape, norm="forward"), samples, norm="forward")
            needed = damping * np.diff(path)[1:] + mass * np.diff(path, 2)
            if np.abs(needed).max() <= SWEEP_COMMAND * u_max:
                return path
            samples += samples // 4

    fast = slowed(0.45 * (high - low) * _there_and_back(), SWEEP)
    sweep = (low + high) / 2 + np.r_[slowed(fast, 2 * len(fast)), fast]
    runs = {"sweep": (sweep, np.zeros(len(sweep)))}
    # Out of step with the multisine, so that the friction's reversals do not repeat with it.
    turn = 2 * np.pi / (1.45 * PERIOD)
    reach = min(0.04 * (high - low), 0.1 * u_max / abs(turn * (damping + 1j * turn * mass)))
    rocking = reach * np.sin(turn * np.arange(periods * PERIOD)) ** 3
    lines = 2 * np.pi / PERIOD * np.arange(2, PERIOD // 2)
    response = drive.frozen((low + high) / 2).response(lines)
    shaken = np.abs(response / (1 + response * pid_response(gains, sections, lines)))
    size = min(shake * u_max, SHAKEN_TRAVEL * (high - low) / np.sqrt(np.mean(shaken**2)))
    for number, place in enumerate(PLACES, 1):
        added = size * np.tile(_multisine(random), periods)
        runs[f"shake-{number}"] = low + place * (high - low) + rocking, added

    logs = {}
    for label, (reference, added) in runs.items():
        servo = Servo(
            stand=reference[0],
            limits=drive.limits,
            load=drive.rest(reference[0]).command - stiffness * reference[0],
            gains=tuple(gains),
            sections=tuple(map(tuple, sections)),
            taps=(stiffness + damping + mass, -damping - 2 * mass, mass, 0.0),
            added=added,
        )
        noise = truth.noise_counts * random.standard_normal(len(added))
        step = truth.resolution or axis.resolution or 0.0
        rigged = RiggedAxis(drive, reference[0], step, step, noise=noise)
        recording = blank_recording(len(added), 1, with_counts=False)
        loop = Loop([rigged], recording)
        loop.attach_baseline(Law([servo], reference[:, None]))
        if loop.run(0, len(added)) < len(added):
            raise InfeasibleError("the axis ran away while it was logged", "shake it less")
        logs[label] = {
            "time": sample_time * np.arange(len(added), dtype=float),
            "excitation": added,
            "command": recording.command[:, 0],
            "position": recording.reading[:, 0],
        }
    return logs


def write_logs(
    job: Job, machine: Machine, folder: Path, suffix: str = ".csv"
) -> dict[str, list[Path]]:
    """Record each driven axis, and save each log as AXIS-LABEL.csv, or as .npz."""
    paths: dict[str, list[Path]] = {}
    for index, (name, truth) in enumerate(axes_of(machine, job).items()):
        if job.axes[name].external:
            continue
        seed = len(job.axes) * machine.seed + index
        for label, columns in record_logs(job.axes[name], truth, job.sample_time, seed).items():
            path = folder / f"{name}-{label}{suffix}"
            paths.setdefault(name, []).append(path)
            if suffix == ".npz":
                np.savez(path, allow_pickle=False, **columns)
            else:
                rows = zip(*(column.tolist() for column in columns.values()), strict=True)
                lines = map("%.10g,%.7g,%.7g,%.10g\n".__mod__, rows)
                write_file(path, ",".join(columns) + "\n" + "".join(lines))
    return paths


def plain_controller(axis: Axis, truth: MachineAxis, sample_time: float) -> tuple[Array, Array]:
    """A cautious PID and its filters, stable all along the stroke: a wide notch at each mode.

    Of a ladder of crossovers, it takes the highest that keeps the peak sensitivity low.
    """
    plant, travel = truth.plant or axis.plant, axis.travel
    assert plant is not None and travel is not None
    drive, mechanics = build_drive(axis, truth, sample_time), mechanics_of(plant, sample_time)
    stiffness, damping, mass = _body(axis, truth, sample_time)
    modes = [mode.angle_at(sum(travel) / 2) for mode in drive.modes]
    own = [mode.angle for mode in mechanics.resonances] if mechanics else []
    spring = own[:1] if mechanics and mechanics.sprung else []
    modes = sorted(angle for angle in modes or own[len(spring) :] if angle < 3)
    angles = np.geomspace(1e-4, np.pi, 3000)
    plants = [drive.frozen(place) for place in np.linspace(*travel, 5)]
    responses = np.array([frozen.response(angles) for frozen in plants])
    sign = forward_sign(sample_plant(plant, sample_time))
    for crossover in np.geomspace(0.15, 3e-4, 30):
        size = sign * abs(np.polyval([mass, damping, stiffness], 1j * crossover))
        notched = modes[:6]
        if spring and spring[0] > 2 * crossover:
            gains, notched = np.array([0, crossover * stiffness, 0, 0]), spring + notched
        else:
            gains = size * np.array([0.4, 0.04 * crossover, 0.9 / crossover, 0])
        sections = [low_pass_section(min(7 * crossover, 2.0), 0.7)]
        sections += [notch_section(angle, 0.1, 0.5) for angle in notched]
        loops = pid_response(gains, np.array(sections), angles) * responses
        if np.abs(1 + loops).min() * PLAIN_SENSITIVITY < 1:
            continue
        matrices = pid_matrices(gains, np.array(sections))
        if all(frozen.is_held_by(matrices) for frozen in plants):
            return gains, np.array(sections)
    raise InfeasibleError("no plain controller holds this axis", "give it more damping")


def _body(axis: Axis, truth: MachineAxis, sample_time: float) -> Array:
    """The command per position, and per its first two steps."""
    plant = truth.plant or axis.plant
    assert plant is not None
    series = sample_plant(plant, sample_time).inverse_series(3)
    return series / sample_time ** np.arange(3) / truth.gain


def _there_and_back(samples: int = 1024) -> Array:
    """One period from −1 to 1 and back, at a steady speed but for the turns."""
    x = np.clip(2.5 * np.sin(2 * np.pi * np.arange(samples) / samples), -1, 1)
    speed = x * (15 + x**2 * (3 * x**2 - 10)) / 8
    position = np.cumsum(speed) - speed / 2
    return 2 * position / position.max() - 1


def _multisine(random: np.random.Generator) -> Array:
    """One period, with an RMS of 1, and every line but the lowest."""
    spectrum = np.exp(2j * np.pi * random.random(PERIOD // 2 + 1))
    spectrum[[0, 1, -1]] = 0
    wave = np.fft.irfft(spectrum)
    return wave / wave.std()
