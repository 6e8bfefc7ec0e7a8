"""What went wrong in a run."""

from __future__ import annotations

from typing import Any

from pydantic import SerializerFunctionWrapHandler, model_serializer

from tvimcc._arrays import Record


class Fault(Record):
    """What ended a run, or an instability that nothing ended. `time` is that of the last sample."""

    time: float
    kind: str
    axis: str | None
    # Only of an unstable loop:
    frequency: float | None = None  # of the motion that grows, in Hz
    tripped: str | None = None  # the kind of fault that the core then reported

    @property
    def is_instability(self) -> bool:
        return self.kind in ("unstable", "runaway")

    @model_serializer(mode="wrap")
    def _without_blanks(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {k: value for k, value in dump(self).items() if value is not None or k == "axis"}

    def __str__(self) -> str:
        where = f" on axis {self.axis}" if self.axis else ""
        if not self.is_instability:
            return f"{self.kind} fault{where} at {self.time:.6g} s"
        text = f"unstable loop{where}" + (f", at {self.frequency:.3g} Hz" if self.frequency else "")
        if self.kind == "runaway":
            return f"{text}, with a runaway fault at {self.time:.6g} s"
        if self.tripped:
            return f"{text}, which tripped the {self.tripped} check at {self.time:.6g} s"
        return f"{text}, which tripped no check in {self.time:.3g} s"
