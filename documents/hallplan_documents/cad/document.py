"""Flattens the model space of a DXF file into shapes and texts, as CAD shows them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import shapely
from ezdxf.dynblkhelper import get_dynamic_block_definition
from ezdxf.entities.insert import Insert
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec2
from ezdxf.tools.text import plain_mtext
from ezdxf.xclip import XClip
from shapely import Point, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.loading import MAX_NESTING, damage_as_fault, load
from hallplan_documents.dxf_format import APP_ID
from hallplan_documents.errors import InputError, quoted

MAX_ENTITIES = 500_000

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE", "POINT", "3DFACE")
FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE")
_TEXTS = ("TEXT", "MTEXT")
# These take no floor, so leaving them out needs no note.
_REMARKS = ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "ATTDEF", "XLINE", "RAY", "WIPEOUT")
# A raised or lowered part of an MTEXT, as the 2 of a square metre is.
_STACKED = re.compile(r"\\S([^;^]*)\^ ?([^;]*);")


@dataclass(frozen=True, eq=False)
class Reference:
    """One placed copy of a block. `matrix` takes the block's coordinates to the drawing's.

    `window` is what the clipping of this reference, and of those around it, leaves to be seen.
    """

    block: str
    layer: str
    attributes: dict[str, str]
    matrix: Matrix44
    only_holds_blocks: bool
    window: BaseGeometry | None


class Entity(NamedTuple):
    """An ezdxf entity, with the block references around it, outermost first."""

    source: Any
    layer: str
    references: tuple[Reference, ...]

    @property
    def kind(self) -> str:
        """The DXF type, such as LINE or HATCH."""
        return str(self.source.dxftype())

    @property
    def matrix(self) -> Matrix44:
        """The transformation from the entity's own coordinates to the drawing's."""
        return self.references[-1].matrix if self.references else Matrix44()

    @property
    def window(self) -> BaseGeometry | None:
        """The part of the drawing in which it can be seen, or None if nothing clips it."""
        return self.references[-1].window if self.references else None

    @property
    def exported_id(self) -> str | None:
        """The id that an export attached to the entity, or None if it is not from an export."""
        if not self.source.has_xdata(APP_ID):
            return None
        return unquote("".join(str(tag.value) for tag in self.source.get_xdata(APP_ID) if tag.code == 1000))

    @property
    def exported_turns(self) -> int:
        """The quarter turns that a department had when it was exported."""
        return next((int(tag.value) % 4 for tag in self.source.get_xdata(APP_ID) if tag.code == 1070), 0)


class Text(NamedTuple):
    """A TEXT or MTEXT entity as plain lines, with its place in the drawing's coordinates."""

    words: str
    layer: str
    x: float
    y: float
    height: float
    references: tuple[Reference, ...]


