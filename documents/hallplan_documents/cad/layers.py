"""What each layer of a drawing holds: as --layer says, or by its name."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import StrEnum
from fnmatch import fnmatchcase

from hallplan.v1.reading_pb2 import LayerRead
from hallplan_documents.cad.document import Drawing, Entity, Reference
from hallplan_documents.errors import InputError, counted, flag_text, listed, quoted, suggestion
from hallplan_documents.files.lengths import in_metres, split_unit
from hallplan_documents.notes import Routine


class Role(StrEnum):
    """What a layer holds, as --layer spells it."""

    HALL = "hall"
    KEEP_OUTS = "keep-outs"
    WALLS = "walls"
    AISLES = "aisles"
    ONE_WAY_AISLES = "one-way-aisles"
    DEPARTMENTS = "departments"
    FIXED = "fixed"
    DOCKS = "docks"
    PICK_UPS = "pick-ups"
    DROP_OFFS = "drop-offs"
    IGNORE = "ignore"


AISLE_ROLES = (Role.AISLES, Role.ONE_WAY_AISLES)
DEPARTMENT_ROLES = (Role.DEPARTMENTS, Role.FIXED)
#: The layers of an export that only illustrate it.
ILLUSTRATIONS = (
    "MARGIN",
    "ZONES",
    "FLOWS",
    "BACKFLOW",
    "AISLE_LOADS",
    "ANNOTATION",
    "WORKING_SPACE",
    "FRONTS",
    "APPROACHES",
)

_KIND_OF_WALL = (
    "((ext|int)(erior|r)?|outer|inner|full|prht|high|low|new|existing|neu|bestand|hoch|aussen|innen|tragend)"
)
# A whole name must match, less numbers and a discipline's letter, so that A-WALL-2 is walls and Wall lamps is not.
_NAMES = {
    Role.HALL: "hall|(hall|building) (outline|boundary)|building|halle|厂房",
    Role.WALLS: f"({_KIND_OF_WALL} )?(walls?|partitions?|wand|wände)( {_KIND_OF_WALL})?|墙体?",
    Role.KEEP_OUTS: "keep ?outs?|columns?|cols|pillars?|obstacles?|pits?|stairs?|stützen?|säulen?|柱子?",
    Role.AISLES: "(footpath |designed )?aisles?|paths?|(walk|gang|road)ways?|corridors?|(fahr|verkehrs)?wege?|通道",
    Role.ONE_WAY_AISLES: "one ?way(( footpath| designed)? aisles?)?|aisles? one ?way",
    Role.DEPARTMENTS: "departments?|machines?|machinery|equipment|eqpm|work ?stations?|maschinen?|设备",
    Role.FIXED: "fixed( machines?| equipment| departments?)?",
    Role.DOCKS: "(loading )?docks?|loading bays?",
    Role.PICK_UPS: "pick ?ups?",
    Role.DROP_OFFS: "drop ?offs?",
}
_NOUNS = {"LWPOLYLINE": "polyline", "MPOLYGON": "hatch", "3DFACE": "face"}
_MOST_LISTED = 40


def role_by_name(layer: str) -> Role | None:
    """Returns the role that a layer's name suggests, such as walls for A-WALL-2, or None."""
    # A bound external drawing prefixes its layers with its name.
    words = re.findall(r"[^\W\d_]+", re.split(r"\$\d+\$|\|", layer)[-1].casefold())
    name = " ".join(words[1:] if len(words) > 1 and len(words[0]) == 1 else words)
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


