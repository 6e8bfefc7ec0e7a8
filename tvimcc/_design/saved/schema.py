"""The newest format of the design file: each kind of table in it, and that table's keys.

The names here belong to the file, and stay when the records that hold them move or are renamed.

- To store a new field, add its key here. Older files lack it, so give the field a default that
  means "as before", or fill it in in `migrations.py`.
- To rename a field, write `key=field`.
- To remove a key or change what it means, raise FORMAT and add a step to `migrations.py`.

A job and its parts are stored in the job file's format, which has its own version.
"""

from __future__ import annotations

from typing import Any

from tvimcc._arrays import Record
from tvimcc._contour.geometry import Geometry
from tvimcc._design.adaptive.records import Adaptation, Learning
from tvimcc._design.analysis.lmi import Certificate
from tvimcc._design.analysis.margins import Margins
from tvimcc._design.axes.coupling import Coupling, Predictor
from tvimcc._design.axes.guards import Guards
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.internal_model import InternalModel
from tvimcc._design.default.loop import DefaultLoop, ObserverModel
from tvimcc._design.default.stabiliser import Stabiliser
from tvimcc._design.default.trim import Trim
from tvimcc._design.design import Design
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.paper.stabiliser import Stabiliser as PaperStabiliser
from tvimcc._design.pid import PidLoop
from tvimcc._design.robust.proof import RobustProof
from tvimcc._identify import records as identified
from tvimcc._path.spline import Spline
from tvimcc._planning.record import Limits, Plan, Timing

FORMAT = 2
KIND = "$kind"  # the key under which a table names its kind; no axis can be called this

TABLES: dict[str, tuple[type[Record], str]] = {
    "design": (
        Design,
        "job identified path max_feed pause_time peak_commands loops "
        "learning guards coupling master_error",
    ),
    "spline": (Spline, "knots jets tool_on periodic power feed"),
    "plan": (
        Plan,
        "spline geometry length corner_tolerance rounding_max rounding_rms timing notices",
    ),
    "geometry": (Geometry, "terms sweep cutting feed dwell notices rapid power waits"),
    "timing": (Timing, "limits length_over_feed stops stage_alone"),
    "limits": (Limits, "feed max_acceleration max_jerk rapid_feed"),
    "guards": (Guards, "lead_in_speed lead_in_acceleration greatest_bend=greatest_acceleration"),
    "coupling": (Coupling, "follows_master cancel predictors is_cam"),
    "predictor": (Predictor, "observer"),
    # The loops
    "default loop": (
        DefaultLoop,
        "law model filters stabiliser internal_model feedforward trim usual_turn margins "
        "adaptation certificate proof",
    ),
    "adaptation": (
        Adaptation,
        "inverse smoothing fading hums ripple_rate ripple_limit friction_rate",
    ),
    "learning": (Learning, "cells lag spacing usual_spacing left key start"),
    "observer model": (ObserverModel, "num den delay"),
    "robust proof": (RobustProof, "weight lyapunov scales solver covers_set reach"),
    "stabiliser": (Stabiliser, "observer feedback pending direct"),
    "internal model": (InternalModel, "tracking spacing rotations gains slew"),
    "feedforward": (Feedforward, "stiffness taps direction"),
    "trim": (Trim, "smoothing rate cap"),
    "paper loop": (PaperLoop, "law stabiliser nominal notch margins certificate"),
    "paper stabiliser": (PaperStabiliser, "box gains observer_pole"),
    "pid loop": (PidLoop, "law gains margins certificate"),
    "margins": (Margins, "peak_sensitivity gain_margin_up gain_margin_down phase_margin crossover"),
    "certificate": (Certificate, "lyapunov basis vertices contraction margin solver"),
    # What measurements say
    "identified": (
        identified.Identified,
        "plant terms friction load ripple hum responses fits misfit force_by_speed "
        "force_by_position notices",
    ),
    "terms": (identified.Terms, "gain viscous spring modes lag delay order"),
    "mode": (identified.Mode, "frequency damping fraction lowest highest"),
    "ripple": (identified.Ripple, "pitch amplitude phase"),
    "hum": (identified.Hum, "frequency amplitude"),
    "response": (identified.MeasuredResponse, "label angles real imag radius coherence place"),
    "force curve": (identified.ForceCurve, "at measured fitted"),
}


def fields_of(kind: str) -> dict[str, str]:
    """The record's field for each key of a table."""
    return {word.split("=")[0]: word.split("=")[-1] for word in TABLES[kind][1].split()}


def to_stored(design: Design) -> Any:
    kinds = {record: kind for kind, (record, _) in TABLES.items()}

    def store(value: Any, plain: Any) -> Any:
        if isinstance(value, dict):
            return {name: store(value[name], plain[name]) for name in plain}
        if isinstance(value, tuple):
            return [store(*pair) for pair in zip(value, plain, strict=True)]
        if type(value) not in kinds:
            return plain
        kind = kinds[type(value)]
        keys = {field: key for key, field in fields_of(kind).items()}
        table = {keys.get(name, name): store(getattr(value, name), plain[name]) for name in plain}
        return {KIND: kind, **table}

    return store(design, design.model_dump(mode="json"))


def from_stored(stored: Any) -> Any:
    """Plain data for the records to validate. What is not understood is left for them to refuse."""
    if isinstance(stored, list) and stored and isinstance(stored[0], dict):
        return [from_stored(entry) for entry in stored]
    if not isinstance(stored, dict):
        return stored
    table = {key: from_stored(value) for key, value in stored.items()}
    if not (isinstance(table.get(KIND), str) and table[KIND] in TABLES):
        return table
    fields = fields_of(table.pop(KIND))
    return {fields.get(key, key): value for key, value in table.items()}
