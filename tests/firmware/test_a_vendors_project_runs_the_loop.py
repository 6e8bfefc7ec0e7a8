"""The vendor bridge's flat folder, moved away from the rest and built by someone else's rules."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import bridge_rig
from support.designs import example_design
from support.tools import run

from tvimcc._errors import InputError
from tvimcc._generate.project import generate
from tvimcc._resources import BRIDGE_SOURCES

HERE = Path(__file__).parent
TARGET = replace(bridge_rig.EMULATED["cortex-m"], clock_shift=4)
CRASHED = -100


@pytest.mark.parametrize("bridge", ["vendor", "cortex-m"])
def test_the_loop_begins_only_when_asked_and_keeps_its_period(tmp_path, bridge):
    """The project's SysTick runs from reset. With cortex-m, timer.c then takes SysTick over."""
    design = example_design("stage-circle")
    generate(design, tmp_path / "generated", real="float", bridge=bridge)
    folder = tmp_path / bridge
    shutil.move(tmp_path / "generated" / bridge, folder)
    flags = ["-DTIMER_HZ=25000000", "-O2", "-flto", "-nostartfiles", "-T", "sections.ld"]
    if bridge == "cortex-m":
        shutil.copytree(tmp_path / "generated", tmp_path, dirs_exist_ok=True)
        for name in ("main.c", "startup.c"):
            (folder / name).unlink()
        flags += ["-DOWN_SYSTICK", "../stage_circle.c"]
    else:
        assert all(path.is_file() for path in folder.iterdir())
        for name in ("runtime.c", "runtime.h", "sections.ld", "../cortex-m/memory.ld"):
            shutil.copy(BRIDGE_SOURCES / "bare-metal" / name, folder)
    bridge_rig.fit_board(folder, design.job, "semihosting.c")
    sources = [*folder.glob("*.c"), HERE / "vendor_project.cpp"]
    flags += ["-I.", "-fno-exceptions", "-o", "firmware.elf"]
    run(TARGET.compiler, *TARGET.flags, *flags, *sources, cwd=folder)

    script = bridge_rig.blank_script(design.job, 60)
    script.enable[5:] = 1
    (folder / "calls").write_bytes(script.tobytes())
    run(*TARGET.command(folder / "firmware.elf"), cwd=folder, timeout=30)
    trace = bridge_rig.read_trace(folder, design.job)

    assert np.diff(trace.time[1:60]) == pytest.approx(design.job.sample_time, rel=1e-3)
    assert trace.time[1] - trace.time[0] == pytest.approx(design.job.sample_time, rel=0.01)
    assert trace.command[59].any() and trace.code[60] == CRASHED and not trace.command[60].any()


@pytest.mark.parametrize("cpu", ["cortex-m0plus", "cortex-m33", "cortex-m7"])
def test_the_readmes_recipes_compile_against_the_vendors_declarations(tmp_path, cpu):
    generate(example_design("stage-circle"), tmp_path, real="float", bridge="vendor")
    folder = tmp_path / "vendor"
    recipes = re.findall(r"```(c|cpp)\n(.*?)```", (folder / "README.md").read_text(), re.S)
    assert len(recipes) == 5
    for language, text in recipes:
        ours = re.sub(
            r'#include [<"](.*)[>"]', lambda line: line[0] * (folder / line[1]).exists(), text
        )
        (folder / f"recipe.{language}").write_text(ours)
        flags = [f"-mcpu={cpu}", "-mthumb", f"-mfloat-abi={'soft' if 'm0' in cpu else 'hard'}"]
        flags += ["-Wall", "-Werror", "-include", HERE / "vendor_declarations.h", "-c"]
        run(TARGET.compiler, *flags, f"recipe.{language}", cwd=folder)


def test_an_edited_copy_of_the_controller_stops_generate(tmp_path):
    """If it were kept, it would be built with the next design's tables."""
    generate(example_design("stage-circle"), tmp_path, bridge="vendor")
    with (tmp_path / "vendor" / "stage_circle.c").open("a") as file:
        file.write("\n")
    with pytest.raises(InputError, match="not as tvimcc wrote it"):
        generate(example_design("stage-circle"), tmp_path)


ZEPHYR_LIKE = """
add_library(zephyr_interface INTERFACE)
target_compile_options(zephyr_interface INTERFACE -DPROCESSOR_FLAGS)
add_custom_target(zephyr_generated_headers)
"""


@pytest.mark.parametrize(
    ("preamble", "flag"),
    [("", "-O2"), ("set(CMAKE_BUILD_TYPE Debug)", "-O2"), (ZEPHYR_LIKE, "-DPROCESSOR_FLAGS")],
    ids=["no build type", "debug", "zephyr"],
)
def test_cmake_gives_the_controller_its_flags_and_board_c_the_programs(tmp_path, preamble, flag):
    generate(example_design("stage-circle"), tmp_path, real="float", bridge="vendor")
    (tmp_path / "main.c").write_text(
        '#include "bridge.h"\n'
        "int main(void) { bridge_loop loop; bridge_open(&loop); bridge_sample(&loop); }\n"
    )
    with (tmp_path / "vendor" / "board.c").open("a") as file:
        file.write("int seen = ONLY_THE_PROGRAM_HAS_THIS;\n")
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.13)\nproject(app C)\n{preamble}\n"
        "add_subdirectory(vendor)\nadd_executable(app main.c)\n"
        "target_compile_definitions(app PRIVATE ONLY_THE_PROGRAM_HAS_THIS)\n"
        "target_link_libraries(app tvimcc::stage_circle_bridge)\n"
    )
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    log = run("cmake", "--build", tmp_path / "build", "--verbose").stdout
    (line,) = [line for line in log.splitlines() if re.search(r" -c .*stage_circle\.c", line)]
    assert {flag, "-ffp-contract=off"} <= set(line.split())
    run(tmp_path / "build" / "app")