class Layers:
    """The roles in some drawings. With any flag, only the layers that flags name have one."""

    def __init__(self, drawings: Sequence[Drawing]) -> None:
        self._drawings = drawings
        self.roles: dict[str, Role] = {}
        #: In metres, for the aisles of a layer that have no width of their own.
        self.widths: dict[str, float] = {}
        self._contents: dict[str, Counter[str]] = {}
        for drawing in drawings:
            self._count(drawing)
        self.hidden = {layer for drawing in drawings for layer in drawing.hidden}
        self._frozen = {layer for drawing in drawings for layer in drawing.frozen}

    def choose(self, flags: Sequence[str]) -> None:
        """Gives the layers their roles. A flag with a layer's own name outranks one with a wildcard."""
        for flag in sorted(flags, key=lambda flag: not self._spelled_by(flag)):
            self._assign(flag)
        if not flags:
            self.recognise()

    def named_by(self, flag: str) -> list[str]:
        """The layers that a flag is about. In a name that is no layer's, * and ? match among the visible ones."""
        pattern = flag.rpartition("=")[0].strip().casefold().replace("[", "[[]")
        visible = (layer for layer in self._contents if layer not in self.hidden)
        return self._spelled_by(flag) or [layer for layer in visible if fnmatchcase(layer.casefold(), pattern)]

    def shows(self, references: Sequence[Reference]) -> bool:
        """A block on a frozen layer is gone with all that it holds, unless a flag names that layer."""
        return not any(item.layer in self._frozen and item.layer not in self.roles for item in references)

    def as_read(self) -> Iterator[LayerRead]:
        """Each layer, for a screen."""
        for layer, contents in self._contents.items():
            role = self.roles.get(layer, "")
            yield LayerRead(name=layer, role=role, hidden=layer in self.hidden, contents=_summary(contents))

    def recognise(self) -> None:
        """Gives each visible layer that has no role yet the one that its name suggests."""
        for layer in self._contents:
            if layer not in self.hidden and (role := role_by_name(layer)):
                self.roles.setdefault(layer, role)

    def role_of(self, entity: Entity) -> Role | None:
        """Returns the role of an entity's layer, or else of the nearest block reference around it that has one.

        An entity that is ignored, or hidden with no role, gives None.
        """
        if not self.shows(entity.references):
            return None
        for layer in (entity.layer, *(reference.layer for reference in reversed(entity.references))):
            if role := self.roles.get(layer):
                return None if role is Role.IGNORE else role
            if layer in self.hidden:
                break
        return None

    def flags_with(self, layer: str, width: str) -> str:
        """The flags that keep every role, and give the aisles of one layer a width."""
        widths = {name: f":{metres:g}" for name, metres in self.widths.items()} | {layer: f":{width}"}
        return " ".join(flag_text("layer", f"{name}={role}{widths.get(name, '')}") for name, role in self.roles.items())

    def account(self, drawing: Drawing) -> list[str]:
        """Notes on which layers were read, and on what was not."""
        present = {
            layer for entity in drawing.entities for layer in (entity.layer, *(r.layer for r in entity.references))
        }
        used = {layer: role for layer, role in self.roles.items() if role is not Role.IGNORE}
        read = [f"{quoted(layer)} as {role}" for layer, role in used.items() if layer in present]
        notes: list[str] = [Routine(f"{drawing.path}: read layer {listed(read, 20)}")] if read else []
        unused = dict.fromkeys(self._hiding(entity) for entity in drawing.entities if self.role_of(entity) is None)
        if names := [self._title(layer) for layer in unused if layer not in (*self.roles, *ILLUSTRATIONS)]:
            notes.append(f"{drawing.path}: not used: layer {listed(names, 20)}; --layer NAME=ROLE chooses the layers")
        return notes + self.unread_in(drawing)

    def unread_in(self, drawing: Drawing) -> list[str]:
        """Warnings that name what would have a role, or is an external reference, and cannot be read."""
        unread: dict[str, Counter[str]] = {}
        for noun, entity in drawing.unread:
            if self.role_of(entity) or (noun == "external reference" and self.shows(entity.references)):
                blocks = "".join(f", block {quoted(item.block)}" for item in entity.references[-1:])
                unread.setdefault(f"layer {quoted(entity.layer)}{blocks}", Counter())[noun] += 1
        cure = "bind or explode them in your CAD program, or trace them with polylines"
        places = [f"{_summary(kinds)} ({place})" for place, kinds in unread.items()]
        return [f"{drawing.path}: could not read {listed(places, 50)}; {cure}"] if places else []

    def refusal(self, fault: str) -> InputError:
        """Lists the layers, what is on each, and flags to add."""
        files = listed([str(drawing.path) for drawing in self._drawings])
        if not self._contents:
            return InputError(f"{files}: has nothing in model space; draw the plan there, not on a paper layout")
        fullest = sorted(self._contents, key=lambda layer: -self._contents[layer].total())
        lines = [f"  {self._title(layer)}: {_summary(self._contents[layer])}" for layer in fullest[:_MOST_LISTED]]
        if len(fullest) > _MOST_LISTED:
            lines.append(f"  and {counted(len(fullest) - _MOST_LISTED, 'more layer')}")
        kinds = self._contents[fullest[0]]
        guess = Role.DEPARTMENTS if 2 * (kinds["closed polyline"] + kinds["block"]) > kinds.total() else Role.WALLS
        example = flag_text("layer", f"{fullest[0]}={guess}")
        cure = f"add --layer NAME=ROLE for each layer to read, as in {example}; the roles are {', '.join(Role)}"
        error = InputError(f"{files}: {fault}; {cure}")
        error.seen = ("The layers are:", *lines)
        return error

    def _hiding(self, entity: Entity) -> str:
        """The layer that keeps an entity from being read."""
        return next((item.layer for item in entity.references if not self.shows([item])), entity.layer)

    def _spelled_by(self, flag: str) -> list[str]:
        name = flag.rpartition("=")[0].strip().casefold()
        return [layer for layer in self._contents if layer.casefold() == name]

    def _title(self, layer: str) -> str:
        return f"{quoted(layer)} (hidden)" if layer in self.hidden else quoted(layer)

    def _count(self, drawing: Drawing) -> None:
        def add(layer: str, noun: str) -> None:
            self._contents.setdefault(layer, Counter())[noun] += 1

        for entity in drawing.entities:
            closed = "closed " if entity.kind.endswith("POLYLINE") and entity.source.is_closed else ""
            add(entity.layer, closed + _NOUNS.get(entity.kind, entity.kind.lower()))
        entities = [*drawing.entities, *(entity for _, entity in drawing.unread)]
        for reference in dict.fromkeys(item for entity in entities for item in entity.references):
            add(reference.layer, "block")
        for text in drawing.texts:
            add(text.layer, "text")
        for noun, entity in drawing.unread:
            add(entity.layer, noun)

    def _assign(self, flag: str) -> None:
        name, _, value = (part.strip() for part in flag.rpartition("="))
        word, _, width = value.partition(":")
        spellings = {re.sub(r"-|s$", "", role): role for role in Role}
        if (role := spellings.get(re.sub(r"[-_ ]|s$", "", word.casefold()))) is None:
            raise InputError(f"--layer {quoted(flag)}: {quoted(word)} is no role; {suggestion(word, map(str, Role))}")
        if not (matches := self.named_by(flag)):
            raise self.refusal(f"has nothing on a layer {quoted(name)}, which --layer names")
        if not self._spelled_by(flag):
            matches = [layer for layer in matches if layer not in self.roles]
        for layer in matches:
            is_wall = role is Role.KEEP_OUTS and role_by_name(layer) is Role.WALLS
            chosen = Role.WALLS if is_wall else role
            if self.roles.setdefault(layer, chosen) is not chosen:
                raise InputError(f"--layer gives {quoted(layer)} two roles; keep one, or split the layer")
            if width:
                self.widths[layer] = _width(flag, role, width)


def _width(flag: str, role: Role, text: str) -> float:
    number, unit = split_unit(text)
    width = in_metres(float(number), unit or "m") if re.fullmatch(r"\d{1,9}(\.\d*)?", number) else 0
    if role not in AISLE_ROLES or not 0.01 <= width <= 100:
        cure = "only aisles take one, from 0.01 to 100 m, as in Path=aisles:2.5 or Path=aisles:8ft"
        raise InputError(f"--layer {quoted(flag)}: cannot take the width {quoted(text)}; {cure}")
    return width


def _summary(kinds: Counter[str]) -> str:
    return ", ".join(counted(count, noun).replace("hs", "hes") for noun, count in kinds.most_common())
