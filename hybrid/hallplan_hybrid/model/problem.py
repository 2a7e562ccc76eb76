"""A layout problem as the caller states it. Lengths are metres, and positions are centres."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout

TOLERANCE = 1e-6
MAX_SCENARIOS = 100
DEFAULT_ASPECT_RATIO = 3.0
DEFAULT_SCALE = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": -1.0}
#: A department's two stations.
PICK_UP, DROP_OFF = range(2)


class Arrangement(Enum):
    """Whether movable departments stand in rows that run east-west, or anywhere."""

    ROWS = auto()
    FREE = auto()


class Curve(Enum):
    """How a relationship's value falls with distance: in steps, or evenly."""

    BANDS = auto()
    LINEAR = auto()


class Metric(Enum):
    """How a flow's length is measured: along the axes, in a straight line, or along the aisles."""

    RECTILINEAR = auto()
    EUCLIDEAN = auto()
    AISLES = auto()


class Wall(Enum):
    """A kind of outside wall. A north wall is any that has the hall to its south."""

    ANY = auto()
    SOUTH = auto()
    EAST = auto()
    NORTH = auto()
    WEST = auto()


class Space(NamedTuple):
    """The room to work in on each side. Unturned, the front is south and the left is west."""

    front: float = 0.0
    back: float = 0.0
    left: float = 0.0
    right: float = 0.0


@dataclass(frozen=True, slots=True)
class Position:
    """Where a fixed department's centre is. `rotated` is a quarter turn anticlockwise, and `reversed` a half turn."""

    x: float
    y: float
    rotated: bool = False
    reversed: bool = False


@dataclass(frozen=True, slots=True)
class Hall:
    """A box from (0, 0), or an outline within it. Movable departments keep the margins to its walls."""

    length: float
    depth: float
    margin_x: float = 0.0
    margin_y: float = 0.0
    outline: tuple[Point, ...] = ()


@dataclass(frozen=True, slots=True)
class Department:
    """Rigid, with a length and a depth, or flexible, with an area. Stations are offsets from its unturned centre."""

    id: str
    length: float = 0.0
    depth: float = 0.0
    name: str = ""
    rotatable: bool = False
    move_cost: float = 1.0
    fixed: Position | None = None
    zone: Rectangle | None = None
    area: float = 0.0
    max_aspect_ratio: float | None = None
    min_side: float | None = None
    clearance: float = 0.0
    pick_up: Point | None = None
    drop_off: Point | None = None
    reversible: bool = False
    fixed_move_cost: float = 0.0
    space: Space | None = None
    zone_ids: tuple[str, ...] = ()
    walls: tuple[Wall, ...] = ()

    @property
    def label(self) -> str:
        """How a message names it."""
        return f"{self.name} ({self.id})" if self.name and self.name != self.id else self.id

    @property
    def ratio_limit(self) -> float:
        """The most that a flexible one's long side may be over its short one."""
        if self.max_aspect_ratio is not None:
            return self.max_aspect_ratio
        return DEFAULT_ASPECT_RATIO if self.min_side is None else math.inf

    @property
    def has_stations(self) -> bool:
        """Whether a station is off its centre."""
        return any(self.pick_up or ()) or any(self.drop_off or ())

    @property
    def has_space(self) -> bool:
        """Whether it needs working space on any side."""
        return any(self.space or ())

    def size(self, rotated: bool) -> tuple[float, float]:
        """A flexible one counts as a square until a placement states its sides."""
        if self.area:
            return math.sqrt(self.area), math.sqrt(self.area)
        return (self.depth, self.length) if rotated else (self.length, self.depth)


@dataclass(frozen=True, slots=True)
class KeepOut:
    """An area that no movable department may overlap."""

    id: str
    area: Rectangle


@dataclass(frozen=True, slots=True)
class Zone:
    """A named area that departments can be confined to."""

    id: str
    area: Rectangle


