"""The model space of a DXF drawing, with its blocks expanded."""

from __future__ import annotations

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader

from tvimcc._contour.chain import chain
from tvimcc._contour.dxf_entities import segments_of
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_NESTING, check_coordinates, check_segments
from tvimcc._contour.segments import Segments, concatenate
from tvimcc._errors import InputError
from tvimcc._files import decode

BINARY_MARK = b"AutoCAD Binary DXF"
_MM_PER_INSUNIT = {
    1: 25.4, 2: 304.8, 3: 1609344.0, 4: 1.0, 5: 10.0, 6: 1e3, 7: 1e6, 8: 25.4e-6, 9: 0.0254,
    10: 914.4, 11: 1e-7, 12: 1e-6, 13: 1e-3, 14: 100.0, 15: 1e4, 16: 1e5, 21: 1200e3 / 3937,
}  # fmt: skip
_EXPORT_AGAIN = "export the drawing again as DXF"
_END_OF_ENTITIES = re.compile(r"\n\s*0\s*\n\s*(?:ENDSEC|EOF)\b", re.IGNORECASE)

# What ezdxf logs while it repairs a file would otherwise reach the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(data: bytes, layers: Sequence[str] | None, unit: float | None) -> Geometry:
    """The drawing in mm. `unit`, in mm, overrides its $INSUNITS."""
    document = _load(data)
    expander = _Expander(document, layers)
    segments = expander.expand(document.modelspace(), "0", ())
    expander.check_layers()
    notices = expander.notices()
    # ezdxf fills a missing header with metres, so ask the file whether it names a unit.
    if unit is None and b"$INSUNITS" in data.replace(b"\0", b""):
        unit = _MM_PER_INSUNIT.get(document.header.get("$INSUNITS"))
    if unit is None:
        notices.append("the drawing names no unit, so mm are assumed; set `units` otherwise")
    return chain(segments.mapped(np.eye(3) * (unit or 1.0)), notices)


def _load(data: bytes) -> Drawing:
    if not data.startswith(BINARY_MARK):
        text = decode(data).strip()
        _check_complete(text)
        if b"\0" in data[:100] or data.startswith(b"\xef\xbb\xbf") or b"\n" not in data:
            data = text.encode()
    try:
        if data.startswith(BINARY_MARK):
            return Drawing.load(binary_tags_loader(data))
        return recover.read(io.BytesIO(data.lstrip()))[0]
    except Exception as error:  # ezdxf meets broken files with errors of every kind
        detail = " ".join(str(error).split()).rstrip(".")[:120]
        raise InputError(f"the DXF file is damaged ({detail})", _EXPORT_AGAIN) from error


def _check_complete(text: str) -> None:
    """ezdxf's repairs would pass half a drawing as a whole one."""
    if not re.match(r"\d+\s*\n", text) or "SECTION" not in text:
        raise InputError("this is not a DXF file", _EXPORT_AGAIN, "line 1")
    entities = re.search(r"\n *2 *\n *ENTITIES\s", text)
    if not entities or not _END_OF_ENTITIES.search(text, entities.start()):
        last_line = text.count("\n") + 1
        raise InputError(
            "the DXF file breaks off before its entities end", _EXPORT_AGAIN, f"line {last_line}"
        )


