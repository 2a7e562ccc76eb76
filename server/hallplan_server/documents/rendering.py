"""What a worker does to make a drawing, a table or a report. Every figure is worked out again."""

from hallplan.v1 import document_service_pb2 as pb
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsResponse
from hallplan.v1.selection_pb2 import SelectLayoutRequest, SelectLayoutResponse
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_documents.exports import FILE_TYPES, layout_bytes
from hallplan_documents.rankings import with_every_objective
from hallplan_documents.report import render as render_front
from hallplan_documents.report.page import render_layout
from hallplan_documents.report.stages import render_stages
from hallplan_documents.scenarios import period_problem, period_title
from hallplan_hybrid import slp
from hallplan_server.documents.rescoring import rescored_front, rescored_stages
from hallplan_server.messages import responses, selections
from hallplan_server.messages.convert import layout_from_message
from hallplan_server.messages.problems import ParsedProblem
from hallplan_server.messages.wire import to_message


def render(request: pb.RenderRequest) -> pb.RenderResponse:
    """For a request without faults of its own. A layout of a front or a stage that is not valid raises some."""
    file_type = FILE_TYPES[request.format]
    name = "report" if request.format == pb.FORMAT_REPORT else "layout"
    file = pb.File(name=name + file_type.suffix, content=_content(request))
    return pb.RenderResponse(file=file, media_type=file_type.media_type)


def _content(request: pb.RenderRequest) -> bytes:
    if request.HasField("front"):
        return _of_front(request)
    if request.HasField("stages"):
        return _of_stages(request)
    layout = request.layout if request.HasField("layout") else request.problem.current_layout
    return _of_layout(request.format, _Judge(request.problem), layout)


class _Judge:
    """Answers for one problem as the service would."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.parsed = ParsedProblem(problem)

    def validate(self, layout: Layout) -> ValidateLayoutResponse:
        parsed = self.parsed
        with_moving_plan = bool(self.problem.current_layout.placements)
        verdict = responses.verdict(parsed.checker, parsed.scorer, layout_from_message(layout), with_moving_plan)
        return responses.with_warnings(verdict, parsed.warnings)

    def relationships(self) -> AnalyzeRelationshipsResponse:
        chart = slp.chart(self.parsed.problem, slp.SlpSettings())
        return to_message(AnalyzeRelationshipsResponse, chart, starting_layouts=())


def _of_layout(file_format: pb.Format.ValueType, judge: _Judge, layout: Layout) -> bytes:
    if file_format == pb.FORMAT_REPORT:
        return render_layout(judge.problem, layout, judge.relationships(), judge.validate).encode()
    return layout_bytes(FILE_TYPES[file_format].suffix, judge.problem, layout, judge.validate(layout))


def _of_front(request: pb.RenderRequest) -> bytes:
    judge = _Judge(request.problem)
    if request.id:
        member = next(item for item in (*request.front.front, *request.front.alternatives) if item.id == request.id)
        return _of_layout(request.format, judge, member.layout)
    result = rescored_front(judge.parsed, request.front)
    selection = _ranking(request, result)
    if request.format == pb.FORMAT_REPORT:
        selection = with_every_objective(request.problem, result, selection, selections.select)
        return render_front(request.problem, result, selection, judge.relationships(), judge.validate).encode()
    winner = next(item for item in result.front if item.id == selection.ranking[0].id)
    return _of_layout(request.format, judge, winner.layout)


def _ranking(request: pb.RenderRequest, result: OptimizeResponse) -> SelectLayoutResponse:
    ranked = SelectLayoutRequest(weights=request.weights, criteria=request.criteria)
    for item in result.front:
        ranked.candidates.add(id=item.id, objectives=item.objectives)
    if not (ranked.weights or ranked.criteria):
        ranked.weights.update(result.recommendation.weights)
    if not (ranked.weights or ranked.criteria):
        ranked.defaults.objectives.extend(result.objectives)
    return selections.select(ranked)


def _of_stages(request: pb.RenderRequest) -> bytes:
    problem = request.problem
    periods = {period.id: period_problem(problem, period) for period in problem.scenarios}
    if request.id:
        stage = next(stage for stage in request.stages.stages if stage.id == request.id)
        period = periods[request.id]
        period.name = period_title(problem, stage.id)
        return _of_layout(request.format, _Judge(period), stage.layout)
    result = rescored_stages(ParsedProblem(problem).problem, request.stages)
    figures = [_Judge(periods[stage.id]).validate(stage.layout).figures for stage in result.stages]
    return render_stages(problem, result, figures).encode()
