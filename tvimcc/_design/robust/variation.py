"""All the plants that an axis may be: its model and measurements, with every mode a little off."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._design.analysis.margins import LOWEST_ANGLE, angles_near
from tvimcc._design.analysis.modes import light_modes, light_roots
from tvimcc._design.robust.plants import PlantSet
from tvimcc._design.robust.unknown import beyond_the_band, unmodelled_modes
from tvimcc._identify.records import Identified, MeasuredResponse
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant, sample_plant

MODE_DRIFT = 0.03  # the fraction by which a mode's frequency may be off, unless the job says
DRIFT_ABOVE_BANDWIDTH = 0.2  # of a typed model, which is not trusted there
_SHIFT_STEP, _MOST_SHIFTS = 0.012, 21
_SAME_MODE = 0.3  # two measurements' modes further apart than this, as a logarithm, are not one
_LEAST_DAMPING = 5e-4  # an undamped mode's response has no phase to follow
_FALSE_DAMPING = 5  # times a response's relative radius: how much of its damping may be friction
_NOISY, _MOST_WIDENING = (0.1, 0.25), 2.5  # relative radii, over which the widening sets in
_BELOW_THE_BAND = 0.3  # the model's uncertainty there and between bands, as a fraction of it


@dataclass(frozen=True)
class _Source:
    """A model, and perhaps the measurement that it was fitted to."""

    model: SampledPlant
    measured: MeasuredResponse | None = None
    has_friction: bool = False

    @property
    def modes(self) -> Array:
        return np.angle(light_modes(self.model))

    def at(self, angles: Array) -> tuple[ComplexArray, Array]:
        """Between its points, a measurement follows the model's shape."""
        values = _response(self.model, angles)
        if self.measured is None:
            return values, np.zeros(len(angles))
        own = self.measured.angles
        there, here = trend(self.model, own), trend(self.model, angles)
        misfit = (self.measured.values - _response(self.model, own)) / there
        radius = np.interp(angles, own, _with_hidden_modes(self.measured) / np.abs(there), 0, 0)
        return values + here * np.interp(angles, own, misfit, 0, 0), radius * np.abs(here)

    def shifted(self, angles: Array, shifts: Array) -> tuple[ComplexArray, Array]:
        """With each mode's frequency raised by its entry of `shifts`, a logarithm."""
        modes = self.modes
        before = angles * np.exp(-np.interp(np.log(angles), np.log(modes) + shifts, shifts))
        factor = trend(self.model, angles) / trend(self.model, before)
        if np.abs(self.model.poles - 1).min() > modes[0] / 3:
            factor *= np.exp(-2 * shifts[0])  # the lowest mode is a spring, whose mass stays
        factor *= self._sharpening(before)
        values, radii = self.at(before)
        return factor * values, np.abs(factor) * radii

    def _sharpening(self, angles: Array) -> ComplexArray:
        """Friction passes for damping, the more so where a mode was measured with much doubt."""
        z = np.exp(1j * angles)
        factor = np.ones_like(z)
        if not (self.measured and self.has_friction):
            return factor
        doubts = self.measured.radius / np.abs(self.measured.values)
        for pole in light_modes(self.model):
            root = np.log(pole)
            near = root.imag + root.real * np.linspace(-2, 2, 9)
            doubt = np.median(np.interp(near, self.measured.angles, doubts, 0, 0))
            sharp = np.exp(root.real / min(1 + _FALSE_DAMPING * doubt, 2) + 1j * root.imag)
            factor *= (z - pole) * (z - pole.conj()) / ((z - sharp) * (z - sharp.conj()))
        return factor


def _with_hidden_modes(measured: MeasuredResponse) -> Array:
    """The radius, wider where noise is so strong that smoothing may have taken a mode with it."""
    size = np.abs(measured.values)
    widening = np.interp(measured.radius / size, _NOISY, (1, _MOST_WIDENING))
    return np.maximum(measured.radius, np.minimum(widening * measured.radius, size))


