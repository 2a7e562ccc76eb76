"""Builds requests from plain arguments."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypedDict, TypeVar

from hallplan.v1 import objectives_pb2, optimization_pb2, repair_pb2, validation_pb2
from hallplan.v1.document_service_pb2 import Format
from hallplan.v1.layout_pb2 import Layout, Placement
from hallplan.v1.optimization_pb2 import ObjectiveLimit, OptimizeOptions, OptimizeResponse, Solution
from hallplan.v1.run_service_pb2 import RunState
from hallplan.v1.selection_pb2 import Candidate, Comparison, DefaultWeights, SelectLayoutRequest
from hallplan.v1.stages_pb2 import StageOptions
from hallplan_documents.objectives import MEASURES, measure_named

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
VIEWS = {
    "verdict": validation_pb2.VIEW_VERDICT,
    "objectives": validation_pb2.VIEW_OBJECTIVES,
    "full": validation_pb2.VIEW_UNSPECIFIED,
}
FORMATS = {name.removeprefix("FORMAT_").lower(): value for name, value in Format.items()[1:]}
RUN_STATES = {name.removeprefix("RUN_STATE_").lower(): value for name, value in RunState.items()[1:]}

ObjectiveNames = Iterable[str | objectives_pb2.Objective.ValueType]
Limits = Mapping[str, float] | Mapping[objectives_pb2.Objective.ValueType, float] | Iterable[ObjectiveLimit]
Candidates = SelectLayoutRequest | OptimizeResponse | Iterable[Solution]
AlgorithmName = Literal["hybrid", "published", "nsga2"]
RepairGoalName = Literal["least-displacement", "fewest-moves"]
ViewName = Literal["verdict", "objectives", "full"]
FormatName = Literal["svg", "dxf", "xlsx", "csv", "pdf", "report"]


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
    alternatives: int | None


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
        alternatives=options.get("alternatives"),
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

    Without either, the server is told what a search result was optimised for.
    """
    request = SelectLayoutRequest()
    if isinstance(candidates, SelectLayoutRequest):
        request.CopyFrom(candidates)
    else:
        solutions = candidates.front if isinstance(candidates, OptimizeResponse) else candidates
        request.candidates.extend(Candidate(id=item.id, objectives=item.objectives) for item in solutions)
    comparisons = list(criteria)
    if not (weights or comparisons):
        if isinstance(candidates, OptimizeResponse):
            request.defaults.CopyFrom(DefaultWeights(objectives=candidates.objectives))
        return request
    request.ClearField("defaults")
    request.ClearField("criteria")
    request.ClearField("weights")
    request.criteria.extend(comparisons)
    own_names = {*request.senses, *(judgement.criterion for judgement in request.judgements)}
    request.weights.update(by_criterion(weights or {}, own_names))
    return request


def by_criterion(weights: Mapping[str, float], own_names: Collection[str] = ()) -> dict[str, float]:
    """Return the weights with each objective spelled as a selection does. The caller's `own_names` stay as they are."""
    spelled = {}
    for name, weight in weights.items():
        measure = None if name in own_names else measure_named(name)
        criterion = measure.criterion if measure else name
        if criterion in spelled:
            raise ValueError(f"{name!r} is named twice; keep one")
        spelled[criterion] = weight
    return spelled


def _named(name: str, members: Mapping[str, Member]) -> Member | None:
    """Look a member up by name, taking `handling-cost`, `handling_cost` and `handlingCost` for the same."""
    letters = "".join(filter(str.isalnum, name.lower()))
    return next((value for known, value in members.items() if known.replace("-", "") == letters), None)
