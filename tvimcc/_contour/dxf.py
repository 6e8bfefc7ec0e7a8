"""The model space of a DXF drawing, with its blocks expanded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_dxf_unicode

from tvimcc._contour.assembly import Assembly, Part
from tvimcc._contour.chain import chain
from tvimcc._contour.dxf_entities import segments_of
from tvimcc._contour.dxf_file import load_dxf
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_NESTING, check_segments
from tvimcc._errors import InputError

_MM_PER_INSUNIT = {
    1: 25.4, 2: 304.8, 3: 1609344.0, 4: 1.0, 5: 10.0, 6: 1e3, 7: 1e6, 8: 25.4e-6, 9: 0.0254,
    10: 914.4, 11: 1e-7, 12: 1e-6, 13: 1e-3, 14: 100.0, 15: 1e4, 16: 1e5, 21: 1200e3 / 3937,
}  # fmt: skip
_LARGE_UNIT = 100.0  # mm: more often a program's default than the draughtsman's choice


def read_dxf(data: bytes, layers: Sequence[str] | None, unit: float | None) -> Geometry:
    """The drawing in mm. `unit`, in mm, overrides its $INSUNITS."""
    notices: list[str] = []
    document = load_dxf(data, notices)
    expander = _Expander(document, layers)
    drawing = expander.expand(document.modelspace(), "0", ())
    expander.check_layers()
    notices += expander.layer_notices()
    if unit is None:
        unit = _MM_PER_INSUNIT.get(document.header.get("$INSUNITS"))
        if unit is None:
            notices.append("the drawing names no unit, so mm are assumed; set `units` otherwise")
        elif unit >= _LARGE_UNIT:
            notices.append(f"the drawing's unit is {unit:g} mm; set `units` if that is wrong")
    segments = drawing.flatten().mapped(np.eye(3) * (unit or 1.0))
    return chain(segments, expander.left_out, notices)


class _Expander:
    def __init__(self, document: Drawing, layers: Sequence[str] | None) -> None:
        self.left_out: Counter[str] = Counter()
        self._document = document
        self._wanted = None if layers is None else {_key(name): name for name in layers}
        self._drawn: dict[str, str] = {}  # the layers that hold curves, by their keys
        self._blocks: dict[tuple[str, str], Assembly] = {}

    def expand(self, entities: Iterable[Any], layer: str, within: tuple[str, ...]) -> Assembly:
        assembly = Assembly()
        for entity in entities:
            try:
                if part := self._entity(entity, layer, within):
                    assembly.add(part)
            except InputError as error:
                error.where = error.where or _name(entity, within)
                raise
            except Exception as error:  # ezdxf meets broken entities with errors of every kind
                raise InputError(
                    f"the entity is damaged ({str(error)[:120]})",
                    "redraw or delete it",
                    _name(entity, within),
                ) from error
        return assembly

    def check_layers(self) -> None:
        for key, name in (self._wanted or {}).items():
            if self._drawn and key not in self._drawn:
                raise InputError(
                    f"no lines or curves lie on a layer {name!r}",
                    f"choose from {_listed(self._drawn.values())}",
                )

    def layer_notices(self) -> list[str]:
        if self._wanted is not None:
            return []
        layers = self._document.layers
        hidden = {_key(str(row.dxf.name)) for row in layers if row.is_off() or row.is_frozen()}
        if shown := [name for key, name in self._drawn.items() if key in hidden]:
            return [f"hidden layers are cut too: {_listed(shown)}; choose with `layers`"]
        if len(self._drawn) > 1:
            return [f"all layers are cut: {_listed(self._drawn.values())}; choose with `layers`"]
        return []

    def _entity(self, entity: Any, parent_layer: str, within: tuple[str, ...]) -> Part | None:
        kind = entity.dxftype()
        if not entity.dxf.is_supported("invisible"):  # an application's own kind of entity
            self.left_out[kind] += 1
            return None
        # Layer 0 inside a block stands for the layer on which the block is inserted.
        layer = parent_layer if entity.dxf.layer == "0" else entity.dxf.layer
        chosen = self._wanted is None or _key(layer) in self._wanted
        if entity.dxf.invisible:
            self.left_out[f"invisible {kind}"] += chosen
            return None
        if kind == "INSERT":
            return self._insert(entity, layer, within)
        segments = segments_of(entity)
        if segments is None:
            self.left_out[kind] += chosen
        else:
            self._drawn.setdefault(_key(layer), layer)
        return segments if chosen else None

    def _insert(self, insert: Any, layer: str, within: tuple[str, ...]) -> Assembly | None:
        block, dxf = insert.block(), insert.dxf
        if block is None or block.block_record.is_xref:
            self.left_out["INSERT of a block that is not in the file"] += 1
            return None
        content = self._block(block, layer, within)
        if not content:
            return None
        columns = max(dxf.column_count, 1) if dxf.column_spacing else 1
        rows = max(dxf.row_count, 1) if dxf.row_spacing else 1
        check_segments(len(content) * rows * columns)
        row, column = np.divmod(np.arange(rows * columns), columns)
        # An array turns with its block, but is not scaled with it.
        steps = column * dxf.column_spacing + 1j * row * dxf.row_spacing
        steps *= np.exp(1j * np.radians(dxf.rotation))
        ocs, matrix = insert.ocs(), np.array(list(insert.matrix44().rows()))
        shifts = np.outer(steps.real, ocs.ux.xyz) + np.outer(steps.imag, ocs.uy.xyz)
        return Assembly(content, matrix=matrix[:3, :3].T, shifts=shifts + matrix[3, :3])

    def _block(self, block: Any, layer: str, within: tuple[str, ...]) -> Assembly:
        if block.name in within:
            raise InputError(f"block {block.name!r} holds itself", "remove that reference")
        if len(within) >= MAX_NESTING:
            raise InputError(f"blocks are nested over {MAX_NESTING} deep", "explode some of them")
        key = block.name, layer
        if key not in self._blocks:
            self._blocks[key] = self.expand(block, layer, (*within, block.name))
        return self._blocks[key]


def _key(layer: str) -> str:
    return (decode_dxf_unicode(layer) if "\\" in layer else layer).casefold()


def _name(entity: Any, within: tuple[str, ...]) -> str:
    block = f" in block {within[-1]!r}" if within else ""
    return f"{entity.dxftype()} #{entity.dxf.handle}{block}"


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(map(repr, ordered[:20])) + (", ..." if len(ordered) > 20 else "")
