"""The rules that tie a job's keys to one another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from tvimcc._arrays import Record
from tvimcc._errors import Error, InputError
from tvimcc._job.expression import parse_expression
from tvimcc._job.keys import Axis, Contour, JobKeys, Measurement
from tvimcc._job.limits import command_range
from tvimcc._job.plant import sample_plant
from tvimcc._job.samples import Samples
from tvimcc._job.spelling import quoted, suggest

_FORMULA_TIMING = ("rate", "ramp_time")
_FILE_TIMING = ("feed", "rapid_feed", "max_acceleration", "max_jerk")
_FILE_READING = ("layers", "units")
_FILE_SHAPE = ("scale", "offset", "corner_tolerance")
_SENSING = ("external", "resolution", "counter_bits", "travel", "max_error", "max_speed")
_SERVO = tuple(key for key in Axis.model_fields if key not in _SENSING)
_LOG_COLUMNS = ("command", "position", "excitation", "time")
_RESPONSE_COLUMNS = ("frequency", "response", "coherence")
_SIGNED_COUNTS = 2**31


def check_job(job: JobKeys) -> None:
    """Raise the first error in a job whose keys are each well formed."""
    if job.contour:
        _check_known_axes([job.contour.master], job, "contour.master", keyed=False)
    lower_case = [name.lower() for name in job.axes]
    for index, (name, axis) in enumerate(job.axes.items()):
        where = f"axes.{name}"
        if name.lower() in lower_case[:index]:
            raise InputError("differs from another axis only in case", "rename it", where)
        if axis.external:
            _check_external(axis, job.contour is None or name == job.contour.master, where)
        else:
            _check_servo(axis, job.sample_time, where)
        _check_travel(axis, f"{where}.travel")
    for name, weights in (job.tool or {}).items():
        _check_known_axes(weights, job, f"tool.{name}")
        if not any(weights.values()):
            raise InputError("depends on no axis", "give an axis a weight", f"tool.{name}")
    if job.contour:
        _check_contour(job, job.contour)
    for key in ("learning_nodes", "learned"):
        if getattr(job, key) is not None and not learns(job):
            fix = "add learn = true to [contour]" if job.contour else "add learning_nodes = 2048"
            raise InputError("has no use in a job that does not learn", f"{fix}, or remove it", key)


def learns(job: JobKeys) -> bool:
    return job.contour.learn if job.contour else job.learning_nodes is not None


def check_learns(job: JobKeys) -> None:
    if not learns(job):
        key = "contour.learn = true" if job.contour else "learning_nodes = 2048"
        raise InputError("this job learns no table", f"add {key}, and generate the firmware again")


def check_machine(job: JobKeys) -> None:
    """What a job without a contour needs before anything may move."""
    for name, axis in job.axes.items():
        where = f"axes.{name}"
        if axis.external:
            fix = "add the [contour] that the other axes follow it along"
            raise InputError("an external master needs a contour", fix, f"{where}.external")
        for key in ("max_speed", "max_acceleration"):
            if getattr(axis, key) is None:
                raise InputError(
                    "is missing, and so is [contour]",
                    "add a [contour], or give every axis max_speed and max_acceleration to "
                    "describe a machine that takes its motion at run time",
                    f"{where}.{key}",
                )
        if axis.resolution is None and axis.travel is None:
            fix = "give a resolution or a travel, so that the axis's size is known"
            raise InputError("is missing, and so is [contour]", fix, f"{where}.resolution")
    if job.law == "paper":
        fix = "remove it, or add a [contour]"
        raise InputError("the paper's law is designed for one contour", fix, "law")


def _check_known_axes(names: Iterable[str], job: JobKeys, where: str, keyed: bool = True) -> None:
    for name in names:
        if name not in job.axes:
            key = f"{where}.{name}" if keyed and name.isidentifier() else where
            raise InputError(f"there is no axis {quoted(name)}", suggest(name, job.axes), key)


def _refuse_keys(table: Record, keys: Iterable[str], cause: str, where: str) -> None:
    for key in keys:
        if getattr(table, key) is not None:
            raise InputError(cause, "remove it", f"{where}.{key}")


def _require_keys(contour: Contour, keys: Iterable[str]) -> None:
    for key in keys:
        if getattr(contour, key) is None:
            meaning = str(Contour.model_fields[key].description).removeprefix("The ")
            raise InputError("is missing", f"add it: the {meaning}", f"contour.{key}")


def _check_external(axis: Axis, is_master: bool, where: str) -> None:
    if not is_master:
        raise InputError(
            "only the master may be external",
            "name this axis in contour.master, or give it a plant",
            f"{where}.external",
        )
    _refuse_keys(axis, _SERVO, "has no use on an external axis, which is only measured", where)


def _check_servo(axis: Axis, sample_time: float, where: str) -> None:
    if axis.plant is not None:
        try:
            sample_plant(axis.plant, sample_time)
        except Error as error:
            error.where = f"{where}.{error.where}"
            raise
    for index, entry in enumerate(axis.measured or ()):
        _check_measurement(entry, f"{where}.measured[{index}]")
    _check_estimates(axis, sample_time, where)
    nyquist = 0.5 / sample_time
    if axis.bandwidth is not None and axis.bandwidth >= nyquist:
        raise InputError(
            f"{axis.bandwidth:g} Hz is not below the Nyquist frequency, {nyquist:g} Hz",
            f"give it in Hz or leave it out, and "
            f"check that sample_time = {sample_time:g} is in seconds",
            f"{where}.bandwidth",
        )
    if axis.pid and not (axis.pid.kp or axis.pid.ki or axis.pid.kd):
        raise InputError("every gain is 0", "give gains, or leave pid out", f"{where}.pid")


def _check_measurement(entry: Measurement, where: str) -> None:
    given = {key: getattr(entry, key) for key in _LOG_COLUMNS + _RESPONSE_COLUMNS}
    given = {key: column for key, column in given.items() if column is not None}
    is_response = any(key in given for key in _RESPONSE_COLUMNS)
    if is_response:
        cause = "belongs to a log, and this entry is a frequency response"
        _refuse_keys(entry, _LOG_COLUMNS, cause, where)
    arrays = [key for key, column in given.items() if isinstance(column, Samples)]
    if entry.file is not None:
        _refuse_keys(entry, arrays, "is an array, and this entry is read from a file", where)
        return
    if len(arrays) < len(given) or not given:
        raise InputError("is missing", "add the name of the file to read", f"{where}.file")
    for key in (_RESPONSE_COLUMNS if is_response else _LOG_COLUMNS)[:2]:
        if key not in given:
            raise InputError("is missing", "add it as an array", f"{where}.{key}")
    for key in arrays:
        if given[key].rows != given[arrays[0]].rows:
            raise InputError(
                f"has {given[key].rows:,} values, and {arrays[0]} has {given[arrays[0]].rows:,}",
                "give arrays of one length",
                f"{where}.{key}",
            )


def _check_estimates(axis: Axis, sample_time: float, where: str) -> None:
    if axis.variation and not axis.variation.gain[0] <= 1 <= axis.variation.gain[1]:
        raise InputError(
            "does not include 1, the gain of the model itself",
            "give the lowest and then the highest factor, such as [0.8, 1.2]",
            f"{where}.variation.gain",
        )
    low, high = command_range(axis)
    if not low < high:
        raise InputError(
            "does not rise",
            "give the lowest and then the highest command, such as [0, 10]",
            f"{where}.u_max",
        )
    if axis.load and not low < axis.load < high:
        raise InputError(
            f"{axis.load:g} is not within u_max, so the actuator could not hold the axis",
            "give it in the unit of the command",
            f"{where}.load",
        )
    for key in ("ripple", "disturbance_frequencies"):
        values = getattr(axis, key) or ()
        if len(set(values)) < len(values):
            raise InputError("has the same value twice", "give each once", f"{where}.{key}")
    highest = max(axis.disturbance_frequencies or (0,))
    if highest >= 0.5 / sample_time:
        raise InputError(
            f"{highest:g} Hz is not below the Nyquist frequency, {0.5 / sample_time:g} Hz",
            "give it in Hz, or sample faster",
            f"{where}.disturbance_frequencies",
        )
    if axis.stall_time is not None and not 2 <= axis.stall_time / sample_time < _SIGNED_COUNTS:
        raise InputError(
            f"is {axis.stall_time / sample_time:g} samples",
            "give it in seconds, from 2 to 2^31 samples",
            f"{where}.stall_time",
        )


def check_new_rate(old: JobKeys, new: JobKeys, changed_axes: Mapping[str, Any]) -> None:
    """Refuse to carry over to another sample time what is true only at the old one."""
    if new.sample_time == old.sample_time:
        return
    for name, axis in new.axes.items():
        changes = changed_axes.get(name, {})
        if not isinstance(changes, Mapping):  # a whole new Axis
            continue
        times = f"every {old.sample_time:g} s, and sample_time is now {new.sample_time:g} s"
        if axis.plant and axis.plant.domain == "z" and "plant" not in changes:
            fix = "replace the plant in the same call, or give the continuous model"
            raise InputError(f"the model is sampled {times}", fix, f"axes.{name}.plant")
        if axis.measured and "measured" not in changes:
            fix = "measure at the new rate, and replace measured in the same call"
            raise InputError(f"the machine was sampled {times}", fix, f"axes.{name}.measured")


def _check_travel(axis: Axis, where: str) -> None:
    if axis.travel is None:
        return
    low, high = axis.travel
    if low >= high:
        raise InputError(f"{low:g} is not below {high:g}", "give the lowest position first", where)
    if axis.resolution and max(-low, high) >= _SIGNED_COUNTS * axis.resolution:
        raise InputError(
            f"reaches beyond 2^31 counts, which is ±{_SIGNED_COUNTS * axis.resolution:g}",
            "shorten it, or count more coarsely",
            where,
        )


def _check_contour(job: JobKeys, contour: Contour) -> None:
    given = [key for key in ("path", "file", "points") if getattr(contour, key) is not None]
    if not given:
        raise InputError("has no path", "add [contour.path], a file or points", "contour")
    if len(given) > 1:
        raise InputError(f"has both {given[0]} and {given[1]}", "keep one of them", "contour")
    external = job.axes[contour.master].external
    if external:
        cause = "has no use under an external master, which sets the feed rate"
        _refuse_keys(contour, _FORMULA_TIMING + _FILE_TIMING, cause, "contour")
    if contour.path is not None:
        cause = "belongs to a contour from a file or points, and this one is a formula"
        _refuse_keys(contour, _FILE_TIMING + _FILE_READING + _FILE_SHAPE, cause, "contour")
        _require_keys(contour, ("range",) if external else ("range", *_FORMULA_TIMING))
        _check_formulas(contour.path, job)
        _check_direction(contour)
        return
    cause = "belongs to a formula, and a contour from a file or points is timed by feed"
    _refuse_keys(contour, ("range", *_FORMULA_TIMING), cause, "contour")
    if contour.points is not None:
        _refuse_keys(contour, _FILE_READING, "belongs to a contour from a file", "contour")
        _check_points(contour.points)


def _check_formulas(path: dict[str, str], job: JobKeys) -> None:
    for key in Contour.model_fields:
        if key in path and key not in job.axes:  # a line added at the end of the file lands here
            raise InputError("belongs to [contour]", "move it up there", f"contour.path.{key}")
    _check_known_axes(path, job, "contour.path")
    for name in job.axes:
        where = f"contour.path.{name}"
        if name not in path:
            raise InputError("is missing", "give an expression in s, or a number to hold", where)
        parse_expression(path[name], "s", where)


def _check_direction(contour: Contour) -> None:
    assert contour.range is not None
    first, last = contour.range
    # Beyond these, the path's second derivative or its shortest pieces leave double precision.
    if not 1e-6 * max(abs(first), abs(last), 1e-6) < abs(last - first) < 1e15:
        raise InputError(
            f"{first:g} to {last:g} is too {'long' if abs(last - first) >= 1e15 else 'short'}",
            "give a first and a last s that differ, on a scale near their own size",
            "contour.range",
        )
    if contour.rate == 0:
        raise InputError("is 0, so nothing would move", "give ds/dt", "contour.rate")
    if contour.rate and contour.rate < 0 and first < last and not contour.periodic:
        raise InputError(
            "is negative, so s would leave its rising range at once",
            f"to run backwards, write range = [{last:g}, {first:g}]",
            "contour.rate",
        )


def _check_points(points: tuple[tuple[float, ...], ...]) -> None:
    for index, row in enumerate(points):
        if len(row) != len(points[0]) or len(row) > 3:
            raise InputError(
                f"has {len(row)} coordinates",
                "give one row a point, each with the same X, Y and optional Z",
                f"contour.points[{index}]",
            )
