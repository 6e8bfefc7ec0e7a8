"""The firmware's refusals and faults, each with its cause and its fix."""

from __future__ import annotations

from tvimcc._errors import Error, InfeasibleError, InputError
from tvimcc._job.model import Job, is_bare
from tvimcc._link.protocol import CRASHED, DISABLED, Flag, Report

RUNNING, HOLDING, PAUSED, FINISHED, STOPPING = 0, 1, 3, 4, 8
NOT_GREETED, NOT_ENABLED, FAULTED, OTHER_PART = -21, -22, -23, -27
STATES = {
    **dict(enumerate(["running", "holding", "leading in", "paused", "finished", "moving"])),
    **{6: "following", 7: "homing", 8: "stopping", DISABLED: "disabled"},
}

_ENABLE = "switch on the board's enable, which is the master switch"
RESET = "clear the fault with `tvimcc status --reset`"
_REPLAN = "plan it again from its contour, with this job"
_FAULTS = {
    -1: ("was further than max_error from its reference", "look for a collision or a weak drive"),
    -2: ("is outside its travel", "check its home"),
    -3: ("has an encoder that jumped", "check the encoder's cable and counter_bits"),
    -4: ("gave a reading that cannot be used", "check what board_read_encoders returns"),
    -5: ("did not answer its command", "look for a blocked axis, or a dead encoder or amplifier"),
    -6: ("found no home switch or index pulse", "check their wiring and the search's direction"),
    CRASHED: ("crashed", "start it again"),
}
BUSY = -11
_REFUSALS = {
    -1: ("the firmware found the part damaged", _REPLAN),
    -2: ("the part was planned for another machine", _REPLAN),
    -3: ("the part's format is newer than the firmware", "generate the firmware again"),
    -4: ("the firmware's buffer is too small for a part", "raise HOSTLINK_PART_BYTES"),
    BUSY: ("the machine is in motion", "wait for it, or stop it first"),
    -12: ("the target is beyond the travel", "give a position within the travel"),
    -13: ("the firmware cannot use these values", "check them against the job and the board"),
    -20: (
        "this firmware cannot do that",
        "moves need max_speed and max_acceleration on every axis, and parts need a job without "
        "a contour",
    ),
    NOT_GREETED: ("the firmware has restarted", "check the board's power, and connect again"),
    NOT_ENABLED: ("the machine is disabled", _ENABLE),
    -24: ("the machine must be homed first", "home it with `tvimcc move --home`"),
    -25: ("the board has no way to home this axis", "set orders->homing in board.c"),
    -26: ("the firmware has dropped the part", "run it again"),
    OTHER_PART: (
        "the part that was stopped is another one",
        "give the same file, with the same feed, offset and laps",
    ),
    -28: (
        "a loaded axis with no model is so near the end of its travel that it could fall out",
        "bring it inwards by hand, or reset the fault from the board",
    ),
    -29: (
        "the machine has no model yet, so only `tvimcc measure` can move it",
        "measure it first; until then, push it by hand with the enable off, and let the board give "
        "its home with no search",
    ),
}
_CAUSES = {2: "broke a limit on speed, acceleration or jerk", 3: "would have left the travel"}


def refusal(result: int) -> Error:
    cause, fix = _REFUSALS.get(result, (f"the firmware refused with {result}", "upgrade tvimcc"))
    return (InputError if result in (-1, -2, -12, OTHER_PART) else InfeasibleError)(cause, fix)


def fault(code: int, report: Report, job: Job) -> InfeasibleError:
    what, fix = _FAULTS.get(code, (f"has fault {code}", "upgrade tvimcc"))
    who = f"axis {list(job.axes)[report.fault_axis]}" if report.fault_axis >= 0 else "the machine"
    if is_bare(job):
        what += {-1: ", or nearly at max_speed", -2: ", or near its end"}.get(code, "")
    return InfeasibleError(f"fault: {who} {what}", f"{fix}, then {RESET}")


def failure(report: Report, job: Job) -> InfeasibleError | None:
    """Why the host's last motion did not reach its end, if the firmware cut it short."""
    if report.outcome < 0:
        return fault(report.outcome, report, job)
    if report.outcome == DISABLED:
        return InfeasibleError("the machine was disabled while it moved", _ENABLE)
    if Flag.SILENCED in report.flags:
        return InfeasibleError(
            "the machine stopped, because it did not hear from this computer",
            "check the cable, and do not suspend the program while the machine moves",
        )
    return None


def part_failure(report: Report) -> Error:
    if report.cause < 0:
        return refusal(report.cause)
    if report.cause in _CAUSES:
        return InfeasibleError(f"the part was stopped, because it {_CAUSES[report.cause]}", _REPLAN)
    return InfeasibleError("the part was stopped before its end", "resume it, or run it again")


def nothing_to_resume() -> InfeasibleError:
    return InfeasibleError(
        "the machine has no stopped part to resume",
        "run the part from its start. The firmware keeps the place only from the part's first "
        "point, and until it restarts or opens another part",
    )
