"""The loop on every plant of a set, with the internal model frozen at one frequency after another.

Each plant is held as its ratio to the observer's model, filters included. That ratio changes slowly
where the internal model's peaks are sharp, so the nearest angle of the set serves for any other.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._design.analysis.margins import Margins, loop_margins
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.feedback import Feedback
from tvimcc._design.default.filters import filter_response
from tvimcc._design.robust.plants import PlantSet


class FrozenLoops:
    """`sensitivity` is always that on the observer's model, (frequencies, angles), at `angles`."""

    def __init__(self, feedback: Feedback, plants: PlantSet) -> None:
        self._feedback, self.angles = feedback, plants.angles
        model = feedback.model.response(np.exp(1j * plants.angles))
        self.ratios = plants.times(filter_response(feedback.filters, plants.angles) / model)
        self._fixed, self.through = feedback.responses(plants.angles)
        self._edges = np.sqrt(plants.angles[1:] * plants.angles[:-1])
        self._greatest = self.ratios.greatest()

    @property
    def sensitivity(self) -> ComplexArray:
        """Of the plant's own model, without the internal model."""
        return 1 / (1 + self._loop * self.ratios.central[0])

    @cached_property
    def echo(self) -> Array:
        """The most that comes back in the innovation for each unit of the internal model's command.

        It is 0 on the observer's model, and grows with a plant's difference from that model.
        """
        return np.abs(self.through) * self._mismatch

    def echo_of(self, fraction: float) -> Array:
        """The same for all plants that differ from the plant's model by up to this fraction."""
        own = self.ratios.central[:1]
        near = replace(self.ratios, values=own, radii=fraction * np.abs(own), gains=(1.0, 1.0))
        return np.abs(self.through) * self._mismatch_of(near)

    def load(
        self, bounds: Bounds, most_echo: float, sensitivity: ComplexArray, angles: Array
    ) -> Array:
        """At most 1 for each frequency at which every plant keeps to the bounds.

        The internal model's own loop must have a gain under `most_echo`, which keeps it stable.
        """
        columns, loops = self._columns(angles), 1 / sensitivity - 1
        nearest = self._least_distances(loops, columns, 1 / bounds.sensitivity)
        gain = np.abs(loops) * self._greatest[columns] / bounds.ceiling(angles)
        load = np.maximum(1 / (bounds.sensitivity * nearest), gain.max(axis=-1))
        fixed = self._fixed[columns]
        between = angles != self.angles[columns]
        fixed[between] = self._feedback.responses(angles[between])[0]
        own_loop = np.abs(sensitivity - fixed) * self._mismatch[columns]
        return np.maximum(load, own_loop.max(axis=-1) / most_echo)

    def margins(self, sensitivity: ComplexArray, angles: Array) -> Margins:
        """The peak on the whole set; the rest on the model and the measurements as they are."""
        columns, loops = self._columns(angles), 1 / sensitivity - 1
        nearest = self._least_distances(loops, columns, self._distances.min()).min()
        rows = loops * self.ratios.central[:, columns]
        at = np.broadcast_to(angles, rows.shape).reshape(-1, rows.shape[-1])
        found = loop_margins(rows.reshape(at.shape), at, self._feedback.model.sample_time)
        return found.model_copy(update={"peak_sensitivity": float(1 / nearest)})

    def keeps(self, bounds: Bounds) -> bool:
        """Without the internal model, given that the plant's own model is stable."""
        within = self.load(bounds, 1, self._fixed[None], self.angles[None]) <= 1
        return bool(within.all()) and self.ratios.wind_alike(self._loop)

    @cached_property
    def _loop(self) -> ComplexArray:
        return 1 / self._fixed - 1

    @cached_property
    def _distances(self) -> Array:
        return self.ratios.distances(self._loop).min(axis=0)

    @cached_property
    def _mismatch(self) -> Array:
        return self._mismatch_of(self.ratios)

    def _mismatch_of(self, ratios: PlantSet) -> Array:
        """The most of |1 − ratio| / |S + T ratio| over the discs; infinite if one holds a pole."""
        closed, worst = 1 - self._fixed, np.zeros(len(self.angles))
        for gain in ratios.sampled_gains():
            values, radii = gain * ratios.values, gain * ratios.radii
            below = np.abs(self._fixed + closed * values) - np.abs(closed) * radii
            above = np.abs(1 - values) + radii
            worst = np.maximum(worst, (above / np.maximum(below, 1e-30)).max(axis=0))
        return worst

    def _columns(self, angles: Array) -> Indices:
        return np.searchsorted(self._edges, angles)

    def _least_distances(self, loops: ComplexArray, columns: Indices, of_interest: float) -> Array:
        """From −1, for each frequency: exact where it is under `of_interest`."""
        change = np.abs(loops - self._loop[columns]) * self._greatest[columns]
        distances = self._distances[columns] - change
        doubtful = distances < of_interest
        exact = self.ratios.at(columns[doubtful]).distances(loops[doubtful])
        distances[doubtful] = exact.min(axis=0)
        return np.maximum(distances.min(axis=-1), 1e-30)
