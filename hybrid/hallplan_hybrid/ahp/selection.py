"""What a selection is asked, and what it answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from hallplan_hybrid.model.faults import quoted
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, RELOCATION_OBJECTIVES, Objective, Objectives
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.warnings import PlanWarning

OBJECTIVES = {objective.json_name: objective for objective in Objective}
#: As far as Saaty's random index goes.
MAX_COMPARED = 15
MAX_RATIO = 1e6


class Sense(Enum):
    """Which way a caller's number is better, as the factor that makes it a value to minimise."""

    MINIMISE = 1
    MAXIMISE = -1


@dataclass(frozen=True, slots=True)
class Candidate:
    """A layout to rank. `unstated` are the objectives that it lacks, such as moves without a current layout."""

    id: str
    objectives: Objectives | None = None
    unstated: frozenset[Objective] = frozenset()
    #: The caller's own, by name.
    numbers: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Comparison:
    """`a` is `ratio` times as good or as important as `b`."""

    a: str
    b: str
    ratio: float


@dataclass(frozen=True, slots=True)
class Judgement:
    """Pairwise comparisons of the candidates on one criterion, used in place of any measured values."""

    criterion: str
    comparisons: tuple[Comparison, ...] = ()


@dataclass(frozen=True, slots=True)
class Defaults:
    """What a front was searched for, from which its default weights follow."""

    objectives: tuple[Objective, ...] = DEFAULT_OBJECTIVES
    moving_limited: bool = False

    @classmethod
    def of(cls, options: Options) -> "Defaults":
        """Those of a search."""
        return cls(options.objectives, any(limit.objective in RELOCATION_OBJECTIVES for limit in options.limits))


@dataclass(frozen=True)
class Selection:
    """The candidates to rank, with the criteria's importance as pairwise comparisons, as weights or by default."""

    candidates: tuple[Candidate, ...]
    criteria: tuple[Comparison, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    senses: Mapping[str, Sense] = field(default_factory=dict)
    defaults: Defaults | None = None


@dataclass(frozen=True, slots=True)
class RankedCandidate:
    """A candidate's priority on each criterion, and its score, which is their weighted sum."""

    id: str
    score: float
    priorities: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Consistency:
    """How well one set of comparisons agrees with itself, by Saaty's index and ratio.

    `criterion` is empty for the comparisons of the criteria themselves.
    """

    criterion: str
    index: float
    ratio: float
    inconsistent: bool = False
    revisit: Comparison | None = None


@dataclass(frozen=True, slots=True)
class WeightRange:
    """How low and how high one criterion's weight can go, the others keeping their ratios, with the same winner."""

    criterion: str
    low: float
    high: float


@dataclass(frozen=True)
class Ranking:
    """The candidates, best first, with the weights that were used and the checks on how far to trust the order."""

    ranking: tuple[RankedCandidate, ...]
    weights: Mapping[str, float]
    consistency_ratio: float
    consistency: tuple[Consistency, ...]
    weight_ranges: tuple[WeightRange, ...]
    warnings: tuple[PlanWarning, ...] = ()


def criterion_paths(selection: Selection) -> dict[str, str]:
    """The criteria, each with the field that first names it."""
    paths: dict[str, str] = {}
    for place, comparison in enumerate(selection.criteria):
        paths.setdefault(comparison.a, f"criteria[{place}].a")
        paths.setdefault(comparison.b, f"criteria[{place}].b")
    # A map arrives in no particular order, and equal requests should get equal answers.
    for name in sorted(selection.weights, key=lambda name: (OBJECTIVES.get(name, len(OBJECTIVES)), name)):
        paths.setdefault(name, f"weights[{quoted(name)}]")
    return paths or {objective.json_name: "criteria" for objective in (selection.defaults or Defaults()).objectives}


def pooled_judgements(judgements: Iterable[Judgement]) -> dict[str, list[Comparison]]:
    """Gather the comparisons by criterion, since several judges may each give a judgement of the same one."""
    pooled: dict[str, list[Comparison]] = {}
    for judgement in judgements:
        pooled.setdefault(judgement.criterion, []).extend(judgement.comparisons)
    return pooled
