"""The generated C as a user's compiler, linker and version control see it."""

import re
import subprocess
import sys
from itertools import product

import pytest
from support.designs import example_design
from support.firmware_jobs import KINDS, design_of_kind, generated, require_target
from support.tools import run

from tvimcc._examples import example_path
from tvimcc._generate.project import generate
from tvimcc._version import VERSION

STRICT = "-std=c99 -pedantic -O2 -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow -Werror"
RICHEST_KINDS = ("external", "machine", "adaptive")

TWO_CONTROLLERS = """
#include "stage_circle.h"
#include "stage_paper_law.h"
#include "stage_circle.h"
int other_file();
int main() {
    const int32_t counts[STAGE_CIRCLE_AXES] = {3000000, 0};
    stage_circle_state a;
    stage_paper_law_state b;
    stage_circle_real u[STAGE_CIRCLE_AXES];
    stage_paper_law_real v[STAGE_PAPER_LAW_AXES];
    static_assert(sizeof u[0] == 4 && sizeof v[0] == 8, "each has its own precision");
    stage_circle_init(&a, counts);
    stage_paper_law_init(&b, counts);
    if (stage_circle_step(&a, counts, u) < 0 || stage_paper_law_step(&b, counts, v) < 0) return 1;
    // 30 mm against the plant's spring: 30 (1 - 1.9734 + 0.9735) / (2.5259e-4 + 2.5034e-4)
    const bool holds = u[0] > 5.96 && u[0] < 5.97 && v[0] > 5.96 && v[0] < 5.97;
    return holds && other_file() == 2 ? 0 : 2;
}
"""
CMAKE_PROJECT = """
cmake_minimum_required(VERSION 3.13)
project(machine LANGUAGES CXX)
add_subdirectory("first one")
add_subdirectory(second)
add_executable(machine main.cpp other.cpp)
target_compile_options(machine PRIVATE -pedantic -Wall -Wextra -Werror)
target_link_libraries(machine tvimcc::stage_circle tvimcc::stage_paper_law)
"""


@pytest.mark.parametrize(
    ("compiler", "kind", "real"),
    [
        *product(["gcc"], KINDS, ["float"]),
        *product(["clang"], KINDS, ["double"]),
        *product(["gcc"], RICHEST_KINDS, ["double"]),
        *product(["clang"], RICHEST_KINDS, ["float"]),
    ],
)
def test_it_is_pedantic_c99_without_a_warning(tmp_path, compiler, kind, real):
    source = generated(design_of_kind(kind), tmp_path, real)
    assert not run(compiler, *STRICT.split(), "-c", source, cwd=tmp_path).stderr


def test_it_needs_no_flag_but_its_folder(tmp_path):
    source = generated(example_design("stage-circle"), tmp_path / "out")
    assert not run("cc", f"-I{source.parent}", "-c", source, cwd=tmp_path).stderr


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_it_refuses_fast_math(tmp_path, compiler, flag):
    source = generated(example_design("stage-circle"), tmp_path)
    done = run(compiler, flag, "-fsyntax-only", source, check=False)
    assert done.returncode and "fast-math" in done.stderr


@pytest.mark.parametrize(
    ("name", "kind"), [*product(["cortex-m4f"], KINDS), *product(["rv32"], RICHEST_KINDS)]
)
def test_float_needs_no_double_no_library_and_no_writable_global(tmp_path, name, kind):
    """These cores have no double in hardware, so any would show as a call into libgcc."""
    target, design = require_target(name), design_of_kind(kind)
    source = generated(design, tmp_path, "float")
    run(target.compiler, *target.flags, "-O2", "-c", source, "-o", "out.o", cwd=tmp_path)
    listing = run(target.compiler.replace("gcc", "nm"), "out.o", cwd=tmp_path).stdout
    symbols = [line.split()[-2:] for line in listing.splitlines()]

    assert {name for sort, name in symbols if sort == "U"} <= {
        "memcpy",
        "memset",
        "memmove",
        "sqrtf",
    }
    assert {sort for sort, _ in symbols} <= set("UTtRr")
    assert all(name.startswith(f"{design.job.name}_") for sort, name in symbols if sort in "TR")


def test_two_controllers_link_into_one_cpp_program_through_cmake(tmp_path):
    generate(example_design("stage-circle"), tmp_path / "first one", real="float")
    generate(example_design("stage-paper-law"), tmp_path / "second")
    (tmp_path / "CMakeLists.txt").write_text(CMAKE_PROJECT)
    (tmp_path / "main.cpp").write_text(TWO_CONTROLLERS)
    (tmp_path / "other.cpp").write_text(
        '#include "stage_circle.h"\nint other_file() { return STAGE_CIRCLE_AXES; }\n'
    )
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build" / "machine", check=False).returncode == 0


def test_the_same_job_gives_the_same_bytes_in_another_process_and_place(tmp_path):
    job = tmp_path / "copy.toml"
    job.write_bytes(example_path("trepan").read_bytes())
    script = (
        "import sys; from tvimcc._job.load import load_job;"
        "from tvimcc._design.synthesis import design_job;"
        "from tvimcc._generate.project import generate;"
        "generate(design_job(load_job(sys.argv[1])), sys.argv[2], bridge='posix')"
    )
    subprocess.run([sys.executable, "-c", script, job, tmp_path / "there"], check=True)
    here = generate(example_design("trepan"), tmp_path / "here", bridge="posix")
    for name in here.files:
        assert (here.folder / name).read_bytes() == (tmp_path / "there" / name).read_bytes(), name


def test_each_file_says_what_made_it_but_not_when_or_where(tmp_path):
    def hashes(example, folder):
        generated(example_design(example), folder)
        texts = [path.read_text() for path in folder.glob("*.[ch]")]
        for text in texts:
            assert f"tvimcc {VERSION}" in text
            assert (
                not re.search(r"\b20\d\d-\d\d|\d\d:\d\d|\.toml", text) and str(folder) not in text
            )
        return {re.search(r"\b[0-9a-f]{12,}\b", text[:300])[0] for text in texts}

    first, second = hashes("stage-circle", tmp_path / "a"), hashes("trepan", tmp_path / "b")
    assert len(first) == len(second) == 1 and first != second
