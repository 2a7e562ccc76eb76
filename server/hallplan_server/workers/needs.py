"""What a worker must load before a request's time limit starts. Whatever is missed here loads within the limit."""

from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.search.kernel_sets import kernel_sets
from hallplan_server.messages import requests
from hallplan_server.workers.protocol import Library, Prepare

# A shorter search leaves its bounds too little time to reach the cutting planes.
_SECONDS_FOR_CUTS = 5


def needs_of(request: requests.SolveRequest, scheduler: str | None) -> Prepare:
    problem = request.problem
    libraries = Library.SCIPY_SPARSE if problem.aisles else Library.NONE
    if isinstance(request, ValidateLayoutRequest):
        return Prepare(frozenset(), libraries | Library.EXACT)
    options = Options()
    needs_exact = not isinstance(request, AnalyzeRelationshipsRequest)
    if isinstance(request, OptimizeRequest):
        options = requests.search_options(request.options)
        needs_exact = bool(scheduler) or _plans_exact_work(options)
    elif isinstance(request, ComputeBoundsRequest):
        options = Options(objectives=requests.objectives(request))
    kernels = kernel_sets(
        is_free=problem.arrangement == ARRANGEMENT_FREE,
        has_access_rule=problem.handling.HasField("aisle_reach"),
        objectives=[*options.objectives, *(limit.objective for limit in options.limits)],
        algorithm=options.algorithm,
        departments=0 if isinstance(request, AnalyzeRelationshipsRequest) else len(problem.departments),
        of_one_size=len({(item.length, item.depth, item.area) for item in problem.departments}) == 1,
        each_alone=isinstance(request, ComputeBoundsRequest),
    )
    if _plans_cuts(request):
        libraries |= Library.SCIPY_SPARSE
    if needs_exact:
        libraries |= Library.EXACT
    if any(department.area for department in problem.departments):
        # Areas are added up before the search, and shaped by a linear programme in it.
        libraries |= Library.EXACT | Library.SCIPY_OPTIMIZE
    return Prepare(kernels, libraries, scheduler if isinstance(request, OptimizeRequest) else None)


def _plans_cuts(request: requests.SolveRequest) -> bool:
    if isinstance(request, OptimizeRequest):
        return request.options.with_bounds and request.options.time_limit_seconds >= _SECONDS_FOR_CUTS
    return isinstance(request, ComputeBoundsRequest)


def _plans_exact_work(options: Options) -> bool:
    """Any other search turns to CP-SAT only if it finds no valid layout by itself."""
    return options.with_bounds or len(options.objectives) == 1 or bool(options.limits)
