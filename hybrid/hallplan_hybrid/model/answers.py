"""What solves return. Enum members are named as on the wire, less their prefix."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective, Objectives


class Rule(Enum):
    """Gravest first: what a layout fails to say, what cannot be built, and then what is only not wanted."""

    MISSING = auto()
    UNKNOWN = auto()
    DUPLICATE = auto()
    OVERLAP = auto()
    BOUNDARY = auto()
    KEEP_OUT = auto()
    FIXED = auto()
    SHAPE = auto()
    ROTATION = auto()
    ZONE = auto()
    ACCESS = auto()
    CLEARANCE = auto()
    ROW_COUNT = auto()
    ROW = auto()


class Reason(Enum):
    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    NO_SOLUTION_FOUND = auto()


class Limit(Enum):
    TIME = auto()
    GENERATIONS = auto()
    INTERRUPTED = auto()
    FAULT = auto()

    @classmethod
    def of(cls, budget: Budget) -> "Limit":
        """Which of the two ended this budget."""
        return cls.INTERRUPTED if budget.interrupted() else cls.TIME


class RepairGoal(Enum):
    LEAST_DISPLACEMENT = auto()
    FEWEST_MOVES = auto()


@dataclass(frozen=True)
class Termination:
    reason: Reason
    detail: str
    limit: Limit | None = None


@dataclass(frozen=True)
class Violation:
    rule: Rule
    ids: tuple[str, ...]
    required: float
    actual: float
    message: str


@dataclass(frozen=True)
class Conflict:
    """A rule or, with no rule, a choice of the caller's."""

    rule: Rule | None
    ids: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Solution:
    id: str
    layout: Layout
    objectives: Objectives


@dataclass(frozen=True)
class Completion:
    termination: Termination
    layout: Layout | None = None
    conflicts: tuple[Conflict, ...] = ()


@dataclass(frozen=True)
class Move:
    id: str
    before: Placement | None
    after: Placement | None
    distance: float


@dataclass(frozen=True)
class Repair:
    termination: Termination
    layout: Layout | None = None
    moves: tuple[Move, ...] = ()
    displacement: float = 0.0
    conflicts: tuple[Conflict, ...] = ()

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
        if self.best is None:
            return None
        if math.isinf(self.bound):
            return 1.0
        return 0.0 if self.best == self.bound else abs(self.best - self.bound) / max(abs(self.best), abs(self.bound))


@dataclass(frozen=True)
class Bounds:
    termination: Termination
    bounds: tuple[Bound, ...] = ()
