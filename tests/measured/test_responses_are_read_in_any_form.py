import control
import numpy as np
import pytest
from scipy import io
from support.measured_files import (
    HERTZ,
    VALUES,
    assert_is_the_response,
    read_entry,
    read_text,
    refusal,
)

import tvimcc
from tvimcc._measured.read import read_measurements

OMEGA, GAIN, PHASE = 2 * np.pi * HERTZ, np.abs(VALUES), np.unwrap(np.angle(VALUES))
DB, DEGREES, ONES = 20 * np.log10(GAIN), np.degrees(PHASE), np.ones(len(HERTZ))


def table(header, *columns, separator=","):
    lines = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *lines]) + "\n"


FORMS = {
    "parts": table("hz,real,imag", HERTZ, VALUES.real, VALUES.imag),
    "parts of H": table("f [kHz],Im(H),Re(H)", HERTZ / 1000, VALUES.imag, VALUES.real),
    "bode": table("Frequency (Hz),Magnitude (dB),Phase (deg)", HERTZ, DB, DEGREES),
    "radians": table("Frequency (rad/s),Gain (mm/A),Phase (rad)", OMEGA, GAIN, PHASE),
    "underscores": table("freq_rad_s,mag_db,phase_rad", OMEGA, DB, PHASE),
    "camel case": table("freqHz,magdB,phaseDeg", HERTZ, DB, DEGREES),
    "only units": table("# rad/s dB deg", OMEGA, DB, DEGREES, separator=" "),
    "row of units": table("Freq\tMod\tPhase\nHz\tdB\t°", HERTZ, DB, DEGREES, separator="\t"),
    "an angle for a position": table("Hz,Gain (deg/V),Phase (deg)", HERTZ, GAIN, DEGREES),
    "units of H": table("w [rad/sec],H [dB],H [deg]", OMEGA, DB, DEGREES),
    "the manual's": table("freq_khz,gain (abs),phase_rad", HERTZ / 1000, GAIN, PHASE),
    "omega": table("omega,abs,angle/deg", OMEGA, GAIN, DEGREES),
    "complex": table("Hz,H", HERTZ, VALUES),
    "matlab's complex": table("Hz,H", HERTZ, [f"{v.real}{v.imag:+}i" for v in VALUES]),
    "keysight": table(
        "#, Frequency (Hz), Amplitude (Vpp), Gain (dB), Phase (°)", ONES, HERTZ, ONES, DB, DEGREES
    ),
    "two channels": table(
        "Frequency (Hz),Channel 1 Magnitude (dB),Channel 2 Magnitude (dB),Channel 2 Phase (deg)",
        *(HERTZ, ONES, DB, DEGREES),
    ),
    "downwards, from 0": table("hz,db,deg", *(c[::-1] for c in (HERTZ, DB, DEGREES))) + "0,inf,0",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_response(tmp_path, form):
    assert_is_the_response(read_text(tmp_path, FORMS[form]))


def test_units_that_are_guessed_are_told(tmp_path):
    text = table("frequency,magnitude,phase", HERTZ, DB, DEGREES)
    assert_is_the_response(read_text(tmp_path, text), notices=3)


def test_lengths_and_scales(tmp_path):
    text = table("Hz,Magnitude (dB re 1 m/A),deg", HERTZ, DB - 60, DEGREES)
    assert "position_scale = 1000" in read_text(tmp_path, text).notices[0]
    assert_is_the_response(read_entry(tmp_path / "a.csv", length_unit="mm"))
    assert_is_the_response(read_text(tmp_path, text, position_scale=-500, command_scale=-0.5))


def test_coherence_and_what_cannot_be_used(tmp_path):
    text = table("Hz,dB,deg,Coherence (%)", HERTZ, DB, DEGREES, 90 * ONES)
    response = read_text(tmp_path, text + "950,nan,nan,0\n1500,-80,0,50\n")
    assert_is_the_response(response, notices=2)
    assert response.coherence == pytest.approx(0.9)
    assert "line 32" in response.notices[0] and "Nyquist" in response.notices[1]


def test_one_of_two_responses_is_named(tmp_path):
    text = table("Hz,x re,x im,y re,y im", HERTZ, ONES, ONES, VALUES.real, VALUES.imag)
    assert "there are 2 responses" in refusal(read_text, tmp_path, text)
    assert_is_the_response(read_text(tmp_path, text, response="y re"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("Hz,a,b", HERTZ, DB, DEGREES), "what form"),
        (table("", HERTZ, DB, DEGREES), "for a frequency response"),
        (table("Hz,dB", HERTZ, DB), "has no phase"),
        (table("Hz,dB,phase", HERTZ, DB, 5 * PHASE), "degrees or in radians"),
        (table("Frequency (rpm),dB,deg", HERTZ, DB, DEGREES), "unknown unit"),
        (table("kHz,dB,deg", HERTZ, DB, DEGREES), "0 frequencies below the Nyquist"),
        (table("Hz,dB,deg", *np.tile([HERTZ, DB, DEGREES], 2)), "more than once"),
    ],
    ids=lambda value: value[:12],
)
def test_unclear_responses_are_refused(tmp_path, text, words):
    assert words in refusal(read_text, tmp_path, text)


def test_responses_in_arrays(tmp_path):
    io.savemat(tmp_path / "a.mat", {"w": OMEGA, "P": VALUES[None, None], "Ts": 1})
    io.savemat(tmp_path / "b.mat", {"fit": {"freq": HERTZ, "frf": np.c_[ONES, VALUES]}})
    np.savez(tmp_path / "a.npz", freq_hz=HERTZ, mag_db=DB, phase_deg=DEGREES)
    for entry in (
        tmp_path / "a.mat",
        {"file": tmp_path / "b.mat", "response": "frf[2]"},
        tmp_path / "a.npz",
        {"frequency": HERTZ, "response": VALUES},
        control.frd(VALUES, OMEGA),
    ):
        assert_is_the_response(read_entry(entry))


def test_a_saved_design_reopens_without_its_arrays(tmp_path):
    hertz = np.geomspace(0.5, 450, 300)
    motor = control.c2d(control.tf([4000], [1, 12, 0]), 1e-3)
    entry = {"frequency": hertz, "response": motor(np.exp(2j * np.pi * hertz * 1e-3))}
    contour = {"path": {"x": "s"}, "range": [0, 1], "rate": 1, "ramp_time": 0.1}
    axes = {"x": {"plant": motor, "measured": [entry]}}
    design = tvimcc.design({"name": "m", "sample_time": 1e-3, "axes": axes, "contour": contour})
    design.save(tmp_path / "m.json")
    reopened = tvimcc.design(tmp_path / "m.json")
    assert reopened.job.axes == design.job.axes and reopened.summary() == design.summary()
    assert "does not keep" in refusal(read_measurements, reopened.job, "x")
