"""The solver's answers as messages."""

from dataclasses import replace

from hallplan.v1.bounds_pb2 import Bound as BoundMessage
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest, ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest, DiagnoseProblemResponse
from hallplan.v1.optimization_pb2 import OptimizeRequest, OptimizeResponse, Progress, Solution
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsResponse
from hallplan.v1.repair_pb2 import RepairLayoutRequest, RepairLayoutResponse
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_hybrid.model.answers import Bound, Bounds, Completion, Diagnosis, Limit, Reason, Repair, Termination
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import Optimization
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scorer import Scorer
from hallplan_server import requests
from hallplan_server.convert import plain, problem_from_message

SolveResponse = (
    ValidateLayoutResponse
    | RepairLayoutResponse
    | DiagnoseProblemResponse
    | ComputeBoundsResponse
    | AnalyzeRelationshipsResponse
    | OptimizeResponse
)


def verdict(checker: Checker, scorer: Scorer, layout: Layout) -> ValidateLayoutResponse:
    found = checker.check(layout)
    return ValidateLayoutResponse(
        valid=not found.total,
        violations=plain(found.violations),
        violation_count=found.total,
        objectives=plain(scorer.objectives(layout)),
        figures=plain(scorer.figures(layout)),
    )


def completion(problem: Problem, answer: Completion) -> ValidateLayoutResponse:
    response = ValidateLayoutResponse(**plain(answer))
    if answer.layout is not None:
        response.MergeFrom(verdict(Checker(problem), Scorer(problem), answer.layout))
    return response


def repair(problem: Problem, broken: Layout, answer: Repair) -> RepairLayoutResponse:
    scorer = Scorer(problem)
    before, after = scorer.objectives(broken), None if answer.layout is None else scorer.score(answer.layout)
    change = after.less(before) if before and after else None
    return RepairLayoutResponse(**plain(answer), objectives=plain(after), change=plain(change))


def diagnosis(problem: Problem, answer: Diagnosis) -> DiagnoseProblemResponse:
    objectives = None if answer.layout is None else Scorer(problem).score(answer.layout)
    return DiagnoseProblemResponse(**plain(answer), objectives=plain(objectives))


def bounds(answer: Bounds) -> ComputeBoundsResponse:
    return ComputeBoundsResponse(bounds=map(_bound, answer.bounds), termination=plain(answer.termination))


def optimization(request: OptimizeRequest, problem: Problem, answer: Optimization) -> OptimizeResponse:
    return OptimizeResponse(
        front=plain(answer.front),
        termination=plain(answer.termination),
        bounds=[_bound(replace(bound, layout=None)) for bound in answer.bounds],
        statistics=plain(answer.statistics),
        seed=request.options.seed,
        diagnosis=None if answer.diagnosis is None else diagnosis(problem, answer.diagnosis),
        objectives=plain(requests.objectives(request.options)),
        current=plain(Scorer(problem).current()),
    )


def cut_short(
    request: OptimizeRequest, front: list[Solution], progress: Progress, limit: Limit, why: str
) -> OptimizeResponse:
    """The result of a search that did not deliver one, from the last that was heard of it."""
    reason = Reason.FEASIBLE if front else Reason.NO_SOLUTION_FOUND
    detail = f"{why} {'This is the best front that it had reported.' if front else 'It had found no valid layout.'}"
    has_current = request.problem.HasField("current_layout")
    response = OptimizeResponse(
        front=front,
        termination=plain(Termination(reason, detail, limit)),
        seed=request.options.seed,
        objectives=plain(requests.objectives(request.options)),
        current=plain(Scorer(problem_from_message(request.problem)).current()) if has_current else None,
    )
    for name in ("elapsed_seconds", "generations", "steps", "archive_size"):
        setattr(response.statistics, name, getattr(progress, name))
    response.statistics.islands = request.options.islands
    return response


def unanswered(request: requests.SolveRequest, limit: Limit, why: str) -> SolveResponse:
    """The answer of any other solve that did not deliver one."""
    termination = plain(Termination(Reason.NO_SOLUTION_FOUND, why, limit))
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


def _bound(bound: Bound) -> BoundMessage:
    return BoundMessage(**plain(bound), gap=bound.gap)
