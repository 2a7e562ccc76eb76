"""The solver's answers as messages."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from google.protobuf.message import Message

from hallplan.v1 import termination_pb2, warnings_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest, ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest, DiagnoseProblemResponse
from hallplan.v1.objectives_pb2 import Objectives
from hallplan.v1.optimization_pb2 import OptimizeRequest, OptimizeResponse, Recommendation
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsResponse
from hallplan.v1.repair_pb2 import RepairLayoutRequest, RepairLayoutResponse
from hallplan.v1.stages_pb2 import PlanStagesResponse
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_hybrid import ahp
from hallplan_hybrid.model.answers import Completion, Diagnosis, Limit, Reason, Repair, Solution, Termination
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Optimization, Options
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.scoring.moving_plan import moving_plan, plan_warnings
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode, rounding_warnings
from hallplan_server.messages import limits, requests
from hallplan_server.messages.selections import values_of
from hallplan_server.messages.wire import View, given, member_or, parts_of, to_message
from hallplan_server.telemetry import log

SolveResponse = (
    ValidateLayoutResponse
    | RepairLayoutResponse
    | DiagnoseProblemResponse
    | ComputeBoundsResponse
    | AnalyzeRelationshipsResponse
    | OptimizeResponse
    | PlanStagesResponse
)
_Message = TypeVar("_Message", bound=Message)
_Response = TypeVar("_Response", bound=SolveResponse)


def for_problem(problem: Problem, message: _Message) -> _Message:
    """The solver has a value for every objective. Those that need a current layout or scenarios are sent only then."""
    meaningless = [] if problem.scenarios else [Objective.WORST_HANDLING_COST]
    if problem.current_layout is None:
        meaningless += RELOCATION_OBJECTIVES
    for objectives in parts_of(message, Objectives):
        for objective in meaningless:
            objectives.ClearField(objective.name.lower())
    return message


def with_warnings(response: _Response, warnings: Iterable[PlanWarning]) -> _Response:
    """The same message, with these added."""
    response.warnings.extend(to_message(warnings_pb2.Warning, warning) for warning in warnings)
    return response


def cross_check_warnings(is_valid: bool, verdict_of_cp_sat: Termination) -> Iterator[PlanWarning]:
    """The checker's verdict stands, since it is the rules' definition."""
    if verdict_of_cp_sat.reason is (Reason.INFEASIBLE if is_valid else Reason.FEASIBLE):
        checker, cp_sat = ("valid", "invalid") if is_valid else ("invalid", "valid")
        fault = f"The checker finds the layout {checker}, and CP-SAT finds it {cp_sat}."
        log("bug", level="error", error="cross-check", detail=fault)
        message = f"{fault} This is a defect in hallplan; please report it. The verdict given is the checker's."
        yield PlanWarning(WarningCode.CROSS_CHECK_DISAGREES, (), message)


def verdict(
    checker: Checker,
    scorer: Scorer,
    layout: Layout,
    with_moving_plan: bool = False,
    tolerance: float = 0.0,
    view: View = View.FULL,
) -> ValidateLayoutResponse:
    """Checks and scores the layout, and adds its moving plan if that is asked for. `tolerance` is the caller's."""
    allowed = TOLERANCE + tolerance
    found = checker.check(layout, tolerance=allowed)
    objectives = None
    figures = None
    if view is View.FULL:
        objectives, figures = scorer.assess(layout, allowed)
    elif view is View.OBJECTIVES:
        objectives = scorer.objectives(layout, allowed)
    plan = None
    warnings = list[PlanWarning]()
    if with_moving_plan:
        plan = moving_plan(scorer, layout, allowed)
        warnings += plan_warnings(scorer.problem, layout, plan, allowed)
    if not tolerance:
        warnings += rounding_warnings(checker, scorer, layout, found.violations, objectives.moves if objectives else 0)
    response = to_message(
        ValidateLayoutResponse,
        valid=not found.total,
        violations=found.violations,
        violation_count=found.total,
        objectives=objectives,
        figures=figures,
        moving_plan=plan,
        warnings=warnings,
    )
    return for_problem(scorer.problem, response)


