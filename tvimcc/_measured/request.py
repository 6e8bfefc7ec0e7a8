"""What a job asks of one entry of `measured`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from tvimcc._job.keys import Axis, Measurement
from tvimcc._job.samples import Samples
from tvimcc._lengths import MM_PER_UNIT, symbol, unit_named


@dataclass(frozen=True)
class Request:
    label: str
    entry: Measurement
    axis: Axis
    sample_time: float
    length_unit: str | None  # the job's, if it states one

    def column(self, key: str) -> str | int | None:
        """An array is the column that is named as its key."""
        asked = getattr(self.entry, key)
        return key if isinstance(asked, Samples) else asked

    @property
    def command_scale(self) -> float:
        return self.entry.command_scale or 1.0

    def position_scale(self, heading_unit: str, notices: list[str]) -> float:
        """The entry's own factor, or else the one from a unit such as `µm` or `dB re 1 m/A`."""
        if self.entry.position_scale is not None:
            return self.entry.position_scale
        above_line = re.findall(r"[^\W\d_]+", heading_unit.partition("/")[0])
        stated = unit_named(above_line[-1]) if above_line else None
        if stated is None:
            return 1.0
        factor = MM_PER_UNIT[stated] / MM_PER_UNIT[self.length_unit or "mm"]
        if self.length_unit or factor == 1:
            return factor
        notices.append(
            f"the position is in {symbol(stated)}, and is taken as it is; if the job is in mm, "
            f"give position_scale = {factor:g}"
        )
        return 1.0

    def labelled(self, notices: Iterable[str]) -> tuple[str, ...]:
        return tuple(f"{self.label}: {notice}" for notice in notices)
