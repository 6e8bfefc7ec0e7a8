"""Under the flags that users really set, a build gives the desk's bits, or says that it may not."""

import platform
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support.designs import example_design
from support.firmware_jobs import CLANG_FOR_M4F, generated, require_target
from support.tools import require, run, unavailable

from tvimcc._generate import initialisers
from tvimcc._generate.sources import controller_sources
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay

JOB = "stage-circle"
# The replay records tool_on after every call, so the self-check's answer rides on it.
WITH_SELF_CHECK = """\
#define stage_circle_tool_on true_tool_on
{source}
#undef stage_circle_tool_on
int stage_circle_tool_on(const stage_circle_state *state) {{
    return true_tool_on(state) - 10 * stage_circle_self_check();
}}
"""
SELF_CHECK_ALONE = """\
#include "stage_circle_exact.h"
#include <fenv.h>
#include "stage_circle_self_check.h"
int main(void) {{ {setting}; return stage_circle_self_check(); }}
"""


@cache
def transcript_in(real):
    return exercise(example_design(JOB), real)


def require_haswell():
    if platform.machine() != "x86_64" or " avx2 " not in Path("/proc/cpuinfo").read_text():
        unavailable("this needs an x86-64 processor with AVX2 and fused multiply-add")


@pytest.mark.parametrize(
    ("target", "compiler", "real", "flags"),
    [
        ("host", "gcc", "double", "-O2 -march=haswell"),
        ("host", "gcc", "float", "-O3 -march=haswell -ffp-contract=fast -freciprocal-math -flto"),
        ("host", "clang", "double", "-O3 -march=haswell"),
        ("host", "clang", "float", "-O0 -march=haswell"),
        ("cortex-m4f", "gcc", "float", "-std=gnu11 -Os -fsingle-precision-constant -ffreestanding"),
        ("cortex-m4f", "gcc", "float", "-std=gnu11 -Og"),
        ("cortex-m4f", "clang", "float", "-O2"),
    ],
)
def test_these_builds_give_the_same_bits_and_pass_the_self_check(target, compiler, real, flags):
    found = replace(require_target(target), disassembler="")
    if target == "host":
        require_haswell()
        found = replace(found, compiler=require(compiler), flags=tuple(flags.split()))
    elif compiler == "clang":
        found = replace(found, other_compiler=(require("clang"), *CLANG_FOR_M4F))
    design, transcript = example_design(JOB), transcript_in(real)
    sources = controller_sources(design, real)
    sources["stage_circle.c"] = WITH_SELF_CHECK.format(source=sources["stage_circle.c"])
    (result,) = replay(design.job, sources, transcript, found, flags)
    for name in ("u", "status", "tool_on"):
        ours, theirs = (each.answers[name][transcript.steps] for each in (transcript, result))
        assert ours.tobytes() == theirs.tobytes(), name


@pytest.mark.parametrize("real", ["float", "double"])
def test_the_self_check_names_what_the_sources_cannot_prevent(tmp_path, real):
    require_haswell()
    generated(example_design(JOB), tmp_path, real)
    flush_to_zero = "__builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8000)"
    for rule, command, setting in [
        (0, "clang -O2 -march=haswell", ""),
        (1, "gcc -O2", "fesetround(FE_TOWARDZERO)"),
        (1, "clang -O2", "fesetround(FE_UPWARD)"),
        (2, "gcc -O2", flush_to_zero),
        (3, "gcc -O2 -mfpmath=387", ""),
        (3, "clang -O2 -funsafe-math-optimizations -c", ""),
        (3, "clang -O2 -freciprocal-math", ""),
        (4, "clang -O2 -march=haswell -ffp-contract=fast", ""),
        (5, "clang -O2 -fno-honor-nans", ""),
    ]:
        (tmp_path / "check.c").write_text(SELF_CHECK_ALONE.format(setting=setting))
        run(*command.split(), "-c", "check.c", cwd=tmp_path)
        run("gcc", "check.o", "-lm", "-o", "check", cwd=tmp_path)
        assert run(tmp_path / "check", check=False).returncode == rule, command


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("clang -ffinite-math-only -D__ARMCC_VERSION=6190004", "-ffp-mode=full"),
        ("clang --target=avr -ffreestanding", "--real float"),
        ("gcc -fsingle-precision-constant", "without_fsingle_precision_constant"),
    ],
)
def test_these_builds_are_refused_with_the_fix(tmp_path, command, message):
    generated(example_design(JOB), tmp_path, "double")
    (tmp_path / "first.c").write_text('#include "stage_circle_exact.h"\n')
    done = run(*command.split(), "-fsyntax-only", tmp_path / "first.c", check=False)
    assert done.returncode and message in done.stderr


def test_a_short_double_does_not_matter_in_float(tmp_path):
    generated(example_design(JOB), tmp_path, "float")
    (tmp_path / "first.c").write_text('#include "stage_circle_exact.h"\n')
    run("clang", "--target=avr", "-ffreestanding", "-fsyntax-only", tmp_path / "first.c")


@pytest.mark.parametrize(
    "command",
    ["x86_64-w64-mingw32-gcc -Wall -Wextra -Werror", "clang --target=x86_64-windows-msvc"],
)
def test_it_compiles_for_windows_with_no_fused_instruction(tmp_path, command):
    source = generated(example_design(JOB), tmp_path, "double")
    if "msvc" in command:  # Microsoft's headers are not here
        (tmp_path / "string.h").write_text(
            "#include <stddef.h>\n#define memset __builtin_memset\n"
            "#define memcpy __builtin_memcpy\n#define memmove __builtin_memmove\n"
        )
        command += " -ffreestanding -I."
    run(*command.split(), "-O2", "-march=haswell", "-S", source, "-o", "out.s", cwd=tmp_path)
    code = (tmp_path / "out.s").read_text()
    assert "vmulsd" in code and "\tvfm" not in code and "\tvfnm" not in code


def test_numbers_are_printed_by_python_and_not_by_numpy():
    """Versions of NumPy differ in where a float32 gets an exponent."""
    record = np.zeros((), [("a", "f4", (4,)), ("b", "f8"), ("c", "u4"), ("d", "i4")])
    record[()] = ([1e7, 16777216, 1e-5, -0.0], 1e16, 7, -3)
    assert "".join(initialisers.structure(record, {}).split()) == (
        "{.a={10000000.0f,16777216.0f,1e-05f,-0.0f},.b=1e+16,.c=7u,.d=-3,}"
    )


def test_every_printed_float_reads_back_to_its_bits():
    values = np.random.default_rng(1).integers(0, 2**32, 3000, np.uint32).view(np.float32)
    record = np.zeros((), [("a", "f4", (np.isfinite(values).sum(),))])
    record["a"] = values[np.isfinite(values)]
    texts = initialisers.structure(record, {}).replace("f,", " ").split()[4:-2]
    assert np.array(texts, float).astype(np.float32).tobytes() == record.tobytes()
