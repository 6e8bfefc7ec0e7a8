import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import link_rig as rig

import tvimcc
from tvimcc._link.nibbles import RowDecoder
from tvimcc._link.protocol import Kind

TERMS = ["feedforward", "stabiliser", "disturbance", "internal_model", "load"]


@pytest.fixture
def desk(monkeypatch):
    return rig.Desk(monkeypatch)


def truth(desk, recording, every=1):
    """The board's own rows. Its position is a sample ahead of the reading."""
    rows = recording.first_sample - 1 + every * np.arange(len(recording.time))
    return desk.trace[rows], desk.trace[rows - 1]


@pytest.mark.parametrize("every", [1, 7])
def test_every_row_is_what_the_board_saw(desk, every):
    machine = desk.connect()
    signals = ["y.position", "y.command", "y.reference", "y.error", "status", "tool_on"]
    machine.start_recording(signals + [f"y.{term}" for term in TERMS], every=every)
    machine.run(rig.circle())
    recording = machine.end_recording()

    now, before = truth(desk, recording, every)
    assert not recording.gaps and len(recording.time) > 1900 / every
    assert np.diff(recording.time) == pytest.approx(every * rig.PERIOD)
    assert recording["y.position"] == pytest.approx(before.y, abs=0.52 * rig.COUNT)
    assert recording["y.command"] == pytest.approx(now.u_y, abs=0.51 * 2 / 4096)
    assert (recording["status"] == now.code).all() and (recording["tool_on"] == now.tool_on).all()
    error = recording["y.position"] - recording["y.reference"]
    assert recording["y.error"] == pytest.approx(error, abs=0.63 * rig.COUNT)
    assert recording["y.load"] == pytest.approx(0.2, abs=2 / 4096)
    assert np.ptp(recording["y.feedforward"]) > 0.1


def test_a_full_buffer_is_a_gap_at_the_right_place(desk):
    machine = desk.connect()
    signals = [f"{axis}.{term}" for axis in "xy" for term in ("position", "command", *TERMS)]
    machine._session.record(dict.fromkeys(signals, 1e-8))  # twice what the line can carry
    machine.run(rig.circle())
    machine.wait(2)
    recording = machine.end_recording()

    missing = np.isnan(recording["x.position"])
    assert len(recording.gaps) > 1 and 0.2 < missing.mean() < 0.9
    assert sum(length for _, length in recording.gaps) == pytest.approx(missing.sum() * rig.PERIOD)
    assert recording.gaps[0][0] == recording.time[missing.argmax()]
    now, before = truth(desk, recording)
    assert recording["x.position"][~missing] == pytest.approx(before.x[~missing], abs=rig.COUNT)
    assert recording["y.command"][~missing] == pytest.approx(now.u_y[~missing], abs=1e-7)


def test_a_gap_at_the_end_is_reported_and_a_limit_is_kept(desk):
    session = desk.connect()._session
    session.record([f"{axis}.{term}" for axis in "xy" for term in TERMS], rows=9000)
    desk.sleep(10)
    recording = session.end_recording()
    ((start, length),) = recording.gaps
    assert len(recording.time) == 9000 and start + length == pytest.approx(9)


def test_the_line_carries_ten_kilobytes_a_second(desk):
    session = desk.connect()._session
    recorder = session.record({f"{a}.{term}": 1e-9 for a in "xy" for term in ("command", *TERMS)})
    session.begin(Kind.JOG, struct.pack("<Bf", 0, 7.77))
    session.sleep(1)
    start, before = session.time, recorder._fetched
    session.sleep(3)
    assert (recorder._fetched - before) / (session.time - start) > 9500  # of this line's 11,000


def test_a_wrong_signal_is_named(desk):
    with pytest.raises(tvimcc.InputError, match=r"x\.position"):
        desk.connect().start_recording(["x.positon"])


def nibbles_of(number):
    """As docs/protocol.md says."""
    digits = [int(digit) for digit in reversed(f"{number:o}")]
    return [8 + digit for digit in digits[:-1]] + digits[-1:]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0, 0, 1, 8, 10**6]),
            st.lists(st.integers(-(2**31), 2**31 - 1) | st.integers(-4, 4), min_size=3, max_size=3),
        ),
        min_size=1,
        max_size=20,
    ),
    st.integers(1, 9),
)
def test_rows_are_decoded_from_any_portions(rows, portion):
    values = np.array([row for _, row in rows])
    padded = np.pad(values, ((2, 0), (0, 0)))
    coded = np.c_[padded[2:, 0], np.diff(padded[1:, 1]), np.diff(padded[:, 2], 2)].astype(np.int32)
    nibbles = []
    for (missed, _), row in zip(rows, coded.tolist(), strict=True):
        nibbles += [8, 0, *nibbles_of(missed)] if missed else []
        nibbles += [n for value in row for n in nibbles_of(2 * abs(value) - (value < 0))]
    data = bytes(
        low + 16 * high for low, high in zip(nibbles[::2], [*nibbles[1::2], 8], strict=False)
    )

    decoder = RowDecoder([0, 1, 2])
    found = [decoder.decode(data[at : at + portion]) for at in range(0, len(data), portion)]
    assert (np.concatenate([block for _, block in found]) == values).all()
    places = np.cumsum([missed + 1 for missed, _ in rows]) - 1
    assert (np.concatenate([index for index, _ in found]) == places).all()
