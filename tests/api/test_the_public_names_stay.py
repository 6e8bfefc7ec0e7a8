"""Every name here is a promise. Add to them with care, and remove none."""

import inspect
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from pydantic import BaseModel
from support.saved_designs import designed

import tvimcc

SIGNATURES = {
    "load_job": "path",
    "example": "name",
    "describe_contour": "path * layers units plot",
    "identify": "job",
    "design": "job",
    "plan": "job contour * laps keys",
    "simulate": "job machine * baselines duration window real part cycles progress",
    "sweep": "job machine * runs seed gain_error duration real part executor progress",
    "report": "job path * machine part target unit tolerance clock progress",
    "generate": "job folder * real bridge max_flash",
    "verify": "job target * real clock progress",
    "connect": "job port * baud",
    "virtual": "job machine * port baud fast",
    "measure": "job port folder * axes baud progress",
    "Controller": "job * real",
}
ATTRIBUTES = {
    "Job": "format name sample_time law max_sensitivity wait_for_start axes tool contour replace"
    " length_unit tool_on_delay tool_off_delay on_fault learning_nodes learned",
    "Design": "job loops summary save",
    "Identification": "summary plot",
    "Part": "summary save",
    "Connection": "status reset home move jog run pause resume set_feed stop start_recording wait "
    "end_recording close last_run freeze_learning clear_learned read_learned",
    "PartRun": "recording contour_error summary write_csv plot",
    "Recording": "signals time gaps first_sample",
    "VirtualMachine": "port close",
    "Measurement": "job notices summary",
    "Loop": "plant controller open_loop",
    "Controller": "init init_position step step_position reset reset_position start pause resume "
    "set_feed fault_axis tool_on terms stop resume_part move jog home sense_switch sense_index "
    "shift follow load open_stream write_stream stream_room stop_cause target driving brakes "
    "tool_power tool_speed freeze_learning clear_learned read_learned write_learned",
    "Learned": "key commands save",
    "Machine": "axes start seed summary",
    "Baseline": "kind gains coupling smoothing stiffness damping",
    "Simulation": "job machine real duration window runs skipped core summary write_csv plot "
    "cycles learned",
    "Run": "time position reading counts home command following_error status tool_on fault "
    "baseline tool_point tracking_error tool_tracking_error contour_offset contour_error scored "
    "rms_error max_error summary",
    "Sweep": "name seed machines rms_error max_error faults summary",
    "Project": "folder real table_bytes bridges files kept removed notices summary",
    "Verification": "target real builds samples statuses worst_instructions mean_instructions "
    "init_instructions code_bytes table_bytes library_bytes state_bytes stack_bytes "
    "worst_cycles mean_cycles clock processor_load notices summary",
}
ERRORS = ("Error", "InputError", "InfeasibleError")
MANUAL = Path(__file__).parents[2] / "docs" / "python-api.md"


def test_the_package_exports_these_names_and_no_others():
    expected = {*SIGNATURES, *ATTRIBUTES, *ERRORS, "Status"}
    assert set(tvimcc.__all__) == expected == {name for name in dir(tvimcc) if name[0] != "_"}
    assert all(inspect.getdoc(getattr(tvimcc, name)) for name in expected)
    assert not hasattr(tvimcc, "design_job")


@pytest.mark.parametrize("name", SIGNATURES)
def test_parameters_keep_their_names_and_places(name):
    parameters = inspect.signature(getattr(tvimcc, name)).parameters.values()
    by_place = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
    by_name = [p.name for p in parameters if p.kind != p.POSITIONAL_OR_KEYWORD]
    assert " ".join(by_place + ["*"] * bool(by_name) + by_name) == SIGNATURES[name]


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_classes_keep_their_attributes(name):
    kind = getattr(tvimcc, name)
    if name == "Run":
        found = dir(tvimcc.simulate(designed("trepan"), duration=0.01).core)
    elif issubclass(kind, BaseModel):
        found = {*kind.model_fields, *dir(kind)} - set(dir(BaseModel))
    else:
        found = [*dir(kind), *(field.name for field in _fields(kind))]
    assert {key for key in found if key[0] != "_"} == set(ATTRIBUTES[name].split())


def test_statuses_keep_their_numbers():
    assert {status.name: status.value for status in tvimcc.Status} == {
        **{"RUNNING": 0, "HOLDING": 1, "LEADING_IN": 2, "PAUSED": 3, "FINISHED": 4},
        **{"FAULT_FOLLOWING": -1, "FAULT_TRAVEL": -2, "FAULT_ENCODER": -3, "FAULT_INPUT": -4},
        **{"MOVING": 5, "FOLLOWING": 6, "HOMING": 7, "STOPPING": 8},
        **{"FAULT_STALL": -5, "FAULT_HOMING": -6},
    }


def test_the_manual_has_every_name():
    text = MANUAL.read_text("utf-8")
    names = {*tvimcc.__all__, *" ".join(ATTRIBUTES.values()).split()}
    names -= set(tvimcc.Job.model_fields)  # these have their own page
    assert not [name for name in names if f"`{name}`" not in text and f"`{name}(" not in text]


def test_importing_the_package_loads_no_library():
    script = "import sys, tvimcc; sys.exit('numpy' in sys.modules or 'pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def _fields(kind):
    return fields(kind) if hasattr(kind, "__dataclass_fields__") else ()
