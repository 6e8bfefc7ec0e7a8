import gc
import re

import numpy as np
import pytest
from support.core_rig import circle
from support.firmware_jobs import example_design, generated
from support.tools import run

from tvimcc._core import tables
from tvimcc._generate import initialisers
from tvimcc._generate.sources import controller_sources, table_bytes


def test_a_designs_tables_are_kept_while_it_lives_and_no_longer():
    design = circle().model_copy()
    built = tables.build_tables(design)
    assert tables.build_tables(design) is built
    assert tables.build_tables(design.model_copy(update={"max_feed": 1.0})) is not built
    del design
    gc.collect()
    assert all(kept is not built for kept in tables._built.values())


@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_printed_rows_read_back_to_the_same_bits(real):
    random = np.random.default_rng(0)
    array = np.zeros(12_000, [("whole", np.uint32), ("reals", real, 2)])
    array["whole"] = random.integers(2**32, size=len(array))
    array["reals"] = random.standard_normal((len(array), 2)) * 10.0 ** random.integers(-30, 30, 2)
    array["reals"][:3] = [[0, -0.0], [1, 1e9], [1e-40, 123456789]]
    rows = re.findall(r"\{(\d+)u, \{(\S+?)f?, (\S+?)f?\}\},\n", "".join(initialisers.rows(array)))
    assert all(re.search(r"[.e]", row[1]) for row in rows)  # or C would not take the suffix
    read = [(int(whole), (float(a), float(b))) for whole, a, b in rows]
    assert np.array(read, array.dtype).tobytes() == array.tobytes()


@pytest.mark.parametrize("real", ["float", "double"])
@pytest.mark.parametrize("name", ["stage-circle", "crank"])
def test_the_stated_size_of_the_tables_is_the_compilers(tmp_path, name, real):
    """On a 32-bit target, whose pointers have four bytes and whose doubles align to eight."""
    design = example_design(name)
    source = generated(design, tmp_path, real)
    run("arm-none-eabi-gcc", "-c", source, "-o", tmp_path / "out.o")
    listing = run("arm-none-eabi-nm", "-S", tmp_path / "out.o").stdout
    sizes = re.findall(r"(\w+) r \w+_(?:data|pieces|curves|turning_points)\n", listing)
    assert sum(int(size, 16) for size in sizes) == table_bytes(design, real)


def test_a_job_gets_only_the_sources_that_it_needs():
    plain, crank = (
        " ".join(controller_sources(example_design(name), "double"))
        for name in ("stage-circle", "crank")
    )
    for part in ("converter", "turning_points", "join"):
        assert part in crank and part not in plain
    # A small feature keeps its stubs in its own file, which every job gets.
    for name, used in (("stage-circle", 0), ("crank", 1)):
        texts = "".join(controller_sources(example_design(name), "double").values())
        assert f"_HAS_PREDICTOR {used}\n" in texts
    assert "paper" not in plain + crank


def test_the_header_declares_the_promised_calls(tmp_path):
    design = circle()
    job = design.job.model_copy(update={"name": "stage"})
    source = generated(design.model_copy(update={"job": job}), tmp_path, "float")
    (tmp_path / "main.c").write_text("""
        #include "stage.h"
        void (*init)(stage_state *, const int32_t[]) = stage_init;
        int (*step)(stage_state *, const int32_t[], float[]) = stage_step;
        void (*init_at)(stage_state *, const stage_real[]) = stage_init_position;
        int (*step_at)(stage_state *, const stage_real[], stage_real[]) = stage_step_position;
        int main(void) {
            const stage_real position[STAGE_AXES] = {10, 0};
            stage_real u[2] = {1, 1};
            stage_state state;
            init_at(&state, position);
            return step_at(&state, position, u) != STAGE_RUNNING || u[0] != 0 || u[1] != 0;
        }
    """)
    run("cc", "-std=c99", "-Werror", tmp_path / "main.c", source, "-o", tmp_path / "main")
    assert run(tmp_path / "main", check=False).returncode == 0
