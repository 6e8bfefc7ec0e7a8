"""A certified contour controller for precision machines: designed in Python, run in C.

>>> import tvimcc
>>> design = tvimcc.design(tvimcc.example("stage-circle"))
>>> result = tvimcc.simulate(design, "realistic", baselines="all")
"""

import typing as _typing
from importlib import import_module as _import_module

from tvimcc._errors import Error, InfeasibleError, InputError
from tvimcc._version import VERSION as _VERSION

__version__ = _VERSION
__all__ = [
    "Baseline",
    "Connection",
    "Controller",
    "Design",
    "Error",
    "Identification",
    "InfeasibleError",
    "InputError",
    "Job",
    "Learned",
    "Loop",
    "Machine",
    "Measurement",
    "Part",
    "PartRun",
    "Project",
    "Recording",
    "Run",
    "Simulation",
    "Status",
    "Sweep",
    "Verification",
    "VirtualMachine",
    "connect",
    "describe_contour",
    "design",
    "example",
    "generate",
    "identify",
    "load_job",
    "measure",
    "plan",
    "report",
    "simulate",
    "sweep",
    "verify",
    "virtual",
]

if _typing.TYPE_CHECKING:
    from tvimcc._api.connection import Connection, connect, virtual
    from tvimcc._api.contours import describe_contour
    from tvimcc._api.controller import Controller
    from tvimcc._api.designs import Design, design, example, load_job
    from tvimcc._api.firmware import generate, verify
    from tvimcc._api.identification import Identification, identify
    from tvimcc._api.loop import Loop
    from tvimcc._api.measuring import measure
    from tvimcc._api.parts import Part, plan
    from tvimcc._api.simulation import report, simulate, sweep
    from tvimcc._commission.procedure import Measurement
    from tvimcc._core.controller import Status
    from tvimcc._design.adaptive.table import Learned
    from tvimcc._generate.project import Project
    from tvimcc._job.model import Job
    from tvimcc._link.recorder import Recording
    from tvimcc._link.results import PartRun
    from tvimcc._link.virtual import VirtualMachine
    from tvimcc._simulate.baselines import Baseline
    from tvimcc._simulate.machine import Machine
    from tvimcc._simulate.results import Simulation
    from tvimcc._simulate.scores import Run
    from tvimcc._simulate.sweep import Sweep
    from tvimcc._verify.verify import Verification
else:
    # NumPy and SciPy take a second to load, which `tvimcc --help` must not wait for.
    _HOMES = {
        "_api.connection": ("Connection", "connect", "virtual"),
        "_api.contours": ("describe_contour",),
        "_api.controller": ("Controller",),
        "_api.designs": ("Design", "design", "example", "load_job"),
        "_api.firmware": ("generate", "verify"),
        "_api.identification": ("Identification", "identify"),
        "_api.loop": ("Loop",),
        "_api.measuring": ("measure",),
        "_api.parts": ("Part", "plan"),
        "_api.simulation": ("report", "simulate", "sweep"),
        "_commission.procedure": ("Measurement",),
        "_core.controller": ("Status",),
        "_design.adaptive.table": ("Learned",),
        "_generate.project": ("Project",),
        "_job.model": ("Job",),
        "_link.recorder": ("Recording",),
        "_link.results": ("PartRun",),
        "_link.virtual": ("VirtualMachine",),
        "_simulate.baselines": ("Baseline",),
        "_simulate.machine": ("Machine",),
        "_simulate.results": ("Simulation",),
        "_simulate.scores": ("Run",),
        "_simulate.sweep": ("Sweep",),
        "_verify.verify": ("Verification",),
    }

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(_import_module(f"tvimcc.{home}"), name)
                return value
        raise AttributeError(f"module 'tvimcc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
