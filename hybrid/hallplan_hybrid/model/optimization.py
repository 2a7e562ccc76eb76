"""What an optimisation is asked, and what it reports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol, TypeVar

from hallplan_hybrid.model.answers import Bound, Diagnosis, NearestAttempt, Solution, Termination
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, Objective, Objectives

Shared = TypeVar("Shared")
State = TypeVar("State")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Step = Callable[[Shared, State, Task, Callable[[], bool]], Outcome]


class Algorithm(Enum):
    """The search to run: the hybrid, or one of the two baselines that it is compared with."""

    HYBRID = auto()
    PUBLISHED = auto()
    NSGA2 = auto()


PUBLISHED_GENERATIONS = 200


@dataclass(frozen=True)
class Parts:
    """Switches for measuring what each part of the hybrid adds. They are not on the wire."""

    slp_seeding: bool = True
    global_placement: bool = True
    adaptive_rates: bool = True
    annealing: bool = True
    recomputed_crowding: bool = True
    crossover: bool = True
    move_gate: bool = True
    migration: bool = True
    exact_placement: bool = True
    cp_sat: bool = True


@dataclass(frozen=True)
class ObjectiveLimit:
    """The most allowed, or the least for an objective that is maximised."""

    objective: Objective
    value: float

    def is_kept_by(self, value: float) -> bool:
        """A value that equals the limit but for rounding keeps it."""
        return self.objective.sign * (value - self.value) <= 1e-9 * abs(self.value)


@dataclass(frozen=True)
class Options:
    """What to optimise and how. `max_generations` limits the work, so that a run can be repeated."""

    seed: int = 0
    objectives: tuple[Objective, ...] = DEFAULT_OBJECTIVES
    algorithm: Algorithm = Algorithm.HYBRID
    max_generations: int | None = None
    max_front_size: int = 100
    starting_layouts: tuple[Layout, ...] = ()
    islands: int | None = None
    with_bounds: bool = False
    parts: Parts = Parts()
    limits: tuple[ObjectiveLimit, ...] = ()
    pinned: Layout = EMPTY_LAYOUT
    with_scenario_bests: bool = False
    #: How many layouts to look for that clearly differ.
    alternatives: int = 0

    def keeps_limits(self, objectives: Objectives) -> bool:
        """Whether those values keep every limit."""
        return all(limit.is_kept_by(objectives[limit.objective]) for limit in self.limits)


@dataclass(frozen=True)
class Progress:
    """How far a running search has come. `best` is None until it has a layout to report."""

    fraction: float
    elapsed_seconds: float
    generations: int
    steps: int
    archive_size: int
    best: Objectives | None
    #: In place of `best`, for stages.
    total_cost: float | None = None


@dataclass(frozen=True)
class Statistics:
    """The work that a whole search did, with its progress along the way."""

    elapsed_seconds: float
    generations: int
    steps: int
    islands: int
    archive_size: int
    exact_improvements: int
    history: tuple[Progress, ...]


@dataclass(frozen=True)
class Optimization:
    """The front that a search found and how it ended or, with an empty front, what is known of the reason."""

    front: tuple[Solution, ...]
    termination: Termination
    statistics: Statistics
    bounds: tuple[Bound, ...] = ()
    diagnosis: Diagnosis | None = None
    #: How often each of `Parts` ran.
    counts: Mapping[str, int] = field(default_factory=dict)
    #: The values of the valid layout nearest to the limits, when none keeps them.
    nearest: Objectives | None = None
    nearest_attempt: NearestAttempt | None = None
    #: For each scenario, under its id, the layout found that costs least in it.
    scenario_bests: tuple[Solution, ...] = ()
    #: The recommended layout, and then others that clearly differ from all before them.
    alternatives: tuple[Solution, ...] = ()


class Observer(Protocol):
    """Hears of a run on the thread that called `optimize`, which throttles progress and fronts."""

    def on_progress(self, progress: Progress) -> None:
        """Hears how far the search has come."""

    def on_front(self, front: tuple[Solution, ...]) -> None:
        """Hears of the best layouts so far."""

    def on_searched(self, result: Optimization) -> None:
        """The search has ended, and its bounds are still to be proved."""


class IslandExecutor(Protocol):
    """Runs one epoch of every island, on local threads or on a cluster."""

    @property
    def slots(self) -> int:
        """How many tasks it runs at once: the default number of islands."""

    @property
    def latency(self) -> float:
        """The seconds that a call of `map` spends on sending and receiving. It is 0 for local threads."""

    def map(
        self,
        step: Step[Shared, State, Task, Outcome],
        shared: Shared,
        work: Sequence[tuple[State, Task]],
        interrupted: Callable[[], bool],
        *,
        repeatable: bool,
    ) -> Sequence[Outcome | None]:
        """`step(shared, state, task, interrupted)` for each state and its task, in order.

        Everything but `interrupted` pickles. `shared` is the same object throughout a run, and is never changed.
        `step` changes its state, which may live on elsewhere: the caller's object then only names it. Unless the run is
        `repeatable`, a step may be lost. Its outcome is then None, and its state goes back to an earlier one.
        """
