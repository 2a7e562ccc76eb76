"""Opens a DXF file, and flattens its model space into shapes and texts."""

import io
import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.entities.insert import Insert
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44

from hallplan_documents.cad import BINARY_MARK
from hallplan_documents.dxf_format import APP_ID
from hallplan_documents.errors import InputError, counted, listed, quoted
from hallplan_documents.files.text import decode

MAX_ENTITIES = 500_000
MAX_NESTING = 16

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE", "POINT", "3DFACE")
FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE")
_TEXTS = ("TEXT", "MTEXT")
# These take no floor, so leaving them out needs no note.
_REMARKS = ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "ATTDEF", "XLINE", "RAY", "WIPEOUT")
_DELETION = re.compile(r"(Deleted|Removed) ([a-z]+ ){0,2}[A-Z]+\(#")
_CURE = "open it in your CAD program and save it again as DXF"


@dataclass(frozen=True, eq=False)
class Reference:
    """One placed copy of a block. `matrix` takes the block's coordinates to the drawing's."""

    block: str
    layer: str
    attributes: dict[str, str]
    matrix: Matrix44
    only_holds_blocks: bool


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


class Drawing:
    """The model space of a DXF file, with its blocks expanded, in the drawing's own unit."""

    def __init__(self, data: bytes, path: Path, encoding: str | None, notes: list[str]) -> None:
        self.path = path
        self.entities: list[Entity] = []
        self.texts: list[Text] = []
        #: By layer, what takes floor but cannot be read, such as 3D solids.
        self.unread: dict[str, Counter[str]] = {}
        self._sizes: dict[str, tuple[int, int]] = {}
        with damage_as_fault(path):
            self._document = _load(data, path, encoding, notes)
            self.unit_code = int(self._document.header.get("$INSUNITS", 0))
            layers = list(self._document.layers)
            self._names = {layer.dxf.name.casefold(): layer.dxf.name for layer in layers}
            self.hidden = {layer.dxf.name for layer in layers if layer.is_off() or layer.is_frozen()}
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
            layer = self._names.setdefault(layer.casefold(), layer)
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
                self.unread.setdefault(entity.layer, Counter())["mesh" if kind == "POLYLINE" else kind] += 1

    def _expand(self, entity: Entity) -> None:
        """Matrices are multiplied here, as ezdxf cannot express a turned block in a stretched one as an INSERT."""
        insert = entity.source
        block = entity.source.block()
        if block is None or block.block.is_xref:
            self.unread.setdefault(entity.layer, Counter())["external reference"] += 1
            return
        values = {item.dxf.tag: _plain(item.plain_text()) for item in insert.attribs}
        attributes = {tag: value for tag, value in values.items() if value}
        only_blocks = all(item.dxftype() in ("INSERT", *_TEXTS, *_REMARKS) for item in block)
        copies = insert.multi_insert() if insert.mcount > 1 else [insert]
        for copy in copies:
            reference = Reference(block.name, entity.layer, attributes, copy.matrix44() * entity.matrix, only_blocks)
            self._collect(block, (*entity.references, reference))

    def _add_text(self, entity: Entity) -> None:
        source = entity.source
        if entity.kind == "MTEXT":
            place = source.dxf.insert
            height = source.dxf.char_height
        else:
            place = source.ocs().to_wcs(source.get_placement()[1])
            height = source.dxf.height
        x, y, _ = entity.matrix.transform(place)
        lines = [words for line in source.plain_text().splitlines() if (words := _plain(line))]
        if lines and math.isfinite(x + y):
            self.texts.append(Text("\n".join(lines), entity.layer, x, y, height))


def _is_mesh(source: Any) -> bool:
    return bool(source.dxftype() == "POLYLINE" and (source.is_polygon_mesh or source.is_poly_face_mesh))


def _plain(text: str) -> str:
    """Bytes that the file's code page lacks arrive as lone surrogates, which no message can hold."""
    return re.sub("[\ud800-\udfff]", "\ufffd", decode_dxf_unicode(text)).replace("\u200c", "").strip()


@contextmanager
def damage_as_fault(path: Path) -> Iterator[None]:
    """Turns any error into an InputError, as ezdxf raises many kinds on a damaged file, and silences its log."""
    logger = logging.getLogger("ezdxf")
    was_disabled = logger.disabled
    logger.disabled = True
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: is not a sound DXF file ({str(error).strip()[:120]}); {_CURE}") from None
    finally:
        logger.disabled = was_disabled


def _load(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> Document:
    if data.startswith(BINARY_MARK):
        return Document.load(binary_tags_loader(data))
    document, auditor = recover.read(io.BytesIO(_as_ascii(data, path, encoding, notes)))
    if auditor.errors:
        first = auditor.errors[0].message
        notes.append(f"{path}: has {counted(len(auditor.errors), 'flaw')}, such as: {first} Check what was read")
    if lost := [fix.message for fix in auditor.fixes if _DELETION.match(fix.message)]:
        notes.append(f"{path}: left out as damaged: {listed(lost, 3)}")
    return document


def _as_ascii(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> bytes:
    """The file as ezdxf can read it. Programs often write another encoding than the header states."""
    version = re.search(rb"\$ACADVER\s+1\s+(AC\d+)", data[:10_000])
    states_code_page = version and version[1] < b"AC1021" and b"$DWGCODEPAGE" in data[:10_000]
    is_utf8 = data.decode(errors="ignore").encode() == data
    if is_utf8 or encoding or not states_code_page:
        text = decode(data, path, encoding, notes)
        data = re.sub("[\x80-\uffff]", lambda found: f"\\U+{ord(found[0]):04X}", text).encode()
    data = b"\n".join(line.rstrip() for line in re.split(rb"\r{0,2}\n|\r", data)).strip()
    if not re.search(rb"\bSECTION\b", data[:10_000]):
        raise InputError(f"{path}: is not a DXF file; {_CURE}")
    # ezdxf would return the part that is there.
    if not re.search(rb"\n\s*0\s*\n\s*EOF\b", data[-10_000:]):
        raise InputError(f"{path}: is cut short, as it does not end in EOF; copy it again, or {_CURE}")
    return data + b"\n"
