import numpy as np
import pytest
from support.saved_designs import designed, files_in
from support.tools import run

import tvimcc
from tvimcc._generate import sources
from tvimcc._generate.long_rows import long_rows


@pytest.mark.parametrize(("real", "kind"), [("float", np.float32), ("double", np.float64)])
def test_a_compiler_gives_the_same_bits(real, kind, tmp_path):
    fields = [("a", np.int64), ("b", np.uint32), ("c", np.int32), ("d", kind, (4,))]
    table = np.frombuffer(bytearray(np.random.default_rng(0).bytes(48 * 300)), fields)
    table["d"][~np.isfinite(table["d"])] = 1
    table[0] = 0, 0, 0, [0.0, -0.0, np.finfo(kind).smallest_subnormal, np.finfo(kind).max]
    table[1] = 2**31, 2**32 - 1, -(2**31), [1, -0.5, 2.0 ** np.finfo(kind).nmant, 1e-3]
    (tmp_path / "table.c").write_text(
        "#include <stdint.h>\n#include <stdio.h>\n"
        f"static const struct {{ int64_t a; uint32_t b; int32_t c; {real} d[4]; }} table[] = {{\n"
        f"{''.join(long_rows(table))}}};\n"
        'int main(void) { return !fwrite(table, sizeof table, 1, fopen("bits", "wb")); }\n'
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    run("gcc", *flags, "table.c", "-o", "table", cwd=tmp_path)
    run(tmp_path / "table", cwd=tmp_path)
    assert (tmp_path / "bits").read_bytes() == table.tobytes()


def test_tables_that_are_printed_as_they_are_written_give_the_same_files(tmp_path, monkeypatch):
    tvimcc.generate(designed("trepan"), tmp_path / "whole", bridge="vendor")
    monkeypatch.setattr(sources, "LONG", 0)
    for _ in range(2):
        assert not tvimcc.generate(designed("trepan"), tmp_path / "long", bridge="vendor").notices
    assert files_in(tmp_path / "long") == files_in(tmp_path / "whole")