@dataclass(frozen=True, slots=True)
class Proximity:
    """Each of the departments stands within that distance of one of the targets, other than itself."""

    departments: tuple[str, ...]
    targets: tuple[str, ...]
    max_distance: float = 0.0


@dataclass(frozen=True, slots=True)
class AisleDesign:
    """Lets a layout have aisles of its own. With a `max_aisles` of 0, the number of departments decides."""

    width: float
    max_aisles: int = 0
    no_dead_ends: bool = False


@dataclass(frozen=True, slots=True)
class Dock:
    """A point that cannot move and takes no floor, which flows and relationships may name."""

    id: str
    x: float
    y: float


@dataclass(frozen=True, slots=True)
class PairClearance:
    """The gaps of two departments, in place of the general clearance and their own. An unset axis keeps those."""

    a: str
    b: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True, slots=True)
class Clearance:
    """The gap that two departments keep along x or else along y, and the pairs that have their own."""

    x: float = 0.0
    y: float = 0.0
    pairs: tuple[PairClearance, ...] = ()


@dataclass(frozen=True, slots=True)
class Flow:
    """A quantity per period between two departments or docks. An unset cost or metric is that of `Handling`."""

    source: str
    target: str
    quantity: float
    unit_cost: float | None = None
    metric: Metric | None = None


@dataclass(frozen=True, slots=True)
class Scenario:
    """A forecast or a period. Its flows come on top of the problem's. Only stages heed who is `absent`."""

    id: str
    weight: float = 1.0
    flows: tuple[Flow, ...] = ()
    absent: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Handling:
    """What flows cost by default, the weight of each direction, and how material reaches the aisles."""

    unit_cost: float = 1.0
    east: float = 1.0
    west: float = 1.0
    south: float = 1.0
    north: float = 1.0
    metric: Metric = Metric.RECTILINEAR
    aisle_reach: float | None = None
    vehicle_width: float = 0.0
    #: In metres a second. With the time to load, it gives a figure and decides nothing.
    vehicle_speed: float = 0.0
    load_seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Relationship:
    """Has either a rating or a value."""

    a: str
    b: str
    rating: str | None = None
    value: float | None = None


