"""Logs of linear plants, simulated by SciPy alone, for tests of identification."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

import tvimcc
from tvimcc._identify.axis import identify_axis
from tvimcc._job.plant import sample_plant

SAMPLE_TIME = 2.5e-4
RESOLUTION = 1e-5
SAMPLES = 16_384
PER_HERTZ = 2 * np.pi * SAMPLE_TIME


@dataclass(frozen=True)
class LinearPlant:
    """gain × (1 / (s² + viscous s + spring²) + modes), with modes of (Hz, damping, fraction)."""

    gain: float = 3000.0
    viscous: float = 4.0
    spring: float = 0.0
    modes: tuple = ((220, 0.02, 0.5),)
    delay: int = 1

    def sections(self):
        """Each term, sampled by itself, in powers of 1/z."""
        terms = [(1, self.viscous, 2 * np.pi * self.spring)]
        terms += [(part, 4 * np.pi * zeta * hz, 2 * np.pi * hz) for hz, zeta, part in self.modes]
        for part, width, angle in terms:
            model = (
                [self.gain * part * SAMPLE_TIME**2],
                [1, width * SAMPLE_TIME, (angle * SAMPLE_TIME) ** 2],
            )
            num, den, _ = signal.cont2discrete(model, 1.0)
            yield np.r_[np.zeros(self.delay), num[0]], den

    def response(self, angles):
        return sum(signal.freqz(num, den, angles)[1] for num, den in self.sections())

    def moved(self, command):
        return sum(signal.lfilter(num, den, command) for num, den in self.sections())


def read(position, seed=100):
    noise = 0.4 * np.random.default_rng(seed).standard_normal(len(position))
    return RESOLUTION * np.round(position / RESOLUTION + noise)


def open_loop(plant, command):
    return {"command": command, "position": read(plant.moved(command))}


def closed_loop(plant, added=0.0, reference=0.0, force=0.0, crossover=25.0):
    """Under a PD controller with a filter. The signals must begin and end at rest."""
    size = 2 * SAMPLES
    angles = 2 * np.pi * np.fft.rfftfreq(size) + 1e-9
    shift, angle = np.exp(-1j * angles), crossover * PER_HERTZ
    shape = (1 + 3 / angle * (1 - shift)) / (1 + (1 - shift) / (4 * angle))
    controller = shape * (2 * np.pi * crossover) ** 2 / (3 * plant.gain)
    noise = 0.5 * RESOLUTION * np.random.default_rng(101).standard_normal(SAMPLES)
    added, reference, force, noise = (
        np.fft.rfft(np.broadcast_to(each, SAMPLES), size)
        for each in (added, reference, force, noise)
    )
    response = plant.response(angles)
    reading = (response * (controller * reference + added + force) + noise) / (
        1 + response * controller
    )
    command = controller * (reference - reading) + added
    return {
        name: np.fft.irfft(spectrum)[:SAMPLES]
        for name, spectrum in (("command", command), ("position", reading))
    }


def noise(size=0.3, seed=0):
    return size * np.random.default_rng(seed).standard_normal(SAMPLES)


def multisine(top=1900, period=2048):
    lines = np.arange(period // 2 + 1)
    used = (lines > 1) & (lines < top * period * SAMPLE_TIME)
    wave = np.fft.irfft(used * np.exp(2j * np.pi * np.random.default_rng(2).random(len(lines))))
    return np.tile(0.3 * wave / wave.std(), SAMPLES // period)


def chirp():
    time = SAMPLE_TIME * np.arange(SAMPLES - 1000)
    return np.pad(0.5 * signal.chirp(time, 3, time[-1], 1500, "logarithmic", phi=-90), (200, 800))


def pulse(start=2000, end=6000):
    return ((np.arange(SAMPLES) >= start) & (np.arange(SAMPLES) < end)).astype(float)


def moves(stroke=30.0, samples=1200):
    """To and fro over three distances, with rests between."""
    rise = np.clip(np.linspace(0, 1.3, samples), 0, 1)
    rise = rise**3 * (10 - 15 * rise + 6 * rise**2)
    path = np.concatenate([np.r_[size * rise, size * (1 - rise)] for size in (1, 0.3, -0.6, 0.8)])
    return stroke * np.pad(path, (2000, SAMPLES - 2000 - len(path)))


def job_of(*measured, **keys):
    axis = {"measured": list(measured), "resolution": RESOLUTION, "u_max": 8.0} | keys
    axis = {key: value for key, value in axis.items() if value is not None}
    return tvimcc.Job(name="rig", sample_time=SAMPLE_TIME, axes={"x": axis})


def identified(*measured, **keys):
    return identify_axis(job_of(*measured, **keys), "x")


def response_of(plant, angles):
    return sample_plant(plant, SAMPLE_TIME).response(np.exp(1j * np.asarray(angles)))


def covered(found, plant):
    """The fraction of the band in which the uncertainty holds the truth, for the worst response."""
    return min(
        np.mean(np.abs(plant.response(each.angles) - each.values) < each.radius)
        for each in found.responses
    )
