"""What a worker does for each kind of request. The solver is imported late: not every job needs all of it."""

import importlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from hallplan.v1 import optimization_pb2, repair_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest, ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest, AnalyzeRelationshipsResponse
from hallplan.v1.stages_pb2 import PlanStagesRequest, PlanStagesResponse
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_hybrid import exact, slp
from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.optimization import Optimization, Progress
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.stages import BestStages
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode
from hallplan_hybrid.search.cache import is_compiled
from hallplan_hybrid.search.kernel_sets import KernelSet, Library
from hallplan_hybrid.search.plan import completes_by_search
from hallplan_server.messages import limits, requests, responses
from hallplan_server.messages.convert import problem_from_message, sketch_from_message
from hallplan_server.messages.stages import stages_response, stages_snapshot
from hallplan_server.messages.wire import to_message
from hallplan_server.workers.protocol import Prepare, Searched

if TYPE_CHECKING:
    from hallplan_server.workers.cluster import Cluster

# Of the time for a sketch whose completion is to be cross-checked.
_CROSS_CHECK_SHARE = 0.1


class Jobs:
    """One worker's solver, and what it has loaded so far. `reply` sends the server news of a running search."""

    def __init__(self, reply: Callable[[object], None]) -> None:
        self._reply = reply
        self._kernels = frozenset[KernelSet]()
        self._libraries = Library.NONE
        self._cluster: Cluster | None = None

    def preload(self) -> None:
        """Load what every search needs, unless that means a compile, which is not a worker's job."""
        if is_compiled(KernelSet.ROWS.value):
            self._load_kernels([KernelSet.ROWS])

    def prepare(self, needs: Prepare) -> bool:
        """Says whether that loaded a part of the solver."""
        before = self._kernels, self._libraries
        if missing := [kernels for kernels in KernelSet if kernels in needs.kernels - self._kernels]:
            self._load_kernels(missing)
        if Library.EXACT in needs.libraries:
            exact.load()
        if Library.SCIPY_SPARSE in needs.libraries:
            importlib.import_module("scipy.sparse.csgraph")
            importlib.import_module("scipy.sparse.linalg")
        if Library.SCIPY_OPTIMIZE in needs.libraries:
            importlib.import_module("scipy.optimize")
        self._libraries |= needs.libraries
        loaded = before != (self._kernels, self._libraries)
        if needs.scheduler:
            from hallplan_server.workers import cluster

            self._cluster = self._cluster or cluster.Cluster(needs.scheduler)
            self._cluster.prepare(needs.kernels)
        return loaded

    def _load_kernels(self, sets: list[KernelSet]) -> None:
        from hallplan_hybrid.search.compile import compile_kernels

        compile_kernels(sets)
        importlib.import_module("hallplan_hybrid.optimize")
        self._kernels |= set(sets)

    def answer(self, request: requests.SolveRequest, budget: Budget) -> responses.SolveResponse:
        """Solves a request that has been checked, and returns its response."""
        problem = problem_from_message(request.problem)
        if isinstance(request, PlanStagesRequest):
            return self._plan_stages(request, problem, budget)
        return responses.for_problem(problem, self._solve(request, problem, budget))

    def _solve(self, request: requests.LayoutRequest, problem: Problem, budget: Budget) -> responses.SolveResponse:
        if isinstance(request, ValidateLayoutRequest):
            if request.HasField("sketch"):
                return _complete(request, problem, budget)
            return _cross_check(request, problem, budget)
        from hallplan_hybrid import optimize, validity
        from hallplan_hybrid.search.starting_layouts import starting_layouts

        match request:
            case repair_pb2.RepairLayoutRequest():
                broken = requests.layout_of(request, problem)
                locked = frozenset(request.locked_ids)
                goal = requests.repair_goal(request)
                repair = validity.repair(problem, broken, budget, locked=locked, goal=goal, seed=request.seed)
                return responses.repair(problem, broken, repair)
            case DiagnoseProblemRequest():
                return responses.diagnosis(problem, validity.diagnose(problem, budget, seed=request.seed))
            case ComputeBoundsRequest():
                objectives = requests.objectives(request)
                bounds = optimize.compute_bounds(problem, objectives, budget, seed=request.seed)
                return to_message(ComputeBoundsResponse, bounds)
            case AnalyzeRelationshipsRequest():
                layouts = starting_layouts(problem, slp.chart(problem, requests.slp_settings(request)), budget)
                return to_message(AnalyzeRelationshipsResponse, starting_layouts=layouts)
        return self._search(request, problem, budget)

    def _search(
        self, request: optimization_pb2.OptimizeRequest, problem: Problem, budget: Budget
    ) -> optimization_pb2.OptimizeResponse:
        from hallplan_hybrid.optimize import optimize

        options = requests.search_options(request.options)
        most = limits.largest_front(request.problem)
        bounded = replace(options, max_front_size=min(options.max_front_size, most))
        with self._cluster.executor() if self._cluster else nullcontext() as executor:
            result = optimize(problem, bounded, budget, _Reporter(self._reply, request, problem), executor)
        return responses.optimization(request, problem, result)

    def _plan_stages(self, request: PlanStagesRequest, problem: Problem, budget: Budget) -> PlanStagesResponse:
        from hallplan_hybrid.staging.planning import plan_stages

        options = requests.stage_options(request.options)
        with self._cluster.executor() if self._cluster else nullcontext() as executor:
            answer = plan_stages(problem, options, budget, _StageReporter(self._reply, problem, options.seed), executor)
        return stages_response(problem, answer, options.seed)