def trend(model: SampledPlant, angles: Array) -> ComplexArray:
    """The model's response without its light poles and zeros."""
    z = _points(model, angles)

    def factors(roots: ComplexArray) -> ComplexArray:
        roots = light_roots(roots)[:, None]
        return ((z - roots) * (z - roots.conj()) / (np.abs(1 - roots) ** 2 * z)).prod(axis=0)

    return model.response(z) * factors(model.poles) / factors(model.zeros)


def is_uncertain(axis: Axis) -> bool:
    """Whether the job says more of the axis than one exact model."""
    return bool(axis.measured or axis.resonance or axis.variation)


def plant_set(
    axis: Axis, plant: SampledPlant, identified: Identified | None
) -> tuple[PlantSet, Indices]:
    """The set, and the columns of it that are enough for a search."""
    sources = [_Source(plant)]
    if identified and identified.responses:
        fits = [sample_plant(fit, plant.sample_time) for fit in identified.fits]
        friction = identified.friction is not None
        fits = fits or [plant] * len(identified.responses)
        sources += [
            _Source(*pair, friction) for pair in zip(fits, identified.responses, strict=True)
        ]
    ranges = [_shift_ranges(axis, source, sources[1:]) for source in sources]
    angles, columns = _grid(axis, sources, ranges)
    central = [source.at(angles) for source in sources]
    rows = [*central, *_shifted_rows(sources, ranges, angles)]
    if measured := [source.measured for source in sources if source.measured]:
        high = max(response.angles[-1] for response in measured)
        model = central[0][0]
        bands = [(one.angles[0] <= angles) & (angles <= one.angles[-1]) for one in measured]
        below = _BELOW_THE_BAND * np.abs(model) * (~np.any(bands, 0) & (angles <= high))
        rows.append((model * (angles <= high), below + beyond_the_band(plant, angles, high)))
    values, radii = (np.array(part) for part in zip(*rows, strict=True))
    if axis.resonance:
        lowest = 2 * np.pi * axis.resonance * plant.sample_time
        radii += unmodelled_modes(plant, angles, lowest)
    gains = (axis.variation and axis.variation.gain) or (1.0, 1.0)
    unmoved = np.array([response for response, _ in central])
    return PlantSet(angles, values, radii, unmoved, gains, plant.poles), columns


def _shifted_rows(
    sources: list[_Source], ranges: list[Array], angles: Array
) -> Iterator[tuple[ComplexArray, Array]]:
    for source, (low, high) in zip(sources, ranges, strict=True):
        widest = (high - low).max(initial=0)
        if widest > 0:
            count = min(2 + int(widest / _SHIFT_STEP), _MOST_SHIFTS)
            yield from (source.shifted(angles, shifts) for shifts in np.linspace(low, high, count))
            # Neighbours also move towards each other, unless they would then change places.
            for odd in (0, 1) if len(low) > 1 else ():
                shifts = np.where(np.arange(len(low)) % 2 == odd, low, high)
                if (np.diff(np.log(source.modes) + shifts) > 0).all():
                    yield source.shifted(angles, shifts)


def _shift_ranges(axis: Axis, source: _Source, measurements: list[_Source]) -> Array:
    """(2, modes): how far down and up each mode may move, as logarithms."""
    modes = source.modes
    drift = np.full(len(modes), MODE_DRIFT)
    if axis.bandwidth and not measurements:
        above = modes > 2 * np.pi * axis.bandwidth * source.model.sample_time
        drift[above] = DRIFT_ABOVE_BANDWIDTH
    if axis.variation and axis.variation.modes is not None:
        drift[:] = axis.variation.modes
    ranges = np.log1p([-drift, drift])
    if source.measured:
        for index, mode in enumerate(modes):
            ranges[:, index] += _reach(axis, source, mode, measurements)
    return ranges


