"""The loop of one axis, under any of the laws."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.pid import PidLoop

Loop = Annotated[DefaultLoop | PaperLoop | PidLoop, Field(discriminator="law")]
