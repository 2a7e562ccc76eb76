"""Which layouts of a front a report has the time for."""

from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import SelectLayoutResponse
from hallplan_documents.objectives import shown
from hallplan_documents.scenarios import all_flows

# In departments drawn, of which a second does some 8,000. A flow counts for less, or more if it has a route to trace.
_MOST_WORK = 64_000
_WORK_PER_FLOW = 0.3
_WORK_PER_ROUTE = 1.8
_MOST_FLOWS_LISTED = 10_000
_FEWEST_LAYOUTS = 3


def sampled(problem: Problem, result: OptimizeResponse, selection: SelectLayoutResponse) -> OptimizeResponse:
    """Returns the result with as much of its front as a report has the time for.

    A sample holds the recommended layout, each objective's best, and an even spread of the rest.
    """
    per_flow = _WORK_PER_ROUTE if problem.aisles or problem.HasField("aisle_design") else _WORK_PER_FLOW
    work = len(problem.departments) + per_flow * min(len(all_flows(problem)), _MOST_FLOWS_LISTED)
    most = max(_FEWEST_LAYOUTS, int(_MOST_WORK / work))
    front = result.front
    if len(front) <= most:
        return result
    places = {solution.id: place for place, solution in enumerate(front)}
    wanted = [next(places[item.id] for item in selection.ranking if item.id in places)]
    for measure in shown(result.objectives):
        if measure.objective in result.objectives:
            values = [measure.of(solution.objectives) for solution in front]
            wanted.append(values.index(measure.best_of(values)))
    kept = list(dict.fromkeys(wanted))[:most]
    others = [place for place in range(len(front)) if place not in kept]
    room = most - len(kept)
    kept += [others[(2 * turn + 1) * len(others) // (2 * room)] for turn in range(room)]
    sample = OptimizeResponse()
    sample.CopyFrom(result)
    del sample.front[:]
    sample.front.extend(front[place] for place in sorted(kept))
    return sample
