"""Layouts against scenarios: what each costs in each, and how much more than the best found for that scenario."""

from collections.abc import Sequence
from typing import NamedTuple

from hallplan.v1.objectives_pb2 import Figures


class Regret(NamedTuple):
    """A cost in one scenario, and the share by which it exceeds the best there. That is None where the best is 0."""

    cost: float
    share: float | None

    @property
    def text(self) -> str:
        """The share in words for a table."""
        if self.share is None:
            return "above 0"
        if abs(self.share) < 1e-9:
            return "best"
        return f"{self.share:+.1%}" if abs(self.share) >= 0.0005 else f"{self.share:+.3%}"


def costs_in(figures: Figures) -> list[float]:
    """By scenario."""
    return [item.handling_cost for item in figures.scenario_costs]


def least_costs(of_valid_layouts: Sequence[Sequence[float]]) -> list[float]:
    """By scenario: the least that any of those layouts costs."""
    return [min(costs) for costs in zip(*of_valid_layouts, strict=True)]


def regrets(costs: Sequence[float], least: Sequence[float]) -> list[Regret]:
    """By scenario."""
    return [Regret(cost, _share(cost, best)) for cost, best in zip(costs, least, strict=True)]


def _share(cost: float, best: float) -> float | None:
    if best:
        return cost / best - 1
    return None if cost else 0.0