def _reach(axis: Axis, source: _Source, mode: float, measurements: list[_Source]) -> Array:
    """A mode that moves passes through every frequency between its measured ones.

    So each measurement stands for half of the way to the next. Where the frequency goes with the
    place on the stroke, the outermost also stand for the rest of the travel.
    """
    seen = []
    for other in measurements:
        offsets = np.log(other.modes / mode)
        offset = offsets[np.abs(offsets).argmin()] if offsets.size else np.inf
        mutual = np.abs(np.log(source.modes / mode) - offset).min() >= abs(offset) - 1e-12
        if abs(offset) < _SAME_MODE and mutual and other.measured:
            seen.append((offset, np.nan if other.measured.place is None else other.measured.place))
    offsets, places = np.transpose(seen)
    ends = np.zeros(2)
    if axis.travel and np.ptp(places) > np.ptp(axis.travel) / 4:
        line = np.polyfit(places, offsets, 1)
        beyond = line[0] * (np.array(axis.travel) - [places.min(), places.max()])
        ends = np.clip([beyond.min(), beyond.max()], [-_SAME_MODE, 0], [0, _SAME_MODE])
    lower, higher = offsets[offsets < 0], offsets[offsets > 0]
    return np.array(
        [lower.max() / 2 if lower.size else ends[0], higher.min() / 2 if higher.size else ends[1]]
    )


def _grid(axis: Axis, sources: list[_Source], ranges: list[Array]) -> tuple[Array, Indices]:
    plant = sources[0].model
    hertz = np.array([axis.bandwidth or 0, axis.resonance or 0])
    edges = 2 * np.pi * plant.sample_time * hertz * (1 + 1e-9)
    coarse = [
        np.geomspace(LOWEST_ANGLE, 1e-3, 24),
        np.geomspace(1e-3, 1e-2, 40),
        np.geomspace(1e-2, np.pi, 270),
        np.linspace(0, np.pi, 4 * plant.delay * (plant.delay > 12)),
        angles_near(np.r_[plant.poles, plant.zeros], 8),
        edges,
    ]
    fine = [np.geomspace(1e-2, np.pi, 539), *coarse]
    for source, (low, high) in zip(sources, ranges, strict=True):
        for pole, down, up in zip(light_modes(source.model), low, high, strict=True):
            fine.append(_lattice(pole, down, up, 1 / 2))
        # Where the loop gain is high, a zero draws a closed-loop pole that is sharper than itself.
        for zero in light_roots(source.model.zeros):
            fine.append(_lattice(zero, low.min(initial=0), high.max(initial=0), 1 / 4))
    kept, angles = (_distinct(np.concatenate(parts)) for parts in (coarse, fine))
    return angles, np.unique(np.searchsorted(angles, kept * (1 - 1e-9)))


def _lattice(root: complex, down: float, up: float, fineness: float) -> Array:
    """Angles that resolve a root all along its shifts. Like roots share their angles."""
    rate = np.log(root)
    damping = max(abs(rate.real) / rate.imag, _LEAST_DAMPING)
    step = 2.0 ** np.floor(np.log2(max(fineness * damping, (up - down) / 150)))
    first, last = (np.log(rate.imag) + np.array([down - 3 * damping, up + 3 * damping])) / step
    return np.exp(step * np.arange(np.floor(first), last)) if step < 0.007 else np.zeros(0)


def _distinct(angles: Array) -> Array:
    angles = np.unique(angles[(angles >= LOWEST_ANGLE) & (angles <= np.pi)])
    return angles[np.diff(angles, append=np.inf) > 1e-9 * angles]


def _response(model: SampledPlant, angles: Array) -> ComplexArray:
    return model.response(_points(model, angles))


def _points(model: SampledPlant, angles: Array) -> ComplexArray:
    """On the unit circle, but for a small step outwards round each undamped mode."""
    roots = np.log(light_modes(model))
    sharp = roots.imag[-roots.real < _LEAST_DAMPING * roots.imag, None]
    near = np.exp(-((30 * np.log(angles / sharp)) ** 2)).sum(axis=0)
    return np.exp(angles * (1j + _LEAST_DAMPING * near))
