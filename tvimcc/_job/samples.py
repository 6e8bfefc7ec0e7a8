"""An array of measured values, given from Python in place of a column of a file."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvimcc._errors import InputError


class Samples:  # not a dataclass, which pydantic would take apart
    """It is compared, hashed and saved by its digest, so a job stays small and hashable."""

    def __init__(self, rows: int, sha256: str, values: NDArray[Any] | None = None) -> None:
        self.rows, self.sha256 = rows, sha256
        self.values = values  # None in a job that was read from a design file

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Samples) and self.saved() == other.saved()

    def __hash__(self) -> int:
        return hash(self.sha256)

    @classmethod
    def of(cls, given: Any, where: str) -> Samples:
        try:
            values = np.asarray(given).squeeze()
        except ValueError:  # rows of different lengths
            values = np.array(None)
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "s")
        if values.ndim != 1 or values.dtype.kind not in "iufc":
            raise InputError(
                "is not one column of numbers", "give an array of one dimension", where
            )
        values = values.astype(complex if values.dtype.kind == "c" else float)  # our own copy
        values.flags.writeable = False
        return cls(len(values), hashlib.sha256(values.data).hexdigest(), values)

    def saved(self) -> dict[str, Any]:
        return {"rows": self.rows, "sha256": self.sha256}

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Samples | None:
        kinds = {key: type(value) for key, value in saved.items()}
        return cls(**saved) if kinds == {"rows": int, "sha256": str} else None

    def __repr__(self) -> str:
        return f"{self.rows:,} given samples"
