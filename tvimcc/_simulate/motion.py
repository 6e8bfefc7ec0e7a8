"""What a design is asked to run: its job's own contour, or a part that its machine loads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from pydantic import BaseModel, ConfigDict

from tvimcc._design.design import Design
from tvimcc._part.plan import PlannedPart, as_run
from tvimcc._path.spline import Spline
from tvimcc._planning.record import Plan
from tvimcc._simulate.contour import Contour


class _Sent(BaseModel):
    model_config = ConfigDict(ser_json_bytes="hex", val_json_bytes="hex")

    design: Design
    path: Plan | Spline | None
    part: bytes | None


@dataclass(frozen=True)
class Motion:
    design: Design  # as the controller is built
    scored: Design  # the same, with the path that is run
    part: bytes | None

    @classmethod
    def of(cls, design: Design, part: PlannedPart | None = None) -> Motion:
        """A machine that is given no part runs its trial motion."""
        return (
            cls(design, *as_run(design, part)) if design.is_machine else cls(design, design, None)
        )

    @cached_property
    def contour(self) -> Contour:
        return Contour(self.scored)

    def to_json(self) -> str:
        """Plain data, for a worker anywhere."""
        path = None if self.scored is self.design else self.scored.path
        return _Sent(design=self.design, path=path, part=self.part).model_dump_json()

    @classmethod
    def from_json(cls, text: str) -> Motion:
        sent = _Sent.model_validate_json(text)
        scored = sent.design.model_copy(update={"path": sent.path or sent.design.path})
        return cls(sent.design, scored, sent.part)