@dataclass(frozen=True, slots=True)
class Closeness:
    """How relationships are scored. `scale` adds ratings to `DEFAULT_SCALE`, or changes their values."""

    curve: Curve = Curve.BANDS
    max_distance: float | None = None
    scale: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Everything but `problem_faults` assumes a problem that has no faults."""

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
    aisles: tuple[Aisle, ...] = ()
    #: The departments that rule ACCESS binds. A caller leaves it unset, and the flows then decide.
    access_ids: frozenset[str] | None = None
    zones: tuple[Zone, ...] = ()
    proximities: tuple[Proximity, ...] = ()
    #: The (id, station) pairs that rule APPROACH binds. A caller leaves it unset, and the flows and docks then decide.
    served_stations: frozenset[tuple[str, int]] | None = None
    #: Placements that a layout must keep. They come from a search's options.
    pins: Layout = EMPTY_LAYOUT
    aisle_design: AisleDesign | None = None
    #: By id, the most metres that its approaches may have. A caller leaves it unset, and the design then decides.
    longest_approaches: Mapping[str, float] | None = None
    scenarios: tuple[Scenario, ...] = ()
    #: Labels for the figures.
    currency: str = ""
    period: str = ""

    def __post_init__(self) -> None:
        design = self.aisle_design
        if design and not self.handling.vehicle_width and 0 < design.width < math.inf:
            object.__setattr__(self, "handling", replace(self.handling, vehicle_width=design.width / 2))

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Departments, then docks."""
        return tuple(item.id for item in self.departments) + tuple(dock.id for dock in self.docks)

    @cached_property
    def index(self) -> dict[str, int]:
        """The place of each id in `ids`."""
        return {item_id: place for place, item_id in enumerate(self.ids)}

    @cached_property
    def department_by_id(self) -> dict[str, Department]:
        """In the problem's order."""
        return {item.id: item for item in self.departments}

    @cached_property
    def settled_ids(self) -> frozenset[str]:
        """Of the departments that are fixed or pinned."""
        return frozenset(item.id for item in self.departments if item.fixed) | {pin.id for pin in self.pins}

    @cached_property
    def has_space(self) -> bool:
        """Whether any department needs working space."""
        return any(item.has_space for item in self.departments)

    @cached_property
    def roads(self) -> tuple[Aisle, ...]:
        """The aisles that the vehicle fits. The others are footpaths."""
        return tuple(filter(self.is_road, self.aisles))

    def is_road(self, aisle: Aisle) -> bool:
        """Without a vehicle, every aisle is."""
        return not aisle.width < self.handling.vehicle_width - TOLERANCE

    @property
    def max_aisles(self) -> int:
        """The most that a layout may have of its own."""
        if self.aisle_design is None:
            return 0
        return self.aisle_design.max_aisles or 2 + math.ceil(math.sqrt(len(self.departments)))

    @cached_property
    def smallest_first(self) -> list[Department]:
        """The departments by the floor that they cover."""
        return sorted(self.departments, key=lambda item: item.area or item.length * item.depth)

    @cached_property
    def scale(self) -> dict[str, float]:
        """The value of each rating: the default ones, with the caller's laid over them."""
        return DEFAULT_SCALE | dict(self.closeness.scale)

    @property
    def max_distance(self) -> float:
        """The distance that the closeness curve spans; by default the hall's length plus its depth."""
        given = self.closeness.max_distance
        return self.hall.length + self.hall.depth if given is None else given

    def label_of(self, name: str) -> str:
        """How a message names whatever has that id."""
        department = self.department_by_id.get(name)
        return department.label if department else name

    def value_of(self, relationship: Relationship) -> float:
        """The relationship's own value, or else that of its rating."""
        return self.scale[relationship.rating or ""] if relationship.value is None else relationship.value

    def unit_cost_of(self, flow: Flow) -> float:
        """The flow's own cost for a unit and a metre, or else the problem's."""
        return self.handling.unit_cost if flow.unit_cost is None else flow.unit_cost

    def metric_of(self, flow: Flow) -> Metric:
        """The flow's own metric, or else the problem's."""
        return flow.metric or self.handling.metric

    @cached_property
    def all_flows(self) -> tuple[Flow, ...]:
        """The problem's own, and then each scenario's."""
        return (*self.flows, *(flow for scenario in self.scenarios for flow in scenario.flows))

    @cached_property
    def mean_flows(self) -> tuple[Flow, ...]:
        """The same, with each quantity cut to its scenario's share of the weights. Their cost is the handling cost."""
        total = sum(scenario.weight for scenario in self.scenarios)
        shares = (
            replace(flow, quantity=flow.quantity * (scenario.weight / total))
            for scenario in self.scenarios
            for flow in scenario.flows
        )
        return (*self.flows, *shares)

    @cached_property
    def flow_scenarios(self) -> list[int]:
        """The number of the scenario that each of those is from. The problem's own have the number after the last."""
        own = [len(self.scenarios)] * len(self.flows)
        return own + [number for number, scenario in enumerate(self.scenarios) for _ in scenario.flows]

    @cached_property
    def metrics(self) -> frozenset[Metric]:
        """Those that its flows have."""
        return frozenset(map(self.metric_of, self.all_flows))

    @cached_property
    def aisle_flows(self) -> tuple[Flow, ...]:
        """Those of positive quantity that follow the aisles."""
        return tuple(flow for flow in self.all_flows if flow.quantity and self.metric_of(flow) is Metric.AISLES)

    @property
    def uses_aisles(self) -> bool:
        """Whether any flow follows the aisles."""
        return Metric.AISLES in self.metrics
