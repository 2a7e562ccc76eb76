"""Builds requests from plain arguments."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypedDict, TypeVar

from hallplan.v1 import objectives_pb2, optimization_pb2, repair_pb2
from hallplan.v1.layout_pb2 import Layout, Placement
from hallplan.v1.optimization_pb2 import ObjectiveLimit, OptimizeOptions, OptimizeResponse, Solution
from hallplan.v1.selection_pb2 import Candidate, Comparison, SelectLayoutRequest
from hallplan.v1.stages_pb2 import StageOptions
from hallplan_documents.objectives import MEASURES, RELOCATION, measure_named, measure_of

Member = TypeVar("Member", bound=int)

OBJECTIVES = {measure.name: measure.objective for measure in MEASURES}
ALGORITHMS = {
    "hybrid": optimization_pb2.ALGORITHM_HYBRID,
    "published": optimization_pb2.ALGORITHM_PUBLISHED,
    "nsga2": optimization_pb2.ALGORITHM_NSGA2,
}
REPAIR_GOALS = {
    "least-displacement": repair_pb2.REPAIR_GOAL_LEAST_DISPLACEMENT,
    "fewest-moves": repair_pb2.REPAIR_GOAL_FEWEST_MOVES,
}
# What a selection calls each objective.
CRITERIA = {measure.objective: measure.criterion for measure in MEASURES}
# Just below that of the gains, so that moving nothing is not recommended while something can be gained.
_MOVING_WEIGHT = 0.99

ObjectiveNames = Iterable[str | objectives_pb2.Objective.ValueType]
Limits = Mapping[str, float] | Mapping[objectives_pb2.Objective.ValueType, float] | Iterable[ObjectiveLimit]
Candidates = SelectLayoutRequest | OptimizeResponse | Iterable[Solution]
AlgorithmName = Literal["hybrid", "published", "nsga2"]
RepairGoalName = Literal["least-displacement", "fewest-moves"]


class SearchOptions(TypedDict, total=False):
    """The keyword arguments of an optimisation. `OptimizeOptions` in the contract gives ranges and defaults."""

    objectives: ObjectiveNames
    limits: Limits | None
    time_limit: float | None
    seed: int | None
    algorithm: AlgorithmName | optimization_pb2.Algorithm.ValueType
    max_generations: int | None
    max_front_size: int | None
    starting_layouts: Iterable[Layout]
    pinned: Iterable[Placement]
    islands: int | None
    with_bounds: bool
    with_scenario_bests: bool


class StagingOptions(TypedDict, total=False):
    """The keyword arguments of a search for stages. `StageOptions` in the contract gives ranges and defaults."""

    time_limit: float | None
    seed: int | None
    max_generations: int | None
    islands: int | None
    starting_layouts: Iterable[Layout]


def optimize_options(options: SearchOptions) -> OptimizeOptions:
    """Build the options message from keyword arguments, and raise TypeError for an unknown keyword."""
    _refuse_unknown(options, SearchOptions.__annotations__)
    return OptimizeOptions(
        objectives=objective_values(options.get("objectives", ())),
        limits=objective_limits(options.get("limits") or ()),
        time_limit_seconds=options.get("time_limit"),
        seed=options.get("seed"),
        algorithm=enum_value(options.get("algorithm", "hybrid"), ALGORITHMS, "an algorithm"),
        max_generations=options.get("max_generations"),
        max_front_size=options.get("max_front_size"),
        starting_layouts=options.get("starting_layouts"),
        pinned=options.get("pinned"),
        islands=options.get("islands"),
        with_bounds=options.get("with_bounds", False),
        with_scenario_bests=options.get("with_scenario_bests", False),
    )


def stage_options(options: StagingOptions) -> StageOptions:
    """The same for stages."""
    _refuse_unknown(options, StagingOptions.__annotations__)
    return StageOptions(
        time_limit_seconds=options.get("time_limit"),
        seed=options.get("seed"),
        max_generations=options.get("max_generations"),
        islands=options.get("islands"),
        starting_layouts=options.get("starting_layouts"),
    )


def _refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    if unknown := set(given).difference(known):
        raise TypeError(f"{min(unknown)!r} is not an option; use {', '.join(known)}")


def objective_values(objectives: ObjectiveNames) -> list[objectives_pb2.Objective.ValueType]:
    """Return the enum value of each objective named. A lone string counts as one name."""
    names = [objectives] if isinstance(objectives, str) else objectives
    return [enum_value(name, OBJECTIVES, "an objective") for name in names]


def objective_limits(limits: Limits) -> list[ObjectiveLimit]:
    """Return the limits as messages, whether they come as messages or as a mapping from objective to value."""
    if not isinstance(limits, Mapping):
        return list(limits)
    return [ObjectiveLimit(objective=objective_values([name])[0], value=value) for name, value in limits.items()]


def enum_value(choice: str | Member, members: Mapping[str, Member], kind: str) -> Member:
    """Return the member that a name stands for, or a member as it is. An unknown name raises ValueError."""
    if not isinstance(choice, str):
        return choice
    value = _named(choice, members)
    if value is None:
        raise ValueError(f"{choice!r} is not {kind}; use {', '.join(members)}")
    return value


def selection_request(
    candidates: Candidates, weights: Mapping[str, float] | None, criteria: Iterable[Comparison]
) -> SelectLayoutRequest:
    """Build the request that ranks the candidates, with any weights or criteria in place of a request's own.

    Without either, a search result gets its `default_weights`.
    """
    request = SelectLayoutRequest()
    if isinstance(candidates, SelectLayoutRequest):
        request.CopyFrom(candidates)
    else:
        solutions = candidates.front if isinstance(candidates, OptimizeResponse) else candidates
        request.candidates.extend(Candidate(id=item.id, objectives=item.objectives) for item in solutions)
    comparisons = list(criteria)
    if not (weights or comparisons):
        if not isinstance(candidates, OptimizeResponse):
            return request
        weights = default_weights(candidates)
    request.ClearField("criteria")
    request.ClearField("weights")
    request.criteria.extend(comparisons)
    judged = {judgement.criterion for judgement in request.judgements}
    for name, weight in (weights or {}).items():
        measure = None if name in judged else measure_named(name)
        criterion = measure.criterion if measure else name
        if criterion in request.weights:
            raise ValueError(f"{name!r} is named twice; keep one")
        request.weights[criterion] = weight
    return request


def default_weights(result: OptimizeResponse, limits: Iterable[ObjectiveLimit] = ()) -> dict[str, float]:
    """Return equal weights for the optimised objectives, except where a front trades gains against moving.

    A limit on moving is then a budget, which may be spent. Without one, the choice is the knee of the front: the layout
    whose share of the possible gain most exceeds its share of the moving.
    """
    optimised = [objective for objective in result.objectives if objective in CRITERIA]
    gains = [objective for objective in optimised if objective not in RELOCATION]
    if len(gains) in (0, len(optimised)):
        return {CRITERIA[objective]: 1 for objective in optimised}
    if any(limit.objective in RELOCATION for limit in limits):
        return {CRITERIA[objective]: float(objective in gains) for objective in optimised}
    columns = {
        objective: [measure_of(objective).of(item.objectives) for item in result.front] for objective in optimised
    }
    # A gain that is the same throughout must not take a share from those that can be had.
    varying = [objective for objective in optimised if measure_of(objective).differs_among(columns[objective])]
    gain_count = sum(objective in varying for objective in gains) or len(gains)
    weights = {}
    for objective in optimised:
        # A selection divides each objective's scaled values by their sum, which this weight undoes.
        measure = measure_of(objective)
        values = [measure.sign * value for value in columns[objective]]
        worst, best = min(values, default=0), max(values, default=0)
        total = sum((value - worst) / (best - worst) for value in values) if objective in varying else 1.0
        share = 1 / gain_count if objective in gains else _MOVING_WEIGHT / (len(optimised) - len(gains))
        weights[CRITERIA[objective]] = share * total
    return weights


def _named(name: str, members: Mapping[str, Member]) -> Member | None:
    """Look a member up by name, taking `handling-cost`, `handling_cost` and `handlingCost` for the same."""
    letters = "".join(filter(str.isalnum, name.lower()))
    return next((value for known, value in members.items() if known.replace("-", "") == letters), None)
