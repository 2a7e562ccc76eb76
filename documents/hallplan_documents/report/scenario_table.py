"""The report's table of layouts against scenarios."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_documents.regret import Regret, costs_in, least_costs, regrets


class ScenarioRow(NamedTuple):
    """One layout. Only one of the front has a `place` there."""

    name: str
    place: int | None
    cells: list[Regret]

    @property
    def greatest(self) -> Regret:
        """The cell with the most regret."""
        return max(self.cells, key=lambda cell: float("inf") if cell.share is None else cell.share)


class ScenarioTable(NamedTuple):
    """The front's rows come first, from the least regret to the most."""

    rows: list[ScenarioRow]
    least: list[float]


def scenario_table(
    result: OptimizeResponse,
    costs: Mapping[str, Sequence[float]],
    current: ValidateLayoutResponse | None,
    validate: Callable[[Layout], ValidateLayoutResponse],
) -> ScenarioTable:
    """`costs` are those of the front's layouts, by id. An invalid current layout sets no standard."""
    own = {f"Best for {item.id}": costs_in(validate(item.layout).figures) for item in result.scenario_bests}
    valid = [*costs.values(), *own.values()]
    if current is not None and current.HasField("figures"):
        own["Current" if current.valid else "Current (invalid)"] = costs_in(current.figures)
        if current.valid:
            valid.append(own["Current"])
    least = least_costs(valid)
    front = [ScenarioRow(item.id, place, regrets(costs[item.id], least)) for place, item in enumerate(result.front)]
    front.sort(key=lambda row: (row.greatest.share is None, row.greatest.share or 0))
    return ScenarioTable([*front, *(ScenarioRow(name, None, regrets(row, least)) for name, row in own.items())], least)
