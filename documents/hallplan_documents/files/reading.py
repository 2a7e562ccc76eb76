"""Tells JSON, tables and drawings apart, and hands each to its reader."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.cad import drawings_in
from hallplan_documents.errors import InputError, encodable, flag_text, listed, quoted
from hallplan_documents.files.flags import apply_flags
from hallplan_documents.files.json_files import (
    is_studio_file,
    layout_from_json,
    problem_from_json,
    read_json,
)
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.files.sources import Source, Upload, load
from hallplan_documents.files.summary import summary_of
from hallplan_documents.notes import SKIPPED, ProgressListener, routine_in, telling_progress, warnings_in

if TYPE_CHECKING:
    from hallplan_documents.sheets.grid import Sheet

PathLike = str | os.PathLike[str]

_TABLE_FLAGS = ("column", "table", "where", "symmetric", "matrix_from", "aspect_ratio", "combine", "repeats", "dates")


def read_problem(paths: PathLike | Iterable[PathLike], options: ReadOptions | None = None) -> tuple[Problem, list[str]]:
    """The problem in some files or folders, and notes on what was read, assumed and left out.

    Drawings and tables given beside a JSON problem add to it.
    """
    return _read_problem(_paths(paths), options or ReadOptions(), ReadReport())


def read_problem_with_report(
    paths: PathLike | Iterable[PathLike],
    options: ReadOptions | None = None,
    *,
    on_progress: ProgressListener | None = None,
) -> tuple[Problem, ReadReport]:
    """The same problem, with a summary, the warnings, the notes and every table and layer as data.

    A refusal has them too, as its `report`. `on_progress` hears what is being read, and the share that is done.
    """
    with telling_progress(on_progress):
        return problem_in_sources(_paths(paths), options or ReadOptions())


def problem_in_sources(sources: Sequence[Source], options: ReadOptions) -> tuple[Problem, ReadReport]:
    """The same, from uploads too."""
    with _reporting() as (report, notes):
        problem, found = _read_problem(sources, options, report)
        notes += found
    report.summary.CopyFrom(summary_of(problem))
    return problem, report


def layout_in_source(
    source: Source, problem: Problem, options: ReadOptions, member: str | None
) -> tuple[Layout | Sketch, ReadReport]:
    """As `read_layout`, with a report in place of the notes. A refusal has one too."""
    with _reporting() as (report, notes):
        layout = _read_layout(source, problem, options, member, notes, report)
    return layout, report


@contextmanager
def _reporting() -> Iterator[tuple[ReadReport, list[str]]]:
    """Yields a report, and a list whose notes go into it. A refusal gets that report, with the faults."""
    report = ReadReport()
    notes: list[str] = []
    try:
        yield report, notes
    except InputError as error:
        report.faults.extend(map(encodable, error.faults))
        error.report = report
        raise
    report.warnings.extend(map(encodable, warnings_in(dict.fromkeys(notes))))
    report.notes.extend(map(encodable, routine_in(dict.fromkeys(notes))))


def _paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def _read_problem(named: Sequence[Source], options: ReadOptions, report: ReadReport) -> tuple[Problem, list[str]]:
    try:
        return _problem_in(named, options, report, with_drawings=bool(options.layer))
    except InputError:
        # A folder's drawings are read only if the rest is not a whole problem, as they may be about anything.
        if options.layer or not any(drawings_in(path) for path in named if isinstance(path, Path)):
            raise
    report.Clear()
    return _problem_in(named, options, report, with_drawings=True)


def _problem_in(
    paths: Sequence[Source], options: ReadOptions, report: ReadReport, with_drawings: bool
) -> tuple[Problem, list[str]]:
    notes: list[str] = []
    documents, sheets, drawings = load(paths, options, notes, with_drawings)
    if len(documents) > 1:
        raise InputError(f"{listed([str(path) for _, path in documents])}: give one JSON problem, not several")
    if options.variant is not None and not any(is_studio_file(data) for data, _ in documents):
        notes.append("--variant: not used for the problem, which is no studio file")
    if options.scenarios and not sheets:
        raise InputError("--scenarios names columns, and there is no table; give a workbook or CSV files")
    notes += _idle_flags(options, notes, sheets, has_drawings=bool(drawings))
    problem = problem_from_json(*documents[0], notes, options.variant) if documents else Problem()
    add_drawn = None
    if drawings:
        from hallplan_documents.cad.problem import add_site

        add_drawn = add_site(problem, drawings, options, notes, report, beside_tables=bool(sheets))
    if sheets:
        from hallplan_documents.tables.reading.assembly import add_tables

        add_tables(problem, sheets, options, notes, report, add_drawn)
    else:
        if add_drawn:
            add_drawn()
        apply_flags(problem, options, notes)
    return problem, list(dict.fromkeys(notes))


def _idle_flags(options: ReadOptions, notes: list[str], sheets: list["Sheet"], has_drawings: bool) -> list[str]:
    """Warnings, and not faults, since a command gives the same flags to a layout's file."""
    idle = []
    if not sheets:
        names = [name for name in _TABLE_FLAGS if getattr(options, name)]
        idle += [f"--{name.replace('_', '-')}: not used for the problem, which has no tables" for name in names]
    if options.layer and not has_drawings:
        idle.append("--layer: not used for the problem, which has no drawing")
    skipped = "\n".join(note for note in notes if note.endswith(SKIPPED)).casefold()
    for name in options.skip:
        names_a_table = any(sheet.is_called(name.rpartition("!")[0]) for sheet in sheets)
        if not names_a_table and name.casefold() not in skipped:
            idle.append(f"{flag_text('skip', name)}: not used for the problem, which has no such file or sheet")
    return idle


