"""Tells JSON, tables and drawings apart, and hands each to its reader."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.cad import drawings_in, is_drawing
from hallplan_documents.errors import InputError, encodable, flag_text, listed, quoted
from hallplan_documents.files.flags import apply_flags
from hallplan_documents.files.json_files import layout_from_json, parse_json, problem_from_json
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.files.summary import summary_of
from hallplan_documents.files.text import decode, read_bytes
from hallplan_documents.notes import SKIPPED, ProgressListener, Routine, routine_in, telling_progress, warnings_in

if TYPE_CHECKING:
    from hallplan_documents.cad.document import Drawing
    from hallplan_documents.sheets.grid import Sheet

PathLike = str | os.PathLike[str]

MAX_FILES = 200
_TABLE_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")
_TABLE_FLAGS = ("column", "table", "where", "symmetric", "matrix_from", "aspect_ratio", "combine", "repeats", "dates")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_problem(paths: PathLike | Iterable[PathLike], options: ReadOptions | None = None) -> tuple[Problem, list[str]]:
    """The problem in some files or folders, and notes on what was read, assumed and left out.

    Drawings and tables given beside a JSON problem add to it.
    """
    return _read_problem(paths, options or ReadOptions(), ReadReport())


def read_problem_with_report(
    paths: PathLike | Iterable[PathLike],
    options: ReadOptions | None = None,
    *,
    on_progress: ProgressListener | None = None,
) -> tuple[Problem, ReadReport]:
    """The same problem, with a summary, the warnings, the notes and every table and layer as data.

    A refusal has them too, as its `report`. `on_progress` hears what is being read, and the share that is done.
    """
    report = ReadReport()
    try:
        with telling_progress(on_progress):
            problem, notes = _read_problem(paths, options or ReadOptions(), report)
    except InputError as error:
        report.faults.extend(map(encodable, error.faults))
        error.report = report
        raise
    report.summary.CopyFrom(summary_of(problem))
    report.warnings.extend(map(encodable, warnings_in(notes)))
    report.notes.extend(map(encodable, routine_in(notes)))
    return problem, report


def _read_problem(
    paths: PathLike | Iterable[PathLike], options: ReadOptions, report: ReadReport
) -> tuple[Problem, list[str]]:
    named = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    try:
        return _problem_in(named, options, report, with_drawings=bool(options.layer))
    except InputError:
        # A folder's drawings are read only if the rest is not a whole problem, as they may be about anything.
        if options.layer or not any(map(drawings_in, named)):
            raise
    report.Clear()
    return _problem_in(named, options, report, with_drawings=True)


def _problem_in(
    paths: list[Path], options: ReadOptions, report: ReadReport, with_drawings: bool
) -> tuple[Problem, list[str]]:
    notes: list[str] = []
    documents, sheets, drawings = _load(paths, options, notes, with_drawings)
    if len(documents) > 1:
        raise InputError(f"{listed([str(path) for _, path in documents])}: give one JSON problem, not several")
    if options.scenarios and not sheets:
        raise InputError("--scenarios names columns, and there is no table; give a workbook or CSV files")
    notes += _idle_flags(options, notes, sheets, has_drawings=bool(drawings))
    problem = problem_from_json(*documents[0], notes) if documents else Problem()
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
    options = options or ReadOptions()
    notes: list[str] = []
    documents, sheets, drawings = _load([path], options, notes)
    if len(documents) > 1:
        raise InputError(f"{path}: holds several JSON files; name one: {listed([file.name for _, file in documents])}")
    if documents:
        return layout_from_json(*documents[0], member, notes), notes
    if member is not None:
        kind = "drawing" if drawings else "table"
        raise InputError(f"{path}: is a {kind}, so it has no member {quoted(member)}; leave the member out")
    if drawings:
        from hallplan_documents.cad.layout import layout_in_drawing

        return layout_in_drawing(drawings[0], problem, options, notes), list(dict.fromkeys(notes))
    from hallplan_documents.tables.reading.assembly import layout_in_tables

    return layout_in_tables(problem, sheets, options, notes), list(dict.fromkeys(notes))


def read_choices(path: PathLike, notes: list[str], *, of_criteria: bool) -> Any:
    """What `select` and --criteria take: parsed JSON, or a SelectLayoutRequest made of comparison matrices."""
    documents, sheets, drawings = _load([path], ReadOptions(), notes)
    if drawings:
        raise InputError(f"{path}: is a drawing; give JSON or a comparison matrix")
    if len(documents) > 1:
        raise InputError(f"{path}: holds several JSON files; name one: {listed([file.name for _, file in documents])}")
    if documents:
        return documents[0][0]
    from hallplan_documents.files.selections import selection_from_charts
    from hallplan_documents.tables.reading.comparisons import comparison_charts

    return selection_from_charts(comparison_charts(sheets, notes), of_criteria=of_criteria)


def _load(
    paths: Iterable[PathLike], options: ReadOptions, notes: list[str], with_drawings: bool = False
) -> tuple[list[tuple[Any, Path]], list["Sheet"], list["Drawing"]]:
    """Parsed JSON documents, sheets and drawings. A file's content decides what it is, since names often lie."""
    documents: list[tuple[Any, Path]] = []
    sheets: list[Sheet] = []
    drawings: list[Drawing] = []
    named = [file for path in paths for file in _files(Path(path), options, notes, with_drawings)]
    for file in {os.path.realpath(file): file for file in named}.values():
        data = read_bytes(file)
        if is_drawing(data, file):
            from hallplan_documents.cad import document

            drawings.append(document.Drawing(data, file, options.encoding, notes))
            continue
        if data.startswith(_WORKBOOK_MARKS):
            from hallplan_documents.sheets.workbook import workbook_sheets

            sheets += workbook_sheets(data, file, options.skip, notes)
            continue
        text = decode(data, file, options.encoding, notes)
        suffix = file.suffix.lower()
        if suffix == ".json" or text[:10_000].lstrip().startswith("{" if suffix in _TABLE_SUFFIXES else ("{", "[")):
            documents.append((parse_json(text, file), file))
        else:
            from hallplan_documents.sheets.delimited import text_sheet

            del data  # A log may be large.
            sheets.append(text_sheet(text, file))
    if not documents and not sheets and not drawings:
        raise InputError(*notes, "there is nothing to read; give a JSON file, a workbook, CSV files or their folder")
    names = Counter(sheet.short_name.casefold() for sheet in sheets)
    for sheet in sheets:
        sheet.is_namesake = names[sheet.short_name.casefold()] > 1
    return documents, sheets, drawings