def _cross_check(request: ValidateLayoutRequest, problem: Problem, budget: Budget) -> ValidateLayoutResponse:
    layout = requests.layout_of(request, problem)
    termination = exact.cross_check(problem, layout, budget)
    warnings = responses.cross_check_warnings(Checker(problem).is_valid(layout), termination)
    return to_message(ValidateLayoutResponse, termination=termination, warnings=warnings)


def _complete(request: ValidateLayoutRequest, problem: Problem, budget: Budget) -> ValidateLayoutResponse:
    completing = budget.share(1 - _CROSS_CHECK_SHARE) if request.cross_check else budget
    sketch = sketch_from_message(request.sketch)
    if completes_by_search(problem):
        from hallplan_hybrid import validity

        completion = validity.complete(problem, sketch, completing, seed=request.seed)
    else:
        completion = exact.complete(problem, sketch, completing, seed=request.seed)
    response = responses.completion(request, problem, completion)
    if not request.cross_check:
        return response
    if completion.layout is None:
        message = "There is no cross-check, because the sketch has no completion to check."
        return responses.with_warnings(response, [PlanWarning(WarningCode.CROSS_CHECK_SKIPPED, (), message)])
    termination = exact.cross_check(problem, completion.layout, budget)
    response.termination.detail += f" Cross-check: {termination.detail}"
    return responses.with_warnings(response, responses.cross_check_warnings(response.valid, termination))


class _Reporter:
    """Passes the search's progress and fronts to the server."""

    def __init__(self, reply: Callable[[object], None], request: OptimizeRequest, problem: Problem) -> None:
        self._reply = reply
        self._request = request
        self._problem = problem

    def on_progress(self, progress: Progress) -> None:
        self._reply(responses.for_problem(self._problem, to_message(optimization_pb2.Progress, progress)))

    def on_front(self, front: tuple[Solution, ...]) -> None:
        if front:
            snapshot = to_message(optimization_pb2.FrontSnapshot, front=front, seed=self._request.options.seed)
            self._reply(responses.for_problem(self._problem, snapshot))

    def on_searched(self, result: Optimization) -> None:
        response = responses.optimization(self._request, self._problem, result)
        self._reply(Searched(responses.for_problem(self._problem, response)))


class _StageReporter:
    """Passes the progress and the best stages to the server."""

    def __init__(self, reply: Callable[[object], None], problem: Problem, seed: int) -> None:
        self._reply = reply
        self._problem = problem
        self._seed = seed

    def on_progress(self, progress: Progress) -> None:
        self._reply(to_message(optimization_pb2.Progress, progress))

    def on_stages(self, best: BestStages) -> None:
        self._reply(stages_snapshot(self._problem, best, self._seed))
