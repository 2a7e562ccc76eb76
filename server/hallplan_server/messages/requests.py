"""What a request asks for, with its defaults filled in, and every fault in it."""

import math
import secrets
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from google.protobuf.message import Message

from hallplan.v1 import objectives_pb2, stages_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest
from hallplan.v1.document_service_pb2 import RenderRequest
from hallplan.v1.optimization_pb2 import OptimizeOptions, OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan.v1.run_service_pb2 import CreateRunRequest
from hallplan.v1.stages_pb2 import PlanStagesRequest, StreamPlanStagesRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model import faults
from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.faults import Fault, number_faults, quoted
from hallplan_hybrid.model.input_faults import layout_faults, pin_faults, sketch_faults
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import (
    DEFAULT_OBJECTIVES,
    MINIMISED,
    RELOCATION_OBJECTIVES,
    Objective,
)
from hallplan_hybrid.model.optimization import PUBLISHED_GENERATIONS, Algorithm, ObjectiveLimit, Options
from hallplan_hybrid.model.periods import period_faults
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.stages import StageOptions
from hallplan_hybrid.slp import SlpSettings
from hallplan_server.errors import MAX_FAULTS, ErrorReason, Refusal
from hallplan_server.messages.convert import layout_from_message, layout_from_placements, sketch_from_message
from hallplan_server.messages.limits import MAX_ISLANDS
from hallplan_server.messages.problems import ParsedProblem
from hallplan_server.messages.wire import View, enum_faults, given, member_or, set_fields, to_member

#: Those about layouts of the problem as it is stated.
LayoutRequest = (
    ValidateLayoutRequest
    | RepairLayoutRequest
    | DiagnoseProblemRequest
    | ComputeBoundsRequest
    | AnalyzeRelationshipsRequest
    | OptimizeRequest
)
SolveRequest = LayoutRequest | PlanStagesRequest
#: What reports on its way, and can be a durable run: as a caller may ask for it, and as a worker takes it.
SearchRequest = OptimizeRequest | StreamOptimizeRequest | PlanStagesRequest | StreamPlanStagesRequest | CreateRunRequest
Search = OptimizeRequest | PlanStagesRequest
AboutOneLayout = ValidateLayoutRequest | RepairLayoutRequest | RenderRequest

NO_PROBLEM = Fault("problem", "is not given; give a hall and its departments")
MAX_REQUEST_ID = 200
MAX_TOLERANCE = 0.1
MAX_ALTERNATIVES = 10
_DEFAULT_SECONDS = 10.0
_PROOF_SECONDS = 30.0
_STAGES_SECONDS = 30.0


def checked(request: SolveRequest | SearchRequest, longest_seconds: float) -> ParsedProblem:
    """The request's problem. Raises MalformedError with the faults of the whole request."""
    parsed = ParsedProblem.of(request.problem)
    # The request's own faults are few and come first, so that a flood from the problem cannot cut them off.
    own = _request_faults(request, parsed.problem, longest_seconds)
    faults.raise_faults(islice(chain(own, parsed.faults if request.HasField("problem") else [NO_PROBLEM]), MAX_FAULTS))
    return parsed


def refuse_unknown_fields(request: Message) -> None:
    """A newer client's field may state a rule, and an answer that ignored it would look right."""
    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() != size:
        message = "The request sets a field that this server does not know. Leave it unset, or upgrade the server."
        raise Refusal(ErrorReason.UNKNOWN_FIELD, message)


def time_limit(request: SolveRequest, longest_seconds: float) -> float:
    """The seconds asked for, or else the default for this kind of solve. A search must have been `with_defaults`."""
    if isinstance(request, Search):
        return request.options.time_limit_seconds
    is_proof = isinstance(request, DiagnoseProblemRequest | ComputeBoundsRequest)
    asked = 0.0 if isinstance(request, AnalyzeRelationshipsRequest) else request.time_limit_seconds
    return asked or min(_PROOF_SECONDS if is_proof else _DEFAULT_SECONDS, longest_seconds)


def with_defaults(request: SearchRequest, longest_seconds: float) -> Search:
    """The search with its seed and limits decided, so that it can be stored and resumed."""
    asked = _options_of(request)
    search: Search
    if isinstance(asked, OptimizeOptions):
        search = OptimizeRequest(problem=request.problem, options=asked)
        seconds = _DEFAULT_SECONDS
        is_unlimited = not (asked.HasField("time_limit_seconds") or asked.max_generations)
        if is_unlimited and _algorithm(asked) is not Algorithm.HYBRID:
            search.options.max_generations = PUBLISHED_GENERATIONS
    else:
        search = PlanStagesRequest(problem=request.problem, options=asked)
        seconds = _STAGES_SECONDS
    options = search.options
    if not options.HasField("seed"):
        # 31 bits, so that the seed fits a signed integer in any language.
        options.seed = secrets.randbits(31)
    if not options.HasField("time_limit_seconds"):
        options.time_limit_seconds = min(math.inf if options.max_generations else seconds, longest_seconds)
    return search


