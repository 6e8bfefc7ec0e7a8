"""One job's controller as C: the core's own sources under the job's name, and its tables."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from tvimcc._core.precision import check_precision
from tvimcc._core.tables import Tables, build_tables
from tvimcc._design.design import Design
from tvimcc._files import Text, parts_of
from tvimcc._generate import initialisers
from tvimcc._generate.long_rows import LONG
from tvimcc._resources import CORE_SOURCES
from tvimcc._version import VERSION

_INCLUDE = re.compile(r'#include "([\w/]+\.h)"')
_FOLDER = re.compile(r'(?<=#include ")\w+/')
_FEATURE = re.compile(r"#if (TVIMCC_HAS_\w+)\n(?:#include .*\n)+")
_ARRAYS = ("pieces", "curves", "blocks", "turning_points", "corrections", "sines")
_PREFIX = re.compile(r"\b(tvimcc|TVIMCC)(?=_|\.[ch])")


def controller_sources(design: Design, real: str, keeps_terms: bool = False) -> dict[str, str]:
    """As `controller_texts`, with each text whole."""
    texts = controller_texts(design, real, keeps_terms)
    return {file: "".join(parts_of(text)) for file, text in texts.items()}


def controller_texts(design: Design, real: str, keeps_terms: bool = False) -> dict[str, Text]:
    """File names and texts. Only the headers that this job's features need are among them."""
    check_precision(design, real)
    tables, name = build_tables(design), design.job.name
    if keeps_terms and tables.config["TVIMCC_HAS_MOVES"]:
        tables = replace(tables, config=tables.config | {"TVIMCC_HAS_EXPERIMENTS": 1})

    def renamed(text: str) -> str:
        return _PREFIX.sub(lambda found: name if found[0].islower() else name.upper(), text)

    # The axes' names go in last, so that no renaming touches them.
    axes = ", ".join(f'"{axis}"' for axis in design.job.axes)
    config = renamed(_config(design, tables, real, keeps_terms)).replace("@", axes)
    packed = tables.packed(real, tables.config)
    digest = hashlib.sha256(config.encode())
    for array in packed.values():
        digest.update(array.reshape(-1).view(np.uint8).data)
    banner = (
        f"/* Written by tvimcc {VERSION} from design {digest.hexdigest()[:16]}. "
        "Generate again; do not edit. */\n"
    )
    data = _Printed(lambda: chain([banner], _data(packed, renamed)))
    is_long = any(array.size > LONG for array in packed.values())
    texts: dict[str, Text] = {
        "tvimcc_config.h": banner + config,
        "tvimcc_data.h": data if is_long else "".join(data),
    }
    texts |= {file: banner + renamed(text) for file, text in _core_files(tables, texts).items()}
    return {renamed(file): texts[file] for file in sorted(texts)}


@dataclass(frozen=True)
class _Printed:
    """A text that is printed anew whenever it is read, since a long path's is too large to keep."""

    parts: Callable[[], Iterator[str]]

    def __iter__(self) -> Iterator[str]:
        return self.parts()


def _core_files(tables: Tables, written: Collection[str]) -> dict[str, str]:
    """Without their folders, since a vendor's project builds most easily from one."""
    texts, wanted = {}, ["tvimcc.c"]
    while wanted:
        file = wanted.pop()
        texts[file] = (CORE_SOURCES / file).read_text("utf-8")
        used = _FEATURE.sub(lambda block: block[0] * tables.config[block[1]], texts[file])
        wanted += [header for header in _INCLUDE.findall(used) if header not in {*texts, *written}]
    return {file.rpartition("/")[2]: _FOLDER.sub("", text) for file, text in texts.items()}


def table_bytes(design: Design, real: str) -> int:
    """The size of all constant data on a 32-bit target."""
    tables = build_tables(design)
    return sum(array.nbytes for array in tables.packed(real, tables.config).values())


def _config(design: Design, tables: Tables, real: str, keeps_terms: bool) -> str:
    job = design.job
    resolutions = ", ".join(repr(axis.resolution or 0.0) for axis in job.axes.values())
    config = tables.config | ({"TVIMCC_HAS_TERMS": 1} if keeps_terms else {})
    macros = "".join(f"#define {name} {value}\n" for name, value in config.items())
    return f"""\
/* This controller's precision, sizes and features. */
#ifndef TVIMCC_CONFIG_H
#define TVIMCC_CONFIG_H

typedef {real} tvimcc_real;
#define TVIMCC_REAL(number) number{"##f" if real == "float" else ""}

#define TVIMCC_SAMPLE_TIME {job.sample_time!r} /* seconds */
#define TVIMCC_SAMPLE_TIME_NS {round(job.sample_time * 1e9)}
#define TVIMCC_MAX_FEED TVIMCC_REAL({design.max_feed!r})
#define TVIMCC_AXIS_NAMES {{@}}
#define TVIMCC_RESOLUTIONS {{{resolutions}}} /* length per count; 0 for an ideal sensor */

{macros}
#endif
"""


def _data(packed: dict[str, np.ndarray], renamed: Callable[[str], str]) -> Iterator[str]:
    packed = dict(packed)
    record = packed.pop("tables")
    yield renamed("""\
/* This controller's path and gains. The fields are described in tvimcc_tables.h. */
#ifndef TVIMCC_DATA_H
#define TVIMCC_DATA_H

#include <stddef.h>

#include "tvimcc_tables.h"

""")
    for name, array in packed.items():
        yield renamed(f"static const tvimcc_{name[:-1]} tvimcc_{name}[{len(array)}] = {{\n")
        yield from initialisers.rows(array)
        yield "};\n\n"
    pointers = {name: f"tvimcc_{name}" if name in packed else "NULL" for name in _ARRAYS}
    yield renamed(f"""\
static const tvimcc_tables tvimcc_data = {initialisers.structure(record, pointers)};

static inline const tvimcc_tables *tvimcc_tables_of(const tvimcc_state *state)
{{
    (void)state;
    return &tvimcc_data;
}}

#endif
""")