def read_layout(
    path: PathLike, problem: Problem, options: ReadOptions | None = None, member: str | None = None
) -> tuple[Layout | Sketch, list[str]]:
    """The layout or sketch in a JSON file, saved response, table or DXF, and notes. `member` is an id in a front."""
    notes: list[str] = []
    layout = _read_layout(Path(path), problem, options or ReadOptions(), member, notes, ReadReport())
    return layout, list(dict.fromkeys(notes))


def _read_layout(
    source: Source, problem: Problem, options: ReadOptions, member: str | None, notes: list[str], report: ReadReport
) -> Layout | Sketch:
    path = source.name if isinstance(source, Upload) else source
    documents, sheets, drawings = load([source], options, notes)
    if len(documents) > 1:
        raise InputError(f"{path}: holds several JSON files; name one: {listed([file.name for _, file in documents])}")
    if documents:
        return layout_from_json(*documents[0], member, notes, options.variant)
    if member is not None:
        kind = "drawing" if drawings else "table"
        raise InputError(f"{path}: is a {kind}, so it has no member {quoted(member)}; leave the member out")
    if drawings:
        from hallplan_documents.cad.layout import layout_in_drawing

        return layout_in_drawing(drawings[0], problem, options, notes, report)
    from hallplan_documents.tables.reading.assembly import layout_in_tables

    return layout_in_tables(problem, sheets, options, notes, report)


def json_in(path: Path) -> Any:
    """The parsed content of a file that is named as JSON, or None for any other. Its reader tells any fault."""
    with suppress(InputError):
        if path.suffix.lower() == ".json" and os.path.isfile(path):
            return read_json(path)
    return None


def read_choices(path: PathLike, notes: list[str], *, of_criteria: bool) -> Any:
    """What `select` and --criteria take: parsed JSON, or a SelectLayoutRequest made of comparison matrices."""
    documents, sheets, drawings = load([Path(path)], ReadOptions(), notes)
    if drawings:
        raise InputError(f"{path}: is a drawing; give JSON or a comparison matrix")
    if len(documents) > 1:
        raise InputError(f"{path}: holds several JSON files; name one: {listed([file.name for _, file in documents])}")
    if documents:
        return documents[0][0]
    from hallplan_documents.files.selections import selection_from_charts
    from hallplan_documents.tables.reading.comparisons import comparison_charts

    return selection_from_charts(comparison_charts(sheets, notes), of_criteria=of_criteria)
