"""A closed-loop run with seeded random readings and orders thrown in, replayed on compiled C."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from support.firmware_jobs import KINDS, design_of_kind, require_target

from tvimcc._core.controller import HOMING_METHODS as METHODS
from tvimcc._core.controller import Controller
from tvimcc._errors import InputError
from tvimcc._generate.sources import controller_sources
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay
from tvimcc._verify.transcript import Kind, Transcript

SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
WILD_NUMBERS = [np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-44, -0.0, -1.0, 2e4, 1e9, 0.01, 0.7, 3.0]
WILD_COUNTS = [-(2**31), 2**31 - 1, 0, -1, 2**15, 2**30]
CALLS = 20_000


def wild_transcript(design, real):
    """Begins as a true run, so that the wild calls meet the controller in every state."""
    random = np.random.default_rng(4)
    true = exercise(design, real)
    calls = np.resize(true.calls[np.r_[:2, -len(true.calls) // 2 : 0]], CALLS).astype(
        true.calls.dtype
    )
    readings = calls["readings"]
    values = WILD_COUNTS if readings.dtype.kind == "i" else WILD_NUMBERS
    for first in random.integers(2, CALLS, 60):
        rows, axis = (
            slice(first, first + random.choice([1, 2, 30])),
            random.integers(readings.shape[1]),
        )
        size = len(readings[rows])
        anywhere = random.integers(-(2**31), 2**31, size) >> random.integers(0, 28)
        readings[rows, axis] = anywhere if random.random() < 0.5 else random.choice(values, size)
    orders = random.integers(2, CALLS, 600)
    kinds = [kind for kind in Kind if kind < (Kind.STORE if design.is_machine else Kind.ASK)]
    calls["kind"][calls["kind"] >= Kind.STORE] = Kind.ASK  # the part reader is fuzzed by itself
    calls["numbers"][orders] = random.integers(0, 2, (len(orders), 3)) * [1, 3, 5000]
    calls["kind"][orders] = random.choice(kinds, len(orders))
    calls["feed"][orders] = random.choice(WILD_NUMBERS, len(orders))
    return Transcript(calls, on_the_desk(design, real, calls, np.zeros(CALLS, true.answers.dtype)))


def on_the_desk(design, real, calls, answers):
    controller = Controller(design, real)
    suffix = "" if calls["readings"].dtype.kind == "i" else "_position"
    for call, answer in zip(calls, answers, strict=True):
        kind = Kind(call["kind"])
        name = kind.name.lower()
        numbers, axes = call["numbers"].tolist(), list(design.job.axes)
        arguments = {
            Kind.SET_FEED: [call["feed"]],
            Kind.MOVE: [call["home"]],
            Kind.JOG: [axes[numbers[0] % len(axes)], call["feed"]],
            Kind.HOME: [
                axes[numbers[0] % len(axes)],
                METHODS[numbers[1] % len(METHODS)],
                call["feed"],
                numbers[2],
            ],
            Kind.SENSE_SWITCH: numbers[:1],
            Kind.SENSE_INDEX: numbers[:1],
            Kind.SHIFT: [axes[numbers[0] % len(axes)], numbers[1]],
        }
        if kind == Kind.STEP:
            if design.is_machine and numbers[0]:
                controller.follow(call["home"], call["fractions"])
            answer["status"], answer["u"] = getattr(controller, name + suffix)(call["readings"])
        elif kind == Kind.INIT and not suffix:
            controller.init(call["readings"], call["home"])
        elif kind in (Kind.INIT, Kind.RESET):
            getattr(controller, name + suffix)(call["readings"])
        elif kind != Kind.ASK:
            with suppress(InputError):
                getattr(controller, name)(*arguments.get(kind, []))
    return answers


def assert_harmless_and_the_desks(design, real, target):
    transcript = wild_transcript(design, real)
    sources = controller_sources(design, real)
    ours = transcript.answers[transcript.steps]
    theirs = replay(design.job, sources, transcript, target, "-O1")[0].answers[transcript.steps]

    assert theirs["u"].tobytes() == ours["u"].tobytes()
    assert (theirs["status"] == ours["status"]).all()
    assert np.isfinite(theirs["u"]).all()
    limits = [axis.u_max or np.inf for axis in design.job.axes.values()]
    assert (np.abs(theirs["u"]) <= limits).all()
    faulted = theirs["status"] < 0
    assert design.job.on_fault or not theirs["u"][faulted].any()
    assert not theirs["tool_on"][faulted].any()
    assert faulted.any() and (~faulted).sum() > 200


@pytest.mark.parametrize(
    ("kind", "real"), [*((kind, "float") for kind in KINDS), ("unguarded", "double")]
)
def test_the_sanitizers_find_nothing(kind, real):
    target = replace(require_target("host"), flags=SANITIZERS)
    assert_harmless_and_the_desks(design_of_kind(kind), real, target)


@pytest.mark.parametrize("kind", ["external", "unguarded"])
@pytest.mark.parametrize("target", ["cortex-m4f", "rv32"])
def test_targets_still_give_the_desks_bits(target, kind):
    assert_harmless_and_the_desks(design_of_kind(kind), "float", require_target(target))