class Drawing:
    """The model space of a DXF file, with its blocks expanded, in the drawing's own unit."""

    def __init__(self, data: bytes, path: Path, encoding: str | None, notes: list[str]) -> None:
        self.path = path
        self.entities: list[Entity] = []
        self.texts: list[Text] = []
        #: What takes floor but cannot be read, such as 3D solids, each with a noun for it.
        self.unread: list[tuple[str, Entity]] = []
        self._sizes: dict[str, tuple[int, int]] = {}
        with damage_as_fault(path):
            self._document = load(data, path, encoding, notes)
            self.unit_code = int(self._document.header.get("$INSUNITS", 0))
            layers = list(self._document.layers)
            self._names = {layer.dxf.name.casefold(): _plain(layer.dxf.name) for layer in layers}
            self.frozen = {_plain(layer.dxf.name) for layer in layers if layer.is_frozen()}
            self.hidden = self.frozen | {_plain(layer.dxf.name) for layer in layers if layer.is_off()}
            if self._size(self._document.modelspace(), ())[0] > MAX_ENTITIES:
                cure = "save a copy with only the layers that hold the hall and its machines"
                raise InputError(f"{path}: has more than {MAX_ENTITIES:,} entities, counting those in blocks; {cure}")
            self._collect(self._document.modelspace(), ())

    def _size(self, entities: Iterable[Any], within: tuple[str, ...]) -> tuple[int, int]:
        """The number of entities and the depth of blocks, found without expanding any."""
        count = depth = 0
        for entity in entities:
            count += 1
            if not isinstance(entity, Insert) or (block := entity.block()) is None:
                continue
            if block.name not in self._sizes and len(within) < MAX_NESTING:
                self._sizes[block.name] = self._size(block, (*within, block.name))
            inner, levels = self._sizes.get(block.name, (0, 0))
            if len(within) + levels >= MAX_NESTING:
                name = quoted((*within, block.name)[0])
                fault = f"block {name} holds itself, or blocks more than {MAX_NESTING} deep"
                raise InputError(f"{self.path}: {fault}; explode it in your CAD program")
            count += (inner + 1) * max(1, entity.dxf.row_count) * max(1, entity.dxf.column_count) - 1
            depth = max(depth, levels + 1)
        return count, depth

    def _collect(self, entities: Iterable[Any], references: tuple[Reference, ...]) -> None:
        for source in entities:
            kind = source.dxftype()
            known = source.dxf.is_supported("layer")
            layer = source.dxf.layer if known else source.graphic_properties().get("layer", "0")
            layer = self._names.get(layer.casefold()) or self._names.setdefault(layer.casefold(), _plain(layer))
            # In a block, layer 0 stands for the layer of the reference.
            entity = Entity(source, references[-1].layer if references and layer == "0" else layer, references)
            if kind in _REMARKS or (known and source.dxf.invisible):
                continue
            if kind == "INSERT":
                self._expand(entity)
            elif kind in _TEXTS:
                self._add_text(entity)
            elif kind == "MLINE":
                self._collect(source.virtual_entities(), references)
            elif kind in _CURVES + FILLS and not _is_mesh(source):
                self.entities.append(entity)
            else:
                self.unread.append(("mesh" if kind == "POLYLINE" else kind, entity))

    def _expand(self, entity: Entity) -> None:
        """Matrices are multiplied here, as ezdxf cannot express a turned block in a stretched one as an INSERT."""
        insert = entity.source
        block = entity.source.block()
        if block is None or block.block.is_xref:
            self.unread.append(("external reference", entity))
            return
        constants = [item for item in block.attdefs() if item.is_const]
        values = {item.dxf.tag: _plain(item.plain_text()) for item in (*constants, *insert.attribs)}
        # A dynamic block that was changed is drawn from a nameless copy.
        name = _plain((get_dynamic_block_definition(insert) or block).name)
        attributes = {tag: value for tag, value in values.items() if value}
        only_blocks = all(item.dxftype() in ("INSERT", *_TEXTS, *_REMARKS) for item in block)
        copies = insert.multi_insert() if insert.mcount > 1 else [insert]
        for copy in copies:
            matrix = copy.matrix44() * entity.matrix
            reference = Reference(name, entity.layer, attributes, matrix, only_blocks, _window(entity, matrix))
            self._collect(block, (*entity.references, reference))

    def _add_text(self, entity: Entity) -> None:
        source = entity.source
        if entity.kind == "MTEXT":
            place = source.dxf.insert
            height = source.dxf.char_height
            # The entity's own, faster reader stops at a no-break space.
            text = str(plain_mtext(_STACKED.sub(r"\1\2", decode_dxf_unicode(source.text))))
        else:
            place = source.ocs().to_wcs(source.get_placement()[1])
            height = source.dxf.height
            text = source.plain_text()
        x, y, _ = entity.matrix.transform(place)
        lines = [words for line in text.splitlines() if (words := _plain(line))]
        if lines and math.isfinite(x + y) and (entity.window is None or entity.window.intersects(Point(x, y))):
            self.texts.append(Text("\n".join(lines), entity.layer, x, y, height, entity.references))


def _window(insert: Entity, matrix: Matrix44) -> BaseGeometry | None:
    clip = XClip(insert.source)
    if not (clip.has_clipping_path and clip.is_clipping_enabled):
        return insert.window
    path = clip.get_block_clipping_path()

    def area(corners: Iterable[Vec2]) -> BaseGeometry:
        return shapely.make_valid(Polygon([corner.vec2 for corner in matrix.transform_vertices(corners)]))

    window = area(path.inner_polygon())
    if path.is_inverted_clip:
        window = area(path.outer_bounds().rect_vertices()).difference(window)
    return window if insert.window is None else window.intersection(insert.window)


def _is_mesh(source: Any) -> bool:
    return bool(source.dxftype() == "POLYLINE" and (source.is_polygon_mesh or source.is_poly_face_mesh))


def _plain(text: str) -> str:
    """Bytes that the file's code page lacks arrive as lone surrogates, which no message can hold."""
    return re.sub("[\ud800-\udfff]", "\ufffd", decode_dxf_unicode(text)).replace("\u200c", "").strip()
