"""A layout problem as the caller states it. Lengths are metres, and positions are centres."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from hallplan_hybrid.model.layout import Layout

TOLERANCE = 1e-6
DEFAULT_SCALE = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": -1.0}


class Arrangement(Enum):
    ROWS = auto()
    FREE = auto()


class Curve(Enum):
    BANDS = auto()
    LINEAR = auto()


@dataclass(frozen=True, slots=True)
class Rectangle:
    min_x: float
    min_y: float
    max_x: float
    max_y: float


@dataclass(frozen=True, slots=True)
class Position:
    x: float
    y: float
    rotated: bool = False


@dataclass(frozen=True, slots=True)
class Hall:
    length: float
    depth: float
    margin_x: float = 0.0
    margin_y: float = 0.0


@dataclass(frozen=True, slots=True)
class Department:
    id: str
    length: float
    depth: float
    name: str = ""
    rotatable: bool = False
    move_cost: float = 1.0
    fixed: Position | None = None
    zone: Rectangle | None = None

    @property
    def label(self) -> str:
        """How a message names it."""
        return f"{self.name} ({self.id})" if self.name and self.name != self.id else self.id

    def size(self, rotated: bool) -> tuple[float, float]:
        return (self.depth, self.length) if rotated else (self.length, self.depth)


@dataclass(frozen=True, slots=True)
class KeepOut:
    id: str
    area: Rectangle


@dataclass(frozen=True, slots=True)
class Dock:
    id: str
    x: float
    y: float


@dataclass(frozen=True, slots=True)
class PairClearance:
    a: str
    b: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True, slots=True)
class Clearance:
    x: float = 0.0
    y: float = 0.0
    pairs: tuple[PairClearance, ...] = ()


@dataclass(frozen=True, slots=True)
class Flow:
    source: str
    target: str
    quantity: float
    unit_cost: float | None = None


@dataclass(frozen=True, slots=True)
class Handling:
    unit_cost: float = 1.0
    east: float = 1.0
    west: float = 1.0
    south: float = 1.0
    north: float = 1.0


@dataclass(frozen=True, slots=True)
class Relationship:
    """Has either a rating or a value."""

    a: str
    b: str
    rating: str | None = None
    value: float | None = None


@dataclass(frozen=True, slots=True)
class Closeness:
    curve: Curve = Curve.BANDS
    max_distance: float | None = None
    scale: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Everything but `faults.problem_faults` assumes a problem that has no faults."""

    hall: Hall
    departments: tuple[Department, ...]
    name: str = ""
    keep_outs: tuple[KeepOut, ...] = ()
    docks: tuple[Dock, ...] = ()
    clearance: Clearance = field(default_factory=Clearance)
    flows: tuple[Flow, ...] = ()
    handling: Handling = field(default_factory=Handling)
    relationships: tuple[Relationship, ...] = ()
    closeness: Closeness = field(default_factory=Closeness)
    arrangement: Arrangement = Arrangement.ROWS
    max_rows: int = 0
    current_layout: Layout | None = None

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Departments, then docks."""
        return tuple(item.id for item in self.departments) + tuple(dock.id for dock in self.docks)

    @cached_property
    def index(self) -> dict[str, int]:
        """The place of each id in `ids`."""
        return {item_id: place for place, item_id in enumerate(self.ids)}

    @cached_property
    def scale(self) -> dict[str, float]:
        return DEFAULT_SCALE | dict(self.closeness.scale)

    @property
    def max_distance(self) -> float:
        given = self.closeness.max_distance
        return self.hall.length + self.hall.depth if given is None else given

    def value_of(self, relationship: Relationship) -> float:
        return self.scale[relationship.rating or ""] if relationship.value is None else relationship.value

    def unit_cost_of(self, flow: Flow) -> float:
        return self.handling.unit_cost if flow.unit_cost is None else flow.unit_cost
