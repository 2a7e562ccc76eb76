"""The one table of objectives. A new one needs a row here, and a cost also its unit in `units.py`."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from hallplan.v1 import objectives_pb2
from hallplan.v1.objectives_pb2 import Objective, Objectives
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.scenarios import all_flows

MORE_IS_BETTER = 1
LESS_IS_BETTER = -1


class Measure(NamedTuple):
    """How one objective is named, judged and shown.

    Attributes:
        objective: Its value in the contract's enum.
        field: Its field in the contract's `Objectives`.
        label: Its name for people. `heading` and `short` head its column in the terminal and in the report.
        unit: Empty where it has none.
        sign: 1 where more is better, and -1 where less is.
        best: What the best layout of a front has.
        meaning: The rest of a sentence that starts with the label, as markup for the report's footer.
        decimals: How many a table in the terminal shows.
        by_default: Whether it is optimised, and so shown, when a request names no objectives.
        resolution: Values that agree to this share are equal, as they are for the server.
    """

    objective: Objective.ValueType
    field: str
    label: str
    heading: str
    short: str
    unit: str
    sign: int
    best: str
    meaning: str
    decimals: int = 2
    by_default: bool = True
    resolution: float = 1e-9

    @property
    def name(self) -> str:
        """The objective as flags spell it, such as handling-cost."""
        return self.field.replace("_", "-")

    @property
    def criterion(self) -> str:
        """The objective as a selection spells it, such as handlingCost."""
        return Objectives.DESCRIPTOR.fields_by_name[self.field].json_name

    @property
    def title(self) -> str:
        """The label, with the unit in brackets if there is one."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def of(self, objectives: Objectives) -> float:
        """Returns this objective's value among a layout's objectives."""
        return float(getattr(objectives, self.field))

    def is_in(self, objectives: Objectives) -> bool:
        """Whether a layout's objectives give this one. Some need a current layout, or scenarios."""
        return self.by_default or any(field.name == self.field for field, _ in objectives.ListFields())

    def keeps(self, objectives: Objectives, limit: float) -> bool:
        """Whether a layout's value is at least as good as `limit`, up to rounding."""
        return self.sign * (self.of(objectives) - limit) >= -1e-9 * max(1.0, abs(limit))

    def are_equal(self, one: float, other: float) -> bool:
        """Whether two values agree to within the objective's resolution."""
        return math.isclose(one, other, rel_tol=self.resolution)

    def differs_among(self, values: Collection[float]) -> bool:
        """Whether the values spread by more than the objective's resolution."""
        return bool(values) and not self.are_equal(min(values), max(values))

    def best_of(self, values: Iterable[float]) -> float:
        """Returns the highest value where more is better, and otherwise the lowest."""
        return max(values, key=lambda value: self.sign * value)


MEASURES = (
    Measure(
        objectives_pb2.OBJECTIVE_HANDLING_COST,
        field="handling_cost",
        label="Handling cost",
        heading="Handling cost",
        short="Cost",
        unit="",
        sign=LESS_IS_BETTER,
        best="lowest cost",
        meaning="is quantity × unit cost × distance, summed over the flows.",
    ),
    Measure(
        objectives_pb2.OBJECTIVE_CLOSENESS,
        field="closeness",
        label="Closeness",
        heading="Closeness",
        short="Closeness",
        unit="points",
        sign=MORE_IS_BETTER,
        best="highest closeness",
        meaning="scores how near related departments stand.",
    ),
    Measure(
        objectives_pb2.OBJECTIVE_ENVELOPE_AREA,
        field="envelope_area",
        label="Envelope area",
        heading="Envelope area (m2)",
        short="Area (m²)",
        unit="m²",
        sign=LESS_IS_BETTER,
        best="smallest area",
        meaning="is the box around all departments, and <b>utilisation</b> the share of it that they fill.",
        resolution=1e-6,
    ),
    Measure(
        objectives_pb2.OBJECTIVE_MOVES,
        field="moves",
        label="Moves",
        heading="Moves",
        short="Moves",
        unit="",
        sign=LESS_IS_BETTER,
        best="fewest moves",
        meaning="counts the departments that stand otherwise than in the current layout.",
        decimals=0,
        by_default=False,
    ),
    Measure(
        objectives_pb2.OBJECTIVE_RELOCATION_COST,
        field="relocation_cost",
        label="Relocation cost",
        heading="Relocation cost",
        short="Relocation",
        unit="",
        sign=LESS_IS_BETTER,
        best="lowest relocation cost",
        meaning="is fixed move cost + move cost × distance, summed over the moves.",
        by_default=False,
    ),
    Measure(
        objectives_pb2.OBJECTIVE_WORST_HANDLING_COST,
        field="worst_handling_cost",
        label="Worst handling cost",
        heading="Worst cost",
        short="Worst",
        unit="",
        sign=LESS_IS_BETTER,
        best="lowest worst cost",
        meaning="is that of the dearest scenario, and the handling cost is their weighted mean.",
        by_default=False,
    ),
)
RELOCATION = frozenset((objectives_pb2.OBJECTIVE_MOVES, objectives_pb2.OBJECTIVE_RELOCATION_COST))


def shown(asked: Iterable[int] = (), constant: Collection[int] = ()) -> list[Measure]:
    """The usual objectives and any others that a request asked for, less the `constant` ones if that leaves some."""
    wanted = set(asked)
    measures = [measure for measure in MEASURES if measure.by_default or measure.objective in wanted]
    return [measure for measure in measures if measure.objective not in constant] or measures


def of_interest(problem: Problem, asked: Iterable[int] = ()) -> list[int]:
    """Those that were asked for, and the worst cost wherever there are scenarios."""
    return [*asked, objectives_pb2.OBJECTIVE_WORST_HANDLING_COST] if problem.scenarios else list(asked)


def constant_objectives(problem: Problem) -> frozenset[int]:
    """Returns the objectives that have one value in every valid layout, and so tell a planner nothing."""
    usual_cost = problem.handling.unit_cost if problem.handling.HasField("unit_cost") else 1
    scale = {"U": 0.0, **problem.closeness.scale}
    covered = sum(item.area or item.length * item.depth for item in problem.departments)
    hall = problem.hall
    floor = (hall.length - 2 * hall.margin.x) * (hall.depth - 2 * hall.margin.y)
    has_cost = any(
        flow.quantity and (flow.unit_cost if flow.HasField("unit_cost") else usual_cost) for flow in all_flows(problem)
    )
    can_vary = {
        objectives_pb2.OBJECTIVE_HANDLING_COST: has_cost,
        objectives_pb2.OBJECTIVE_WORST_HANDLING_COST: has_cost,
        objectives_pb2.OBJECTIVE_CLOSENESS: any(
            scale.get(item.rating, 1) if item.HasField("rating") else item.value for item in problem.relationships
        ),
        objectives_pb2.OBJECTIVE_ENVELOPE_AREA: not measure_of(objectives_pb2.OBJECTIVE_ENVELOPE_AREA).are_equal(
            covered, floor
        ),
    }
    return frozenset(objective for objective, varies in can_vary.items() if not varies)


def measure_of(objective: int) -> Measure:
    """Returns the row of MEASURES for a value of the contract's enum."""
    return next(measure for measure in MEASURES if measure.objective == objective)


def measure_named(name: str) -> Measure | None:
    """Finds an objective by any spelling, such as `handling-cost`, `handlingCost` or `Handling cost`."""
    letters = "".join(filter(str.isalnum, name.lower()))
    return next((measure for measure in MEASURES if measure.criterion.lower() == letters), None)