def layout_of(request: AboutOneLayout, problem: Problem) -> Layout:
    """The request's layout, or else the problem's current one, or else an empty one."""
    if request.HasField("layout"):
        return layout_from_message(request.layout)
    return problem.current_layout or EMPTY_LAYOUT


def objectives(message: OptimizeOptions | ComputeBoundsRequest) -> tuple[Objective, ...]:
    """Those that the message names, in its order, or the default ones if it names none."""
    return tuple(to_member(Objective, number) for number in message.objectives) or DEFAULT_OBJECTIVES


def repair_goal(request: RepairLayoutRequest) -> RepairGoal:
    """The goal asked for; by default the least displacement."""
    return member_or(RepairGoal.LEAST_DISPLACEMENT, request.goal)


def search_options(message: OptimizeOptions) -> Options:
    """The solver's options, with defaults for unset fields. The time limit is not among them."""
    return Options(
        seed=message.seed,
        objectives=objectives(message),
        algorithm=_algorithm(message),
        max_generations=given(message, "max_generations"),
        max_front_size=given(message, "max_front_size", Options.max_front_size),
        starting_layouts=tuple(map(layout_from_message, message.starting_layouts)),
        islands=given(message, "islands"),
        with_bounds=message.with_bounds,
        limits=tuple(
            ObjectiveLimit(member_or(Objective.HANDLING_COST, item.objective), item.value) for item in message.limits
        ),
        pinned=layout_from_placements(message.pinned),
        with_scenario_bests=message.with_scenario_bests,
        alternatives=message.alternatives,
    )


def stage_options(message: stages_pb2.StageOptions) -> StageOptions:
    """The same for stages."""
    starts = tuple(map(layout_from_message, message.starting_layouts))
    return StageOptions(message.seed, given(message, "max_generations"), given(message, "islands"), starts)


def slp_settings(request: AnalyzeRelationshipsRequest) -> SlpSettings:
    """The settings that the request gives, with defaults for the rest."""
    return SlpSettings(**set_fields(request.settings))


def _options_of(request: SearchRequest) -> OptimizeOptions | stages_pb2.StageOptions:
    if isinstance(request, CreateRunRequest) and request.HasField("stage_options"):
        return request.stage_options
    return request.options


def _algorithm(options: OptimizeOptions) -> Algorithm:
    return member_or(Algorithm.HYBRID, options.algorithm)


def _request_faults(request: SolveRequest | SearchRequest, problem: Problem, longest: float) -> Iterator[Fault]:
    if isinstance(request, AnalyzeRelationshipsRequest):
        yield from slp_settings(request).faults()
    elif isinstance(request, SearchRequest):
        yield from _search_faults(request, problem, longest)
    else:
        yield from _time_faults("timeLimitSeconds", given(request, "time_limit_seconds"), longest)
    if isinstance(request, ValidateLayoutRequest):
        yield from _validation_faults(request, problem)
    match request:
        case ValidateLayoutRequest() if request.HasField("sketch"):
            yield from sketch_faults(problem, sketch_from_message(request.sketch))
        case ValidateLayoutRequest():
            yield from subject_faults(request, problem)
        case RepairLayoutRequest():
            yield from subject_faults(request, problem)
            yield from enum_faults("goal", RepairGoal, request.goal)
            yield from _lock_faults(request, problem)
        case ComputeBoundsRequest():
            yield from objective_faults("objectives[{}]", request.objectives, problem)
        case CreateRunRequest() if len(request.request_id) > MAX_REQUEST_ID:
            yield Fault("requestId", f"has {len(request.request_id)} characters; shorten it to {MAX_REQUEST_ID}")


def _validation_faults(request: ValidateLayoutRequest, problem: Problem) -> Iterator[Fault]:
    if request.with_moving_plan and problem.current_layout is None:
        yield Fault("withMovingPlan", "is set, but the problem has no currentLayout to move from; give one")
    yield from enum_faults("view", View, request.view)
    yield from number_faults("tolerance", request.tolerance, 0, MAX_TOLERANCE)
    if request.tolerance and (request.HasField("sketch") or request.cross_check):
        yield Fault("tolerance", "is set beside a sketch or a cross-check, which take no tolerance; leave one out")