def verdict_for(
    request: ValidateLayoutRequest, checker: Checker, scorer: Scorer, layout: Layout
) -> ValidateLayoutResponse:
    """The same, as the request asks for it."""
    view = member_or(View.FULL, request.view)
    return verdict(checker, scorer, layout, request.with_moving_plan, request.tolerance, view)


def completion(request: ValidateLayoutRequest, problem: Problem, answer: Completion) -> ValidateLayoutResponse:
    """The answer to a sketch, with the checker's verdict on the completed layout if there is one."""
    response = to_message(
        ValidateLayoutResponse, termination=answer.termination, layout=answer.layout, conflicts=answer.conflicts
    )
    if answer.layout is not None:
        response.MergeFrom(verdict_for(request, Checker(problem), Scorer(problem), answer.layout))
    return response


def repair(problem: Problem, broken: Layout, answer: Repair) -> RepairLayoutResponse:
    """The answer, with the repaired layout's values and their change from the broken one's, where both have any."""
    scorer = Scorer(problem)
    before = scorer.objectives(broken)
    after = None if answer.layout is None else scorer.score(answer.layout)
    change = after.less(before) if before and after else None
    return to_message(RepairLayoutResponse, answer, objectives=after, change=change)


def diagnosis(problem: Problem, answer: Diagnosis) -> DiagnoseProblemResponse:
    """The answer, with the values of its valid layout if it has one."""
    objectives = None if answer.layout is None else Scorer(problem).score(answer.layout)
    return to_message(DiagnoseProblemResponse, answer, objectives=objectives)


def optimization(request: OptimizeRequest, problem: Problem, answer: Optimization) -> OptimizeResponse:
    """The answer, with the request's seed and objectives and the current layout's values, but no bound's layout."""
    response = to_message(
        OptimizeResponse,
        answer,
        bounds=[replace(bound, layout=None) for bound in answer.bounds],
        seed=request.options.seed,
        diagnosis=None if answer.diagnosis is None else diagnosis(problem, answer.diagnosis),
        objectives=requests.objectives(request.options),
        current=Scorer(problem).current(),
    )
    most = limits.largest_front(request.problem)
    if len(answer.front) == most < given(request.options, "max_front_size", Options.max_front_size):
        response.termination.detail += f" The front is thinned to {most} layouts, the most that fit in a message."
    return with_choice(request, response)


def with_choice(request: OptimizeRequest, response: OptimizeResponse) -> OptimizeResponse:
    """The same message with its recommendation, and a warning if it is short of alternatives."""
    if not response.front:
        return response
    front = [Solution(item.id, EMPTY_LAYOUT, values_of(item.objectives)) for item in response.front]
    chosen = ahp.recommend(front, ahp.Defaults.of(requests.search_options(request.options)))
    response.recommendation.CopyFrom(to_message(Recommendation, chosen))
    wanted = request.options.alternatives
    if len(response.alternatives) >= wanted:
        return response
    fault = f"Of the {wanted} alternatives asked for, the search found {len(response.alternatives)}."
    message = f"{fault} Allow more time or ease a limit; a small plant may have no more that clearly differ."
    return with_warnings(response, [PlanWarning(WarningCode.FEWER_ALTERNATIVES, (), message)])


def unanswered(request: requests.SolveRequest, limit: Limit, why: str) -> SolveResponse:
    """The answer of any other solve that did not deliver one."""
    termination = to_message(termination_pb2.Termination, Termination(Reason.NO_SOLUTION_FOUND, why, limit))
    match request:
        case ValidateLayoutRequest():
            return ValidateLayoutResponse(termination=termination)
        case RepairLayoutRequest():
            return RepairLayoutResponse(termination=termination)
        case DiagnoseProblemRequest():
            return DiagnoseProblemResponse(termination=termination)
        case ComputeBoundsRequest():
            return ComputeBoundsResponse(termination=termination)
    return AnalyzeRelationshipsResponse()
