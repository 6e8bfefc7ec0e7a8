"""A DXF file's records, sorted into its header, layers, blocks and entities."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ezdxf.lldxf.encoding import decode_dxf_unicode

from tvimcc._contour.dxf.records import CLOSED, Record, Tags, Vector, damaged, number, read_records
from tvimcc._contour.limits import MAX_NESTING, check_segments
from tvimcc._errors import InputError

_UNITS = re.compile(r"\$INSUNITS\s+70\s+(\S+)")
_X = re.compile(r"\n[ \t]*+1[01][ \t]*+\n[^\n]*+\n[ \t]*+2[01][ \t]*+\n")
_KNOT = re.compile(r"\n[ \t]*+40[ \t]*+\n([^\n]*+)")
_ONE_SEGMENT = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "VERTEX"}
_EXTERNAL = 4  # in a block's flags


@dataclass
class Block:
    name: str
    base: Vector = (0.0, 0.0, 0.0)
    records: list[Record] = field(default_factory=list)


@dataclass
class Document:
    model: Block = field(default_factory=lambda: Block(""))
    blocks: dict[str, Block] = field(default_factory=dict)  # these and the layers by their keys
    layers: dict[str, Record] = field(default_factory=dict)
    unit_code: float = 0
    notices: list[str] = field(default_factory=list)


def key_of(name: str) -> str:
    return (decode_dxf_unicode(name) if "\\" in name else name).casefold()


def load_dxf(data: bytes) -> Document:
    records, document = read_records(data), Document()
    section, whole, flawed = "", False, False
    target: list[Record] = []  # where the next entity belongs
    for record in records:
        kind = record.kind
        if kind in ("SECTION", "ENDSEC", "EOF"):
            whole |= section == "ENTITIES"
            flawed |= bool(section) != (kind == "ENDSEC")
            section = record.value(2, "?").upper() if kind == "SECTION" else ""
            target = document.model.records
            if units := section == "HEADER" and _UNITS.search(record.body):
                document.unit_code = number(units[1])
        elif section == "BLOCKS" and kind in ("BLOCK", "ENDBLK"):
            target = _open_block(record, document) if kind == "BLOCK" else document.model.records
        elif section in ("ENTITIES", "BLOCKS", ""):
            flawed |= not section
            target.append(record)
        elif kind == "LAYER":
            document.layers[key_of(record.value(2))] = record
        elif kind == "SPATIAL_FILTER" and not document.notices:
            document.notices.append("clipped blocks are cut whole")
    if not whole:
        last = records[-1].line + records[-1].body.count("\n") - 1 if records else 1
        raise InputError(
            "the DXF file breaks off before its entities end",
            "export the drawing again as DXF",
            f"line {last}",
        )
    if flawed or records[-1].kind != "EOF":
        document.notices.append(
            "the file is damaged and was repaired; check the contour with a plot"
        )
    _count(document.model, document, {}, 0)
    return document


def grid_of(insert: Tags) -> tuple[int, int, float, float]:
    """The columns and rows of an insert's array, and the spacing of each."""
    columns, rows, across, up = (insert.number(code) for code in (70, 71, 44, 45))
    return int(max(columns, 1)) if across else 1, int(max(rows, 1)) if up else 1, across, up


def _open_block(record: Record, document: Document) -> list[Record]:
    try:
        tags = Tags(record)
        block, flags = Block(tags.text(2) or tags.text(3), tags.vector(10)), int(tags.number(70))
    except InputError as error:
        error.where = record.where
        raise
    key = key_of(block.name)
    if key in ("*model_space", "$model_space"):
        return document.model.records
    if key in document.blocks and not key.startswith("*"):
        raise damaged(f"block {block.name!r} is defined twice", record.where)
    if not flags & _EXTERNAL:
        document.blocks[key] = block
    return block.records


def _count(block: Block, document: Document, known: dict[str, int], depth: int) -> int:
    """About a block's segments, on every layer: too many are refused before any is made."""
    total = 0
    for record in block.records:
        if record.kind in _ONE_SEGMENT:
            total += 1
        elif record.kind in ("POLYLINE", "LWPOLYLINE"):
            points = len(_X.findall(record.body)) if record.kind == "LWPOLYLINE" else 0
            total += points - (CLOSED.match(record.body) is None)
        elif record.kind == "SPLINE":
            total += len(set(_KNOT.findall(record.body)) or _X.findall(record.body)) - 1
        elif record.kind == "INSERT" and depth <= MAX_NESTING:
            key = key_of(record.value(2))
            if key in document.blocks and key not in known:
                known[key] = 0  # a block that holds itself is refused later, with its place
                known[key] = _count(document.blocks[key], document, known, depth + 1)
            if known.get(key, 0) > 1000:  # reading an array's size takes as long as a few segments
                columns, rows, *_ = grid_of(Tags(record))
                total += known[key] * (columns * rows - 1)
            total += known.get(key, 0)
    check_segments(total)
    return total
