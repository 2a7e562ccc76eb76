"""The table of objectives. Everything else loops over it, so no other module knows how many there are."""

import math
from enum import IntEnum
from typing import NamedTuple

MINIMISED = 1
MAXIMISED = -1


class Objective(IntEnum):
    """One row for each objective. A member indexes `Objectives` and the solvers' vectors of values."""

    #: As JSON and AHP criteria spell it.
    json_name: str
    #: The factor that makes it a value to minimise.
    sign: int
    unit: str
    #: Whether a request that names no objectives gets it.
    is_default: bool
    #: No layout of any problem is better. It is the bound of an objective that has no other.
    trivial_bound: float
    #: Values that agree to this share are equal. An area is only as exact as rule SHAPE asks.
    resolution: float

    HANDLING_COST = "handlingCost", MINIMISED, "cost per period", True, 0.0, 1e-9
    CLOSENESS = "closeness", MAXIMISED, "points", True, math.inf, 1e-9
    ENVELOPE_AREA = "envelopeArea", MINIMISED, "m²", True, 0.0, 1e-6
    MOVES = "moves", MINIMISED, "departments", False, 0.0, 1e-9
    RELOCATION_COST = "relocationCost", MINIMISED, "cost", False, 0.0, 1e-9
    WORST_HANDLING_COST = "worstHandlingCost", MINIMISED, "cost per period", False, 0.0, 1e-9

    def __new__(
        cls, json_name: str, sign: int, unit: str, is_default: bool, trivial_bound: float, resolution: float
    ) -> "Objective":
        index = len(cls.__members__)
        row = int.__new__(cls, index)
        row._value_ = index
        row.json_name = json_name
        row.sign = sign
        row.unit = unit
        row.is_default = is_default
        row.trivial_bound = trivial_bound
        row.resolution = resolution
        return row


class Objectives(NamedTuple):
    """A value for each row of the table, in its order.

    Without a current layout nothing counts as moved, and without scenarios the worst cost is the handling cost.
    """

    handling_cost: float = 0.0
    closeness: float = 0.0
    envelope_area: float = 0.0
    moves: float = 0.0
    relocation_cost: float = 0.0
    worst_handling_cost: float = 0.0

    def less(self, other: "Objectives") -> "Objectives":
        """Each value minus the other's, whether its objective is minimised or maximised."""
        return Objectives(*(mine - theirs for mine, theirs in zip(self, other, strict=True)))


OBJECTIVE_COUNT = len(Objective)
DEFAULT_OBJECTIVES = tuple(objective for objective in Objective if objective.is_default)
#: Those that are measured against the current layout, and mean nothing without one.
RELOCATION_OBJECTIVES = (Objective.MOVES, Objective.RELOCATION_COST)
#: Those that flows decide.
HANDLING_OBJECTIVES = (Objective.HANDLING_COST, Objective.WORST_HANDLING_COST)
#: Those that mean nothing without a current layout, or without scenarios.
OPTIONAL_OBJECTIVES = (*RELOCATION_OBJECTIVES, Objective.WORST_HANDLING_COST)