class _Expander:
    def __init__(self, document: Drawing, layers: Sequence[str] | None) -> None:
        self._document = document
        self._wanted = None if layers is None else {name.casefold(): name for name in layers}
        self._drawn: dict[str, str] = {}  # layers that hold curves, by their folded names
        self._left_out: Counter[str] = Counter()
        self._blocks: dict[tuple[str, str], Segments] = {}
        self._made = 0

    def expand(
        self, entities: Iterable[Any], parent_layer: str, within: tuple[str, ...]
    ) -> Segments:
        parts, count = [], 0
        for entity in entities:
            try:
                part = self._entity(entity, parent_layer, within)
                if part is not None:
                    parts.append(part)
                    count += len(part)
                    check_segments(count)
                    check_coordinates(part.terms)
            except InputError as error:
                error.where = error.where or _name(entity, within)
                raise
            except Exception as error:  # as in _load
                raise InputError(
                    f"the entity is damaged ({str(error)[:120]})",
                    "redraw or delete it",
                    _name(entity, within),
                ) from error
        return concatenate(parts)

    def check_layers(self) -> None:
        for key, name in (self._wanted or {}).items():
            if key not in self._drawn:
                raise InputError(
                    f"no lines or curves lie on a layer {name!r}",
                    f"choose from {_listed(self._drawn.values())}",
                )

    def notices(self) -> list[str]:
        notices = []
        if self._left_out:
            kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(self._left_out.items()))
            notices.append(f"left out: {kinds}")
        hidden = [
            layer.dxf.name
            for layer in self._document.layers
            if layer.dxf.name.casefold() in self._drawn and (layer.is_off() or layer.is_frozen())
        ]
        if self._wanted is None and hidden:
            notices.append(f"hidden layers are cut too: {_listed(hidden)}; choose with `layers`")
        elif self._wanted is None and len(self._drawn) > 1:
            layers = _listed(self._drawn.values())
            notices.append(f"all layers are cut: {layers}; choose with `layers`")
        return notices

    def _entity(self, entity: Any, parent_layer: str, within: tuple[str, ...]) -> Segments | None:
        kind = entity.dxftype()
        if not entity.dxf.is_supported("layer"):
            self._left_out[kind] += 1
            return None
        # Layer 0 inside a block stands for the layer on which the block is inserted.
        layer = parent_layer if entity.dxf.layer == "0" else entity.dxf.layer
        chosen = self._wanted is None or layer.casefold() in self._wanted
        if entity.dxf.invisible:
            self._left_out[f"invisible {kind}"] += chosen
            return None
        if kind == "INSERT":
            return self._insert(entity, layer, within)
        segments = segments_of(entity)
        if segments is not None:
            self._drawn.setdefault(layer.casefold(), layer)
        elif chosen:
            self._left_out[kind] += 1
        return segments if chosen else None

    def _insert(self, insert: Any, layer: str, within: tuple[str, ...]) -> Segments | None:
        block, dxf = insert.block(), insert.dxf
        if block is None or block.block_record.is_xref:
            self._left_out["INSERT of a block in another file"] += 1
            return None
        content = self._block(block, layer, within)
        columns = max(dxf.column_count, 1) if dxf.column_spacing else 1
        rows = max(dxf.row_count, 1) if dxf.row_spacing else 1
        check_segments(len(content) * rows * columns)
        # Each level of nesting copies its content, so this bounds the work of a whole drawing.
        self._made += len(content) * rows * columns
        check_segments(self._made // 8)
        matrix = np.array(list(insert.matrix44().rows()))
        placed = content.mapped(matrix[:3, :3].T, matrix[3, :3])
        if rows * columns == 1 or not len(placed):
            return placed
        row, column = np.divmod(np.arange(rows * columns), columns)
        steps = (column * dxf.column_spacing + 1j * row * dxf.row_spacing) * np.exp(
            1j * np.radians(dxf.rotation)
        )
        ocs = insert.ocs()
        shifts = np.outer(steps.real, ocs.ux.xyz) + np.outer(steps.imag, ocs.uy.xyz)
        grid = placed[np.tile(np.arange(len(placed)), len(shifts))]
        grid.terms[:, 0] += np.repeat(shifts, len(placed), axis=0)
        return grid

    def _block(self, block: Any, layer: str, within: tuple[str, ...]) -> Segments:
        if block.name in within:
            raise InputError(f"block {block.name!r} holds itself", "remove that reference")
        key = block.name, layer
        if len(within) >= MAX_NESTING:
            raise InputError(f"blocks are nested over {MAX_NESTING} deep", "explode some of them")
        if key not in self._blocks:
            self._blocks[key] = self.expand(block, layer, (*within, block.name))
        return self._blocks[key]


def _name(entity: Any, within: tuple[str, ...]) -> str:
    block = f" in block {within[-1]!r}" if within else ""
    return f"{entity.dxftype()} #{entity.dxf.handle}{block}"


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(map(repr, ordered[:20])) + ", ..." * (len(ordered) > 20)
