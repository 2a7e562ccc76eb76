"""The flags that say how to read input files, and what a command shows of the reading."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan.v1.validation_pb2 import Sketch
from hallplan_client.cli.terminal import tell
from hallplan_documents import files
from hallplan_documents.files import InputError, ReadOptions
from hallplan_documents.files.json_files import is_studio_file
from hallplan_documents.files.reading import json_in
from hallplan_documents.files.summary import summary_lines
from hallplan_documents.notes import ProgressListener, routine_in, telling_progress, warnings_in

_SECONDS_BETWEEN_NEWS = 2.0
_FILES = "Reading files"


def _file(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=_FILES)


@dataclass(frozen=True)
class Reading:
    """The flags that say how to read input files. All but --verbose are fields of `ReadOptions`."""

    hall: Annotated[str | None, _file("The hall's length and depth, such as 112x88 or 360x280ft.", "LxD")] = None
    margin: Annotated[str | None, _file("The space along the walls: 2, or 2x3 for x and y.", "SIZE")] = None
    clearance: Annotated[str | None, _file("The space between departments: 1.5, or 6x3.", "SIZE")] = None
    unit: Annotated[str | None, _file("Of lengths that state none: mm, cm, m, ft or in.", "WORD")] = None
    arrangement: Annotated[str | None, _file("How departments stand: rows or free.", "WORD")] = None
    metric: Annotated[str | None, _file("How distance is measured: rectilinear, euclidean or aisles.", "WORD")] = None
    vehicle_width: Annotated[
        str | None, _file("The width of the vehicle that must reach each dock and station.", "METRES")
    ] = None
    design_aisles: Annotated[
        str | None, _file("Design aisles this wide with the layout. Flows then follow them.", "WIDTH")
    ] = None
    max_aisles: Annotated[int | None, _file("The most aisles to design. Default: by the plant's size.", "COUNT")] = None
    no_dead_ends: Annotated[
        bool, typer.Option("--no-dead-ends", help="Vehicles cannot reverse in designed aisles.", rich_help_panel=_FILES)
    ] = False
    symmetric: Annotated[str | None, _file("A symmetric matrix gives each direction, or their total.", "WORD")] = None
    matrix_from: Annotated[str | None, _file("Flows start at a matrix's rows or columns.", "WORD")] = None
    anchor: Annotated[str | None, _file("A plain x and y is the centre or the south-west corner.", "WORD")] = None
    aspect_ratio: Annotated[float | None, _file("Makes each area rigid, at this length over depth.", "RATIO")] = None
    decimal: Annotated[str | None, _file("The decimal mark: point or comma.", "WORD")] = None
    dates: Annotated[str | None, _file("In an event log, 01/02/2031 is day-first or month-first.", "WORD")] = None
    encoding: Annotated[str | None, _file("Of text files, such as gbk or cp1250.", "NAME")] = None
    skip: Annotated[list[str] | None, _file("A file, sheet or table to leave out. Repeatable.", "NAME")] = None
    column: Annotated[
        list[str] | None, _file("What a column holds, by header or letter: Largo=length. Repeatable.", "HEADER=FIELD")
    ] = None
    table: Annotated[list[str] | None, _file("What a range holds: Sheet1!A1:D9=flows. Repeatable.", "RANGE=KIND")] = (
        None
    )
    where: Annotated[list[str] | None, _file("Keep only these rows: Year=2027. Repeatable.", "COLUMN=VALUE")] = None
    scenarios: Annotated[
        str | None, _file("A column of periods, or several of quantities, to make scenarios of.", "COLUMN,...")
    ] = None
    combine: Annotated[str | None, _file("Where the two sides of a chart disagree: mean, sum, min or max.", "WORD")] = (
        None
    )
    repeats: Annotated[
        str | None, _file("Where a product or flow has several rows: sum, mean, min or max.", "WORD")
    ] = None
    layer: Annotated[
        list[str] | None,
        _file("What a DXF layer holds: hall, keep-outs, aisles, departments or docks. Repeatable.", "NAME=ROLE"),
    ] = None

    variant: Annotated[str | None, _file("Which variant of a studio file. Default: the one on show.", "NAME")] = None

    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show the routine notes on what was read, too.", rich_help_panel=_FILES)
    ] = False

    def problem(self, paths: Path | Sequence[Path]) -> Problem:
        """Read one problem from the files. What tables or drawings gave is summed up on stderr."""
        problem, report = self.problem_with_report(paths)
        if report.tables or report.layers:
            tell(*summary_lines(problem))
        self.tell_notes(report.warnings, report.notes)
        return problem

    def problem_with_report(self, paths: Path | Sequence[Path]) -> tuple[Problem, ReadReport]:
        """Read one problem from the files, and show only the progress of a long read."""
        return files.read_problem_with_report(paths, self.options(), on_progress=_progress_teller())

    def tell_notes(self, warnings: Sequence[str], notes: Sequence[str]) -> None:
        """Print the warnings on stderr, and with --verbose the routine notes."""
        tell(*(f"Warning: {warning}" for warning in warnings))
        if self.verbose:
            tell(*(f"Note: {note}" for note in notes))

    def layout_or_sketch(self, path: Path | None, problem: Problem, member: str | None) -> Layout | Sketch:
        """Read a layout or a sketch from `path` or, without a path, return the problem's current layout."""
        if path is not None:
            with telling_progress(_progress_teller()):
                subject, notes = files.read_layout(path, problem, self.options(), member)
            self.tell_notes(warnings_in(notes), routine_in(notes))
            return subject
        if member is not None:
            raise InputError("--id picks from a saved front; name that file after the problem")
        if not problem.HasField("current_layout"):
            raise InputError("the problem has no current layout; name a layout after the problem")
        return problem.current_layout

    def layout(self, path: Path | None, problem: Problem, member: str | None = None) -> Layout:
        """Read as `layout_or_sketch` does, but raise InputError if the file holds a sketch."""
        subject = self.layout_or_sketch(path, problem, member)
        if isinstance(subject, Sketch):
            raise InputError(f"{path}: is a sketch; complete it first with `hallplan validate --out layout.json`")
        return subject

    def options(self) -> ReadOptions:
        """The flags as the readers take them. A bad one raises InputError."""
        given: dict[str, Any] = {}
        for name, value in asdict(self).items():
            if value is not None and name != "verbose":
                given[name] = tuple(value) if isinstance(value, list) else value
        return ReadOptions(**given)


def own_layout(problem_file: Path) -> Path | None:
    """A studio file holds a layout beside its problem, so it stands for both."""
    return problem_file if is_studio_file(json_in(problem_file)) else None


def _progress_teller() -> ProgressListener:
    """A read that is soon over says nothing."""
    last = time.monotonic()

    def listen(what: str, share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_NEWS:
            last = time.monotonic()
            tell(f"{what}, {share:.0%}")

    return listen