def _search_faults(request: SearchRequest, problem: Problem, longest: float) -> Iterator[Fault]:
    path = "options"
    options = _options_of(request)
    if isinstance(options, OptimizeOptions):
        yield from _front_faults(options, problem)
    else:
        yield from period_faults(problem)
    if isinstance(request, CreateRunRequest) and request.HasField("stage_options"):
        path = "stageOptions"
        if request.options.ByteSize():
            yield Fault("options", "is set beside stageOptions; a run searches for a front or for stages, so give one")
    yield from _time_faults(f"{path}.timeLimitSeconds", given(options, "time_limit_seconds"), longest)
    yield from number_faults(f"{path}.maxGenerations", given(options, "max_generations"), 1)
    yield from number_faults(f"{path}.islands", given(options, "islands"), 1, MAX_ISLANDS)
    for place, layout in enumerate(options.starting_layouts):
        yield from layout_faults(problem, layout_from_message(layout), f"{path}.startingLayouts[{place}]")


def _front_faults(options: OptimizeOptions, problem: Problem) -> Iterator[Fault]:
    yield from objective_faults("options.objectives[{}]", options.objectives, problem)
    yield from objective_faults("options.limits[{}].objective", (item.objective for item in options.limits), problem)
    for place, limit in enumerate(options.limits):
        is_minimised = member_or(Objective.HANDLING_COST, limit.objective).sign == MINIMISED
        least = 0 if is_minimised else -sys.float_info.max
        yield from number_faults(f"options.limits[{place}].value", limit.value, least, sys.float_info.max)
    yield from enum_faults("options.algorithm", Algorithm, options.algorithm)
    if problem.aisle_design and _algorithm(options) is not Algorithm.HYBRID:
        yield Fault(
            "options.algorithm", "is a baseline, which cannot design aisles; leave it unset, or give the aisles"
        )
    yield from number_faults("options.maxFrontSize", given(options, "max_front_size"), 1, 1000)
    yield from number_faults("options.alternatives", given(options, "alternatives"), 1, MAX_ALTERNATIVES)
    if options.with_scenario_bests and not problem.scenarios:
        yield Fault("options.withScenarioBests", "is set, but the problem has no scenarios; give some, or leave it out")
    yield from pin_faults(problem, layout_from_placements(options.pinned), "options.pinned")


def _time_faults(path: str, seconds: float | None, longest: float) -> Iterator[Fault]:
    if seconds is not None and not 0 < seconds <= longest:
        yield Fault(path, f"is {seconds:g}; give seconds above 0 and up to {longest:g}, this server's longest")


def objective_faults(
    pattern: str, numbers: Iterable[objectives_pb2.Objective.ValueType], problem: Problem
) -> Iterator[Fault]:
    """`pattern` gives a field's path from its place in the list."""
    seen = set()
    for place, number in enumerate(numbers):
        path = pattern.format(place)
        if unknown := list(enum_faults(path, Objective, number, required=True)):
            yield from unknown
            continue
        name = objectives_pb2.Objective.Name(number)
        if number in seen:
            yield Fault(path, f"repeats {name}; give each once")
        elif problem.current_layout is None and to_member(Objective, number) in RELOCATION_OBJECTIVES:
            yield Fault(path, f"is {name}, but the problem has no currentLayout; give one, or leave this out")
        elif not problem.scenarios and to_member(Objective, number) is Objective.WORST_HANDLING_COST:
            yield Fault(path, f"is {name}, but the problem has no scenarios; give some, or leave this out")
        seen.add(number)


def subject_faults(request: AboutOneLayout, problem: Problem) -> Iterator[Fault]:
    """Those of the layout that the request is about."""
    if request.HasField("layout"):
        yield from layout_faults(problem, layout_of(request, problem), "layout")
    elif problem.current_layout is None:
        yield Fault("layout", "is not given, and the problem has no currentLayout; give one of them")


def _lock_faults(request: RepairLayoutRequest, problem: Problem) -> Iterator[Fault]:
    names = faults.department_names(problem)
    placed = {placement.id for placement in layout_of(request, problem)}
    missing = {item.id for item in problem.departments if not item.fixed} - placed
    for place, name in enumerate(request.locked_ids):
        yield from names.faults(f"lockedIds[{place}]", name)
        if name in missing:
            yield Fault(f"lockedIds[{place}]", f"{quoted(name)} is not in the layout; place it, or do not lock it")
