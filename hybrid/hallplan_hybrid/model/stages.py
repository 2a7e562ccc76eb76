"""What a search for stages is asked, and what it reports."""

from dataclasses import dataclass
from typing import Protocol

from hallplan_hybrid.model.answers import Diagnosis, Termination
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objectives
from hallplan_hybrid.model.optimization import Progress, Statistics
from hallplan_hybrid.model.scoring.moving_plan import MovingPlan

#: A layout for each period, in order.
Layouts = tuple[Layout, ...]


@dataclass(frozen=True)
class StageOptions:
    """As in `Options`. A starting layout is tried in every period, and as the single layout."""

    seed: int = 0
    max_generations: int | None = None
    islands: int | None = None
    starting_layouts: tuple[Layout, ...] = ()


@dataclass(frozen=True)
class Stage:
    """One period's layout. Its values and its moving plan count from the layout before, if there is one."""

    id: str
    layout: Layout
    objectives: Objectives
    moving_plan: MovingPlan | None


@dataclass(frozen=True)
class SingleLayout:
    """A layout with room for every department, and its total cost as stages that never move anything again."""

    layout: Layout
    total_cost: float


@dataclass(frozen=True)
class BestStages:
    """The best that a search has. It has no stages and no cost until every period has a valid layout."""

    stages: tuple[Stage, ...] = ()
    total_cost: float | None = None
    single: SingleLayout | None = None

    @property
    def saving(self) -> float | None:
        """What the stages cost less than the single layout."""
        if self.single is None or self.total_cost is None:
            return None
        return self.single.total_cost - self.total_cost


@dataclass(frozen=True)
class TotalBound:
    """No valid stages cost less in all. A method that finds stages on the way hands them on."""

    value: float
    method: str
    layouts: Layouts | None = None


@dataclass(frozen=True)
class Staging:
    """How a search ended. Without stages, it names a period that has no layout, and says why if that is proved."""

    best: BestStages
    termination: Termination
    statistics: Statistics
    bound: TotalBound | None = None
    failed_period: str | None = None
    diagnosis: Diagnosis | None = None

    @property
    def gap(self) -> float | None:
        """The share of the total cost by which it may lie above the least."""
        total = self.best.total_cost
        if self.bound is None or total is None:
            return None
        return (total - self.bound.value) / total if total else 0.0


class StageObserver(Protocol):
    """Hears of a run on the thread that called `plan_stages`."""

    def on_progress(self, progress: Progress) -> None:
        """Hears how far the search has come."""

    def on_stages(self, best: BestStages) -> None:
        """Hears of the best stages so far."""