def _files(path: Path, options: ReadOptions, notes: list[str], with_drawings: bool) -> list[Path]:
    """A folder stands for its tables, or failing those for its JSON, which is often just an earlier conversion."""
    if not os.path.isdir(path):
        found = [path]
    else:
        try:
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
        except OSError as error:
            raise InputError(f"{path}: cannot be listed ({error.strerror}); name its files instead") from None
        files = [entry for entry in entries if os.path.isfile(entry)]
        found = [file for file in files if file.suffix.lower() in _TABLE_SUFFIXES]
        found = found or [file for file in files if file.suffix.lower() == ".json"]
        if with_drawings:
            found += drawings_in(path)
        if not found and (models := [file for file in files if file.suffix.lower() == ".ifc"]):
            return models  # Reading one says what to do with it.
        if not found:
            raise InputError(f"{path}: holds no workbook, CSV, TSV or JSON file; name the files to read")
        if len(found) > MAX_FILES:
            raise InputError(f"{path}: holds more than {MAX_FILES} files; name the ones to read")
        if others := [entry.name for entry in entries if entry not in found]:
            note = f"{path}: not used: {listed(others, 30)}"
            notes.append(note if any(name.lower().endswith((".dxf", ".dwg")) for name in others) else Routine(note))
    skipped = [file for file in found if file.name.casefold() in {name.casefold() for name in options.skip}]
    notes += [Routine(f"{file}: {SKIPPED}") for file in skipped]
    return [file for file in found if file not in skipped]
