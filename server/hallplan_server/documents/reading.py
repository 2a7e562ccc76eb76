"""What a worker does with uploaded files."""

from typing import Any

from hallplan.v1 import document_service_pb2 as pb
from hallplan.v1 import reading_pb2
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.warnings_pb2 import Warning as WarningMessage
from hallplan_documents.errors import MAX_FAULTS, InputError
from hallplan_documents.files.choices import correction_choices
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.files.reading import layout_in_source, problem_in_sources
from hallplan_documents.files.sources import Upload
from hallplan_documents.files.summary import checkable
from hallplan_hybrid.model.faults import Fault, MalformedError, raise_faults
from hallplan_server.messages import limits
from hallplan_server.messages.problems import ParsedProblem
from hallplan_server.messages.wire import set_fields, to_message


def read_problem(request: pb.ReadProblemRequest) -> pb.ReadProblemResponse:
    """A problem that the solver would refuse is refused here, with the tables that it came from."""
    options = _options(request.options)
    try:
        problem, report = problem_in_sources([Upload(file.name, file.content) for file in request.files], options)
    except InputError as error:
        return pb.ReadProblemResponse(report=_with_choices(error.report))
    try:
        parsed = _checked(checkable(problem))
    except MalformedError as error:
        report.ClearField("summary")
        report.faults.extend(f"{fault.field} {fault.message}" for fault in error.faults[:MAX_FAULTS])
        return pb.ReadProblemResponse(report=_with_choices(report))
    warnings = [to_message(WarningMessage, warning) for warning in parsed.warnings]
    return pb.ReadProblemResponse(problem=problem, report=_with_choices(report), warnings=warnings)


def read_layout(request: pb.ReadLayoutRequest) -> pb.ReadLayoutResponse:
    """The layout or the sketch, unchecked."""
    options = _options(request.options)
    upload = Upload(request.file.name, request.file.content)
    try:
        subject, report = layout_in_source(upload, request.problem, options, request.id or None)
    except InputError as error:
        return pb.ReadLayoutResponse(report=_with_choices(error.report))
    if isinstance(subject, Layout):
        return pb.ReadLayoutResponse(layout=subject, report=_with_choices(report))
    return pb.ReadLayoutResponse(sketch=subject, report=_with_choices(report))


def _options(message: reading_pb2.ReadOptions) -> ReadOptions:
    given: dict[str, Any] = {
        name: value if isinstance(value, str | int | float) else tuple(value)
        for name, value in set_fields(message).items()
    }
    faults = []
    # One by one, so that each fault has its field.
    for name, value in given.items():
        try:
            ReadOptions(**{name: value})
        except InputError as error:
            words = error.faults[0].removeprefix(f"--{name.replace('_', '-')} ")
            faults.append(Fault(f"options.{message.DESCRIPTOR.fields_by_name[name].json_name}", words))
    raise_faults(faults)
    return ReadOptions(**given)


def _checked(problem: Problem) -> ParsedProblem:
    limits.count_items(pb.RenderRequest(problem=problem))
    parsed = ParsedProblem(problem)
    raise_faults(parsed.faults)
    return parsed


def _with_choices(report: reading_pb2.ReadReport | None) -> reading_pb2.ReadReport:
    assert report is not None
    report.choices.CopyFrom(correction_choices())
    return report
