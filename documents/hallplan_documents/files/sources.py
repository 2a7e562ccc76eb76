"""Turns files, folders and uploads into parsed JSON, sheets and drawings."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hallplan_documents.cad import drawings_in, is_drawing
from hallplan_documents.errors import InputError, listed
from hallplan_documents.files.json_files import parse_json
from hallplan_documents.files.options import TABLE_SUFFIXES, ReadOptions
from hallplan_documents.files.text import decode, not_empty, read_bytes
from hallplan_documents.notes import SKIPPED, Routine

if TYPE_CHECKING:
    from hallplan_documents.cad.document import Drawing
    from hallplan_documents.sheets.grid import Sheet

MAX_FILES = 200
#: In a folder, such a file is the last resort, since the studio saves it beside the files that it was given.
STUDIO_SUFFIX = ".studio.json"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Upload(NamedTuple):
    """A file that came as bytes. Its name is only a label, and nothing on a disk is touched for it."""

    name: str
    content: bytes


Source = Path | Upload


def load(
    sources: Iterable[Source], options: ReadOptions, notes: list[str], with_drawings: bool = False
) -> tuple[list[tuple[Any, Path]], list["Sheet"], list["Drawing"]]:
    """Parsed JSON documents, sheets and drawings. A file's content decides what it is, since names often lie."""
    documents: list[tuple[Any, Path]] = []
    sheets: list[Sheet] = []
    drawings: list[Drawing] = []
    for source in _unskipped(sources, options, notes, with_drawings):
        file = Path(source.name) if isinstance(source, Upload) else source
        data = not_empty(source.content, file) if isinstance(source, Upload) else read_bytes(file)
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
        if suffix == ".json" or text[:10_000].lstrip().startswith("{" if suffix in TABLE_SUFFIXES else ("{", "[")):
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


def _unskipped(
    sources: Iterable[Source], options: ReadOptions, notes: list[str], with_drawings: bool
) -> Iterator[Source]:
    """Each file once, with those of a folder in its place."""
    files: dict[str, Source] = {}
    for source in sources:
        if isinstance(source, Upload):
            files[source.name] = source
        else:
            files |= {os.path.realpath(file): file for file in files_in(source, notes, with_drawings)}
    skipped = {name.casefold() for name in options.skip}
    for file in files.values():
        path = Path(file.name) if isinstance(file, Upload) else file
        if path.name.casefold() in skipped:
            notes.append(Routine(f"{path}: {SKIPPED}"))
        else:
            yield file


def files_in(path: Path, notes: list[str], with_drawings: bool) -> list[Path]:
    """A folder stands for its tables, or failing those for its JSON, which is often just an earlier conversion."""
    if not os.path.isdir(path):
        found = [path]
    else:
        try:
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
        except OSError as error:
            raise InputError(f"{path}: cannot be listed ({error.strerror}); name its files instead") from None
        files = [entry for entry in entries if os.path.isfile(entry)]
        found = [file for file in files if file.suffix.lower() in TABLE_SUFFIXES]
        documents = [file for file in files if file.suffix.lower() == ".json"]
        found = found or [file for file in documents if not file.name.endswith(STUDIO_SUFFIX)] or documents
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
    return found
