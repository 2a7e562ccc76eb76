"""The commands that read and write files."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.stages_pb2 import PlanStagesResponse
from hallplan_client import examples
from hallplan_client.cli import flags, saving
from hallplan_client.cli.reading import Reading, own_layout
from hallplan_client.cli.terminal import print_json, say, tell, warn
from hallplan_documents import files
from hallplan_documents.errors import counted
from hallplan_documents.files import InputError
from hallplan_documents.files.json_files import search_from_json
from hallplan_documents.files.reading import json_in
from hallplan_documents.files.summary import checkable, summary_lines
from hallplan_documents.scenarios import period_problem, period_title

ProblemOut = Annotated[Path | None, typer.Option(metavar="FILE", help="A .json or .xlsx file. Default: print JSON.")]


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(examples.NAMES)}.")],
    *,
    out: ProblemOut = None,
) -> None:
    """Print a shipped problem, or write it as a workbook."""
    _put(examples.example(name), out)


def import_files(
    problem_files: flags.ProblemFiles,
    *,
    out: ProblemOut = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the problem as JSON, and nothing else.")] = False,
    report_file: Annotated[
        Path | None, typer.Option("--report", metavar="FILE", help="Write what was read, or refused, as JSON.")
    ] = None,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Turn workbooks, CSV files and DXF drawings into one problem."""
    if report_file is not None:
        saving.check_file(report_file, problem_files, (".json",), "--report")
    try:
        problem, report = reading.problem_with_report(problem_files)
    except InputError as error:
        if report_file is not None and error.report is not None:
            saving.save_json(report_file, error.report)
        raise
    show = say if out and not as_json else tell
    show(*summary_lines(problem))
    reading.tell_notes(report.warnings, report.notes)
    if report_file is not None:
        saving.save_json(report_file, report)
    if out is not None:
        saving.check_file(out, problem_files, (".json", ".xlsx"))
    with connection.open() as client:
        # Only the server knows every way in which a problem can be malformed.
        warn(client.validate(checkable(problem), Layout()).warnings)
    _put(problem, out)
    if out and as_json:
        print_json(problem, defaults=False)


def export(
    problem_file: flags.ProblemFile,
    layout_file: flags.LayoutFile = None,
    *,
    out: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE", help="An .svg, .dxf, .pdf, .xlsx, .csv or .json file, or an .html report. Repeatable."
        ),
    ],
    member: flags.Member = None,
    current: flags.Current = None,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Write a layout as a drawing, a table or a report. A saved front, or stages, make one report."""
    problem = reading.problem(problem_file)
    if current is not None:
        problem.current_layout.CopyFrom(reading.layout(current, problem))
    for file in out:
        saving.check_file(file, [problem_file, layout_file, current], (*saving.LAYOUT_SUFFIXES, ".html"))
    reports = [file for file in out if file.suffix.lower() == ".html"]
    others = [file for file in out if file not in reports]
    search = None
    if reports and layout_file and member is None:
        search = search_from_json(json_in(layout_file), layout_file)
    layout = None
    if others or search is None:
        layout = reading.layout(layout_file or own_layout(problem_file), problem, member)
    if layout_file and member is not None:
        problem = _problem_of_member(problem, layout_file, member)
    with connection.open() as client:
        if layout is not None:
            verdict = client.validate(problem, layout)
            warn(verdict.warnings)
            if not verdict.valid:
                tell(f"The layout has {counted(verdict.violation_count, 'violation')}; `hallplan validate` lists them.")
            for file in others:
                saving.save_layout(file, problem, layout, verdict)
        for file in reports:
            saving.save_bytes(file, client.render(problem, search or layout, "report"))


def _problem_of_member(problem: Problem, file: Path, member: str) -> Problem:
    """A stage is a layout of its period alone."""
    period = next((item for item in problem.scenarios if item.id == member), None)
    if period is None or not isinstance(search_from_json(json_in(file), file), PlanStagesResponse):
        return problem
    part = period_problem(problem, period)
    part.name = period_title(problem, member)
    return part


def proto(*, out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to give protoc as -I.")]) -> None:
    """Write the .proto files, for clients in other languages."""
    folder = out / "hallplan" / "v1"
    sources = [file for file in resources.files("hallplan.v1").iterdir() if file.name.endswith(".proto")]
    for source in sorted(sources, key=str):
        saving.save_text(folder / source.name, source.read_text(encoding="utf-8"))


def _put(problem: Problem, out: Path | None) -> None:
    if out is None:
        print_json(problem, defaults=False)
    else:
        files.write_problem(problem, out)
        tell(f"Wrote {out}")
