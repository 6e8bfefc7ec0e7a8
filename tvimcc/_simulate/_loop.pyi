from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tvimcc._arrays import Array
from tvimcc._core.controller import Controller
from tvimcc._simulate.law import Law
from tvimcc._simulate.recording import Recording
from tvimcc._simulate.rig import RiggedAxis

RUNAWAY: int
TAPS: int

class Loop:
    def __init__(self, axes: Sequence[RiggedAxis], recording: Recording) -> None: ...
    def attach_core(self, controller: Controller, call_start: bool) -> None: ...
    def attach_baseline(self, law: Law) -> None: ...
    def run(self, first: int, end: int) -> int: ...
    @property
    def fault_axis(self) -> int: ...

class ChordTree:
    def __init__(self, ends: Array, bulge: Array) -> None: ...
    def search(self, points: Array) -> tuple[NDArray[np.int64], Array]: ...
