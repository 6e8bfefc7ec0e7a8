"""Placing a geometry on the machine: scale, offset, dropped coordinates, and closing it."""

from __future__ import annotations

import numpy as np

from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, transformed
from tvimcc._errors import InputError
from tvimcc._job.model import Contour


def place(geometry: Geometry, contour: Contour, coordinates: int, letters: str) -> Geometry:
    """Scaled, shifted, and cut down to the first `coordinates` columns, which `letters` names."""
    used = np.abs(geometry.terms).max(axis=(0, 1)) > 0
    dropped = tuple(
        f"{letters[column]} was dropped, as the tool has no coordinate left for it"
        for column in range(coordinates, 3)
        if used[column]
    )
    kept = np.arange(3) < coordinates
    terms = transformed(geometry, np.diag(kept * (contour.scale or 1.0))).terms
    moves = np.abs(terms[:, 1:]).max(axis=(1, 2)) > 1e-14 * np.abs(terms).max()
    if not geometry.cutting[moves].any():
        raise InputError(
            f"no cutting move goes along {' or '.join(letters[:coordinates])}",
            "give the job an axis for each coordinate that the contour uses",
        )
    placed = geometry.model_copy(update={"terms": terms}).only(moves).noting(*dropped)
    if isinstance(contour.offset, str):
        across = [letter != "Z" for letter in letters]  # a depth is measured from the stock
        return transformed(placed, np.eye(3), -extent(placed).mean(axis=0) * across)
    offset = np.array(contour.offset or ())
    if len(offset) > 3 or offset[coordinates:].any():
        raise InputError(
            f"has {len(offset)} lengths, and the contour has {coordinates} coordinates here",
            f"give one for each of {', '.join(letters[:coordinates])}",
            "contour.offset",
        )
    return transformed(placed, np.eye(3), np.pad(offset, (0, 3 - len(offset))))


def closed(geometry: Geometry, tolerance: float) -> Geometry:
    """The geometry, ending where it starts: by a rapid move, unless it all but closes."""
    start, end = geometry.at(np.array([0, -1]), np.array([0.0, 1.0]))
    gap = np.linalg.norm(end - start)
    if gap <= 1e-6 * tolerance:
        return geometry
    terms = np.zeros((1, 6, 3))
    terms[0, :2] = end, start - end
    goes_on = float(gap < tolerance)
    return Geometry(
        terms=np.concatenate([geometry.terms, terms]),
        sweep=np.append(geometry.sweep, 0),
        cutting=np.append(geometry.cutting, geometry.cutting[-1] * goes_on),
        rapid=np.append(geometry.rapid, 1 - geometry.cutting[-1] * goes_on),
        power=np.append(geometry.power, geometry.power[-1] * goes_on),
        waits=geometry.waits,
        feed=np.append(geometry.feed, geometry.feed[-1]),
        dwell=np.append(geometry.dwell, 0),
        notices=geometry.notices,
    )
