"""What can be wrong with a request for a document, apart from what its files hold."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from hallplan.v1 import document_service_pb2 as pb
from hallplan.v1.optimization_pb2 import Solution
from hallplan.v1.stages_pb2 import Stage
from hallplan_hybrid.model.faults import Fault, Names, id_faults, raise_faults
from hallplan_hybrid.model.input_faults import layout_faults
from hallplan_hybrid.model.periods import period_faults
from hallplan_hybrid.model.problem import Problem
from hallplan_server.errors import MAX_FAULTS
from hallplan_server.messages import requests
from hallplan_server.messages.convert import layout_from_message
from hallplan_server.messages.problems import ParsedProblem

DocumentRequest = pb.ReadProblemRequest | pb.ReadLayoutRequest | pb.RenderRequest


def refuse_faults(request: DocumentRequest) -> None:
    """Raises MalformedError with all of them."""
    if isinstance(request, pb.ReadProblemRequest):
        if not request.files:
            raise_faults([Fault("files", "is empty; give a workbook, CSV files, a DXF drawing or JSON")])
        raise_faults(id_faults((f"files[{place}].name", file.name) for place, file in enumerate(request.files)))
        return
    if not request.HasField("problem"):
        raise_faults([requests.NO_PROBLEM])
    parsed = ParsedProblem.of(request.problem)
    if isinstance(request, pb.ReadLayoutRequest):
        own = id_faults([("file.name", request.file.name)])
    else:
        own = _render_faults(request, parsed.problem)
    raise_faults(islice(chain(own, parsed.faults), MAX_FAULTS))


def _render_faults(request: pb.RenderRequest, problem: Problem) -> Iterator[Fault]:
    if request.format not in pb.Format.values()[1:]:
        yield Fault("format", f"is {request.format or 'unspecified'}; give one of {', '.join(pb.Format.keys()[1:])}")
    if request.HasField("front"):
        yield from _front_faults(request, problem)
    elif request.HasField("stages"):
        yield from _stages_faults(request, problem)
    else:
        yield from requests.subject_faults(request, problem)
        if request.id:
            yield Fault("id", "is given without a front or stages to choose from; leave it out")
    if (request.weights or request.criteria) and (request.id or not request.HasField("front")):
        yield Fault(
            "weights" if request.weights else "criteria", "rank a whole front, and there is none; leave them out"
        )


def _front_faults(request: pb.RenderRequest, problem: Problem) -> Iterator[Fault]:
    answer = request.front
    if not answer.front:
        yield Fault("front.front", "is empty; give an answer that holds a layout")
    yield from requests.objective_faults("front.objectives[{}]", answer.objectives, problem)
    yield from _member_faults("front.front", answer.front, problem)
    yield from _member_faults("front.alternatives", answer.alternatives, problem)
    yield from _member_faults("front.scenarioBests", answer.scenario_bests, problem)
    if request.id:
        ids = [item.id for item in (*answer.front, *answer.alternatives)]
        yield from Names(ids, "a layout of the front").faults("id", request.id)


def _stages_faults(request: pb.RenderRequest, problem: Problem) -> Iterator[Fault]:
    yield from period_faults(problem)
    ids = [stage.id for stage in request.stages.stages]
    if ids != [period.id for period in problem.scenarios]:
        yield Fault("stages.stages", "are not the problem's scenarios; give one for each, in order and under its id")
    yield from _member_faults("stages.stages", request.stages.stages, problem)
    yield from layout_faults(problem, layout_from_message(request.stages.single.layout), "stages.single.layout")
    if request.id:
        yield from Names(ids, "a stage").faults("id", request.id)
    elif request.format != pb.FORMAT_REPORT:
        yield Fault("id", "is not given; name the stage to draw, or ask for the report, which shows them all")


def _member_faults(path: str, members: Sequence[Solution | Stage], problem: Problem) -> Iterator[Fault]:
    yield from id_faults((f"{path}[{place}].id", item.id) for place, item in enumerate(members))
    for place, item in enumerate(members):
        yield from layout_faults(problem, layout_from_message(item.layout), f"{path}[{place}].layout")
