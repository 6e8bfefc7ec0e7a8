import numpy as np
import pytest
from scipy import signal
from support.measured_files import T, read_entry, read_text, refusal, rows

ROWS = 4000
TIME = T * np.arange(ROWS)
COMMAND = np.random.default_rng(1).normal(size=ROWS)
POSITION = np.sin(7 * TIME + 1)


def log_with(axis=None, **changes):
    return read_entry({"time": TIME, "command": COMMAND, "position": POSITION} | changes, axis)


def told(log):
    return " ".join(log.notices)


@pytest.mark.parametrize(
    "time",
    [
        1000 * TIME,
        (1e6 * TIME).round().astype(np.int64) + 10**15,
        TIME + 1.7e9,
        (TIME + 2000).astype(np.float32),
        TIME.round(3),
        np.floor(1000 * TIME),
        TIME * 1.002,
        TIME + 0.1 * T * np.random.default_rng(0).random(ROWS),
    ],
)
def test_any_unit_origin_and_rounding_of_time_passes(time):
    log = log_with(time=time)
    assert len(log.command) == ROWS and not log.notices


@pytest.mark.parametrize("unit", [1, 1000, 1e6])
@pytest.mark.parametrize("jitter", [0, 0.6])
@pytest.mark.parametrize("lost", [1, 50, -3000])
def test_lost_rows_leave_the_longest_even_part(unit, jitter, lost):
    late = jitter * np.random.default_rng(0).random(ROWS) ** 8 + lost * (np.arange(ROWS) >= 3000)
    log = log_with(time=unit * (TIME + T * late))
    assert np.array_equal(log.command, COMMAND[:3000])
    assert "uneven" in told(log) and "at row 3001" in told(log)


def test_late_stamps_are_told_and_uneven_sampling_is_refused():
    rng = np.random.default_rng(0)
    log = log_with(time=TIME + 0.9 * T * rng.random(ROWS))
    assert len(log.command) == ROWS and "early or late" in told(log)
    for steps in (rng.uniform(0.5, 1.5, ROWS), 1 + (rng.random(ROWS) < 0.02)):
        words = refusal(log_with, time=T * steps.cumsum())
        assert "uneven" in words and "record every sample" in words
    assert "early or late" in told(log_with(time=T * rng.uniform(0.85, 1.15, ROWS).cumsum()))
    assert "suggests that" in told(log_with(time=np.arange(ROWS) * 5))
    assert "does not rise" in refusal(log_with, time=np.ones(ROWS))


@pytest.mark.parametrize("factor", [0.1, 0.5, 1.25, 10])
def test_a_wrong_rate_is_refused_with_the_sample_time_that_fits(factor):
    assert f"sample_time = {factor * T:g}" in refusal(log_with, time=factor * TIME)


def test_a_near_rate_and_a_guessed_time_are_only_told(tmp_path):
    assert "rate is 1942 Hz" in told(log_with(time=1.03 * TIME))
    np.save(tmp_path / "a.npy", np.c_[np.arange(ROWS) % 256, COMMAND, POSITION])
    log = read_entry({"file": tmp_path / "a.npy", "command": 2, "position": 3})
    assert len(log.command) == ROWS and "column 1 suggests that the time is uneven" in told(log)


def test_a_scope_that_is_faster_than_the_controller_is_resampled():
    fine, delayed = 50, np.r_[0, COMMAND[:-1]]
    held = np.repeat(delayed, fine)
    position = signal.lfilter([0, 0.01], [1, -0.99], held)
    instants = np.arange(17, len(held) - 1, 4.1003)
    scope = {
        "command": held[instants.astype(int)],
        "time": T / fine * 4.1 * np.arange(len(instants)),
    }
    log = log_with(**scope, position=np.interp(instants, np.arange(len(held)), position))
    assert "at each step of the command" in told(log)
    u, y = log.command, log.position
    fitted = np.linalg.lstsq(np.c_[y[1:-1], u[1:-1], u[:-2]], y[2:])[0]
    assert fitted == pytest.approx([0.99**fine, 0, 1 - 0.99**fine], abs=0.02)


def test_channels_of_two_tasks_are_refused(tmp_path):
    text = "Name,command,Name,position\n" + rows("{ms},{u},{k},{y}")
    assert "different times" in refusal(read_text, tmp_path, text)


@pytest.mark.parametrize("filler", [0, np.nan])
def test_padding_is_cut_off(filler):
    signals = {"time": TIME, "command": COMMAND, "position": POSITION}
    log = log_with(**{key: np.r_[values, [filler] * 900] for key, values in signals.items()})
    assert np.array_equal(log.position, POSITION) and "from row 4001" in told(log)


def test_saturation_is_told_from_signals_that_stand_at_their_extremes():
    assert "saturated at 1.5 in 13 %" in told(log_with(command=COMMAND.clip(-1.5, 1.5)))
    assert "saturated at 3 " in told(log_with({"u_max": 3}, command=COMMAND.clip(-3, 3)))
    assert "beyond u_max = 2" in told(log_with({"u_max": 2}))
    for sound in (np.sign(COMMAND), np.sin(TIME / T * np.pi / 10), TIME > 1, COMMAND.round(1)):
        assert not log_with({"u_max": 5}, command=1.0 * sound).notices


def test_saturation_is_told_at_either_end_of_a_range():
    assert not log_with({"u_max": [0, 20]}, command=COMMAND + 10).notices
    assert "beyond u_max = [0, 20]" in told(log_with({"u_max": [0, 20]}))
    assert "saturated at 3 " in told(log_with({"u_max": [-3, 20]}, command=COMMAND.clip(-3)))


@pytest.mark.parametrize("turn", [2 * np.pi, 360, 2**16])
def test_a_position_that_wraps_is_unwrapped(turn):
    log = log_with(position=3 * turn * POSITION % turn, position_scale=-2)
    assert np.diff(log.position) == pytest.approx(-6 * turn * np.diff(POSITION))
    assert "wraps" in told(log)


def test_a_stated_length_is_converted_or_told(tmp_path):
    log = read_text(tmp_path, "command,position (µm)\n" + rows("{u},{y}"))
    assert "position_scale = 0.001" in told(log)
    converted = read_entry(tmp_path / "a.csv", length_unit="mm")
    scaled = read_entry({"file": tmp_path / "a.csv", "position_scale": 1e-3}, length_unit="m")
    for other in (converted, scaled):
        assert other.position == pytest.approx(log.position / 1000) and not other.notices
