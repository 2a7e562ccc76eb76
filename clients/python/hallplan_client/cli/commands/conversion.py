"""The commands that read and write files."""

from collections.abc import Sized
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Department, Problem
from hallplan_client import examples
from hallplan_client.cli import flags, saving
from hallplan_client.cli.terminal import print_json, say, tell, warn
from hallplan_documents import files
from hallplan_documents.errors import counted

ProblemOut = Annotated[Path | None, typer.Option(metavar="FILE", help="A .json or .xlsx file. Default: print JSON.")]
# Lets the server check a drawn hall that has no departments yet.
_STAND_IN = Department(id="no department yet", length=0.01, depth=0.01)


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
    reading: flags.Reading,
    connection: flags.Connection,
) -> None:
    """Turn workbooks, CSV files and DXF drawings into one problem."""
    problem = reading.problem(problem_files)
    if out is not None:
        saving.check_file(out, problem_files, (".json", ".xlsx"))
    with connection.open() as client:
        # Only the server knows every way in which a problem can be malformed.
        checked = Problem()
        if problem.HasField("drawing") and not problem.departments:
            checked.departments.append(_STAND_IN)
        checked.MergeFrom(problem)
        warn(client.validate(checked, Layout()).warnings)
    counts: dict[str, Sized] = {
        "department": problem.departments,
        "flow": problem.flows,
        "relationship": problem.relationships,
        "pair clearance": problem.clearance.pairs,
        "dock": problem.docks,
        "keep-out": problem.keep_outs,
        "aisle": problem.aisles,
        "named zone": problem.zones,
        "proximity rule": problem.proximities,
        "current placement": problem.current_layout.placements,
        "current aisle": problem.current_layout.aisles,
    }
    parts = ", ".join(counted(len(items), noun) for noun, items in counts.items() if items)
    _put(problem, out)
    show = say if out and not as_json else tell
    show(f"A hall of {problem.hall.length:g} x {problem.hall.depth:g} m with {parts}.")
    if out and as_json:
        print_json(problem, defaults=False)


def export(
    problem_file: flags.ProblemFile,
    layout_file: flags.LayoutFile = None,
    *,
    out: Annotated[
        list[Path], typer.Option(metavar="FILE", help="An .svg, .dxf, .xlsx, .csv or .json file. Repeatable.")
    ],
    member: flags.Member = None,
    reading: flags.Reading,
    connection: flags.Connection,
) -> None:
    """Write a layout as a drawing or a table."""
    problem = reading.problem(problem_file)
    layout = reading.layout(layout_file, problem, member)
    for file in out:
        saving.check_file(file, [problem_file, layout_file])
    with connection.open() as client:
        verdict = client.validate(problem, layout)
    warn(verdict.warnings)
    if not verdict.valid:
        tell(f"The layout has {counted(verdict.violation_count, 'violation')}; `hallplan validate` lists them.")
    for file in out:
        saving.save_layout(file, problem, layout, verdict.violations, figures=verdict.figures)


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
