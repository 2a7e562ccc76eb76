"""What solves return. Enum members are named as on the wire, less their prefix."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import AisleChange, Layout, Placement
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.problem import Wall


class Rule(Enum):
    """Gravest first: what a layout fails to say, what cannot be built, and then what is only not wanted."""

    MISSING = auto()
    UNKNOWN = auto()
    DUPLICATE = auto()
    AISLE = auto()
    NETWORK = auto()
    OVERLAP = auto()
    BOUNDARY = auto()
    KEEP_OUT = auto()
    FIXED = auto()
    SHAPE = auto()
    ROTATION = auto()
    APPROACH = auto()
    SPACE = auto()
    ZONE = auto()
    WALL = auto()
    PROXIMITY = auto()
    ACCESS = auto()
    CLEARANCE = auto()
    AISLE_COUNT = auto()
    ROW_COUNT = auto()
    ROW = auto()


class Reason(Enum):
    """What a solve has found or proved. `NO_SOLUTION_FOUND` rules nothing out."""

    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    NO_SOLUTION_FOUND = auto()


class Limit(Enum):
    """What stopped a solve before it had finished."""

    TIME = auto()
    GENERATIONS = auto()
    INTERRUPTED = auto()
    FAULT = auto()

    @classmethod
    def of(cls, budget: Budget) -> "Limit":
        """Which of the two ended this budget."""
        return cls.INTERRUPTED if budget.interrupted() else cls.TIME


class RepairGoal(Enum):
    """What a repair keeps small: the metres weighted by move cost, or the number of departments moved."""

    LEAST_DISPLACEMENT = auto()
    FEWEST_MOVES = auto()


@dataclass(frozen=True)
class Termination:
    """How a solve ended, with a sentence for the user and the limit that stopped it, if one did."""

    reason: Reason
    detail: str
    limit: Limit | None = None


LAYOUT_EXISTS = Termination(Reason.FEASIBLE, "A valid layout exists.")
SKETCH_COMPLETED = Termination(Reason.FEASIBLE, "The sketch has been completed.")


class Axis(Enum):
    """A direction on the floor, by its number in the arrays."""

    X = 0
    Y = 1


class Unit(Enum):
    """What a violation's amounts measure."""

    METRES = auto()
    SQUARE_METRES = auto()
    RATIO = auto()
    DEGREES = auto()
    COUNT = auto()


@dataclass(frozen=True)
class Correction:
    """A shift of one department that mends one violation."""

    id: str
    dx: float
    dy: float


@dataclass(frozen=True)
class Violation:
    """One breach of a rule: who is involved, the value needed and the value found, and a sentence with the cure."""

    rule: Rule
    ids: tuple[str, ...]
    required: float
    actual: float
    message: str
    _: KW_ONLY
    region: Rectangle | None = None
    axis: Axis | None = None
    wall: Wall | None = None
    unit: Unit = Unit.METRES
    correction: Correction | None = None


@dataclass(frozen=True)
class Conflict:
    """A rule or, with no rule, a choice of the caller's."""

    rule: Rule | None
    ids: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Solution:
    """A valid layout of a front, with its values."""

    id: str
    layout: Layout
    objectives: Objectives


@dataclass(frozen=True)
class Recommendation:
    """The layout of a front that ranks first by the default weights, which sum to 1."""

    id: str
    weights: Mapping[str, float]


@dataclass(frozen=True)
class Completion:
    """A valid layout that keeps the caller's choices or, if that is ruled out, any conflicts that say why."""

    termination: Termination
    layout: Layout | None = None
    conflicts: tuple[Conflict, ...] = ()


@dataclass(frozen=True)
class Move:
    """One change of a repair. A placement that is added has no `before`, and one that is taken out has no `after`."""

    id: str
    before: Placement | None
    after: Placement | None
    distance: float


@dataclass(frozen=True)
class Repair:
    """A valid layout and the moves to it, or why there is none. `displacement` weighs their metres by move cost."""

    termination: Termination
    layout: Layout | None = None
    moves: tuple[Move, ...] = ()
    displacement: float = 0.0
    conflicts: tuple[Conflict, ...] = ()
    aisle_changes: tuple[AisleChange, ...] = ()

    @property
    def distance(self) -> float:
        """The metres of all moves, whatever they cost."""
        return sum(move.distance for move in self.moves)


@dataclass(frozen=True)
class NearestAttempt:
    """The invalid layout that a search came closest with."""

    layout: Layout
    violations: tuple[Violation, ...]
    violation_count: int


@dataclass(frozen=True)
class Diagnosis:
    """A valid layout or else, as far as they were found, the conflicts and the hall sizes that would do."""

    termination: Termination
    layout: Layout | None = None
    conflicts: tuple[Conflict, ...] = ()
    conflicts_minimal: bool = False
    min_hall_length: float | None = None
    min_hall_depth: float | None = None
    min_hall_length_proved: bool = False
    min_hall_depth_proved: bool = False


@dataclass(frozen=True)
class Bound:
    """`bound` equals `best` exactly when the objective is proved optimal."""

    objective: Objective
    bound: float
    method: str
    best: float | None = None
    layout: Layout | None = None

    @property
    def gap(self) -> float | None:
        """The distance from `best` to `bound`, as a share of the larger in size; None without a best value."""
        if self.best is None:
            return None
        if math.isinf(self.bound):
            return 1.0
        return 0.0 if self.best == self.bound else abs(self.best - self.bound) / max(abs(self.best), abs(self.bound))


@dataclass(frozen=True)
class Bounds:
    """A bound for each objective that was asked for, or none if no valid layout exists."""

    termination: Termination
    bounds: tuple[Bound, ...] = ()
