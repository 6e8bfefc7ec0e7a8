"""The model space of a DXF drawing, with its blocks expanded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tvimcc._contour.assembly import Assembly, Part
from tvimcc._contour.chain import chain
from tvimcc._contour.dxf.document import Block, Document, grid_of, key_of, load_dxf
from tvimcc._contour.dxf.entities import plane_of, segments_of
from tvimcc._contour.dxf.records import Record, Tags, number
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_NESTING, check_segments
from tvimcc._contour.notes import listing
from tvimcc._errors import InputError

_MM_PER_INSUNIT = {
    1: 25.4, 2: 304.8, 3: 1609344.0, 4: 1.0, 5: 10.0, 6: 1e3, 7: 1e6, 8: 25.4e-6, 9: 0.0254,
    10: 914.4, 11: 1e-7, 12: 1e-6, 13: 1e-3, 14: 100.0, 15: 1e4, 16: 1e5, 21: 1200e3 / 3937,
}  # fmt: skip
_LARGE_UNIT = 100.0  # mm: more often a program's default than the draughtsman's choice
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE", "HELIX"}
_SOLID = {"", "bylayer", "byblock", "continuous", "solid"}
# Group codes that cannot change a curve: handles, markers, comments, and how it looks on a screen.
_HARMLESS = {
    5, 48, 62, 66, 92, 100, 160, 284, 310, 330, 347, 348, 360, 370, 380, 390, 410, 420, 430, 440,
    999,
}  # fmt: skip
_HARMLESS_IN = {
    "LWPOLYLINE": {91},  # its points' numbers
    "POLYLINE": {71, 72, 73, 74, 75},  # how its points were fitted
    "VERTEX": {6, 8, 39, 50, 60, 67, 91},  # the polyline's own count
    "SPLINE": {42, 43, 44, 72, 73, 74},  # tolerances and counts
    "HELIX": {42, 43, 44, 72, 73, 74},
    "INSERT": {6},
}


def read_dxf(data: bytes, layers: Sequence[str] | None, unit: float | None) -> Geometry:
    """The drawing in mm. `unit`, in mm, overrides its $INSUNITS."""
    document = load_dxf(data)
    expander = _Expander(document, layers)
    drawing = expander.expand(document.model, "0", ())
    expander.check_layers()
    notices = document.notices + expander.notices()
    if unit is None:
        unit = _MM_PER_INSUNIT.get(int(document.unit_code))
        if unit is None:
            notices.append("the drawing names no unit, so mm are assumed; set `units` otherwise")
        elif unit >= _LARGE_UNIT:
            notices.append(f"the drawing's unit is {unit:g} mm; set `units` if that is wrong")
    segments = drawing.flatten().mapped(np.eye(3) * (unit or 1.0))
    return chain(segments, expander.left_out, notices)


class _Expander:
    """Each group code of what is cut is followed, harmless, or noted."""

    def __init__(self, document: Document, layers: Sequence[str] | None) -> None:
        self.left_out: Counter[str] = Counter()
        self._document = document
        self._wanted = None if layers is None else {key_of(name): name for name in layers}
        self._drawn: dict[str, str] = {}  # the layers that hold curves, by their keys
        self._line_types = {key: row.value(6) for key, row in document.layers.items()}
        self._blocks: dict[tuple[str, str], Assembly] = {}
        self._notes: dict[str, Record] = {}
        self._ignored: dict[str, Record] = {}

    def expand(self, block: Block, layer: str, within: tuple[str, ...]) -> Assembly:
        assembly = Assembly()
        for record, vertices in _entities(block.records):
            try:
                if part := self._entity(record, vertices, layer, within):
                    assembly.add(part)
            except InputError as error:
                error.where = error.where or _name(record, within)
                raise
            except Exception as error:  # ezdxf meets broken curves with errors of every kind
                raise InputError(
                    f"the entity is damaged ({' '.join(str(error).split())[:120]})",
                    "redraw or delete it",
                    _name(record, within),
                ) from error
        return assembly

    def check_layers(self) -> None:
        for key, name in (self._wanted or {}).items():
            if self._drawn and key not in self._drawn:
                raise InputError(
                    f"no lines or curves lie on a layer {name!r}",
                    f"choose from {_listed(self._drawn.values())}",
                )

    def notices(self) -> list[str]:
        notices = [f"{record.where}: {text}" for text, record in self._notes.items()]
        if self._ignored:
            places = {name: record.where for name, record in self._ignored.items()}
            notices.append(f"these group codes are ignored, so check a plot: {listing(places)}")
        if self._wanted is not None:
            return notices
        layers = self._document.layers
        if shown := [name for key, name in self._drawn.items() if _is_hidden(layers.get(key))]:
            notices.append(f"hidden layers are cut too: {_listed(shown)}; choose with `layers`")
        elif len(self._drawn) > 1:
            names = _listed(self._drawn.values())
            notices.append(f"all layers are cut: {names}; choose with `layers`")
        return notices

    def _entity(
        self, record: Record, vertices: list[Record], parent_layer: str, within: tuple[str, ...]
    ) -> Part | None:
        kind = record.kind
        if kind not in _CURVES and kind != "INSERT":
            if kind not in ("SEQEND", "VIEWPORT") and record.value(67) != "1":
                self.left_out[kind[:40]] += self._layer(record.value(8), parent_layer)[1]
            return None
        tags = Tags(record)
        layer, chosen = self._layer(tags.text(8), parent_layer)
        on_paper, invisible = tags.number(67) and not within, tags.number(60)
        if on_paper or invisible:
            self.left_out[f"{kind} in paper space" if on_paper else f"invisible {kind}"] += chosen
            return None
        points = [Tags(vertex) for vertex in vertices]

        def note(text: str) -> None:
            if chosen:
                self._notes.setdefault(text, record)

        part: Part | None
        if kind == "INSERT":
            part = self._insert(tags, layer, within)
        elif (part := segments_of(tags, points, note)) is None:
            self.left_out[kind] += chosen
        else:
            self._drawn.setdefault(key_of(layer), layer)
            if not chosen:
                return None
            if (line_type := tags.text(6).casefold()) in ("", "bylayer"):
                line_type = self._line_types.get(key_of(layer), "").casefold()
            if line_type not in _SOLID:
                note("dashed and centre lines are cut too, without gaps")
            if tags.number(39):
                note("an entity's thickness is ignored, so it is cut at its own height")
        if part is not None:
            for each in (tags, *points):
                self._account_for(each)
        return part

    def _layer(self, own: str, parent: str) -> tuple[str, bool]:
        """An entity's layer, and whether it is read. Layer 0 in a block stands for the insert's."""
        layer = parent if own in ("", "0") else own
        return layer, self._wanted is None or key_of(layer) in self._wanted

    def _account_for(self, tags: Tags) -> None:
        kind = tags.record.kind
        for code, values in tags.left.items():
            harmless = not values or code in _HARMLESS or code in _HARMLESS_IN.get(kind, ())
            # A 0 asks for nothing, unless it repeats a code that was followed.
            if not harmless and (tags.repeats(code) or "".join(values).strip("-+0. \t")):
                self._ignored.setdefault(f"{code} of {kind}", tags.record)

    def _insert(self, insert: Tags, layer: str, within: tuple[str, ...]) -> Assembly | None:
        block = self._document.blocks.get(key_of(insert.text(2)))
        if block is None:
            self.left_out["INSERT of a block that is not in the file"] += 1
            return None
        content = self._block(block, layer, within)
        if not content:
            return None
        columns, rows, across, up = grid_of(insert)
        check_segments(len(content) * rows * columns)
        row, column = np.divmod(np.arange(rows * columns), columns)
        angle, plane = np.radians(insert.number(50)), plane_of(insert)
        cos, sin = np.cos(angle), np.sin(angle)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        matrix = turn * [insert.number(code, 1.0) or 1.0 for code in (41, 42, 43)]
        # An array turns with its block, but is not scaled with it.
        shifts = np.outer(column * across, turn[:, 0]) + np.outer(row * up, turn[:, 1])
        shifts += insert.vector(10) - matrix @ block.base
        if plane is not None:
            matrix, shifts = plane @ matrix, shifts @ plane.T
        return Assembly(content, matrix=matrix, shifts=shifts)

    def _block(self, block: Block, layer: str, within: tuple[str, ...]) -> Assembly:
        if block.name in within:
            raise InputError(f"block {block.name!r} holds itself", "remove that reference")
        if len(within) >= MAX_NESTING:
            raise InputError(f"blocks are nested over {MAX_NESTING} deep", "explode some of them")
        key = block.name, layer
        if key not in self._blocks:
            self._blocks[key] = self.expand(block, layer, (*within, block.name))
        return self._blocks[key]


def _entities(records: list[Record]) -> Iterator[tuple[Record, list[Record]]]:
    """Each entity, with its vertices if it is a polyline."""
    index = 0
    while index < len(records):
        record, end = records[index], index + 1
        while record.kind == "POLYLINE" and end < len(records) and records[end].kind == "VERTEX":
            end += 1
        yield record, records[index + 1 : end]
        index = end


def _is_hidden(layer: Record | None) -> bool:
    """Switched off, which negates its colour, or frozen."""
    return layer is not None and (
        layer.value(62)[:1] == "-" or number(layer.value(70, "0")) % 2 == 1
    )


def _name(record: Record, within: tuple[str, ...]) -> str:
    return record.where + (f" in block {within[-1]!r}" if within else "")


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(map(repr, ordered[:20])) + (", ..." if len(ordered) > 20 else "")
