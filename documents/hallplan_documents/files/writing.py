"""Writes problems and layout tables. A file is replaced whole or not at all."""

import os
from pathlib import Path

from google.protobuf import json_format

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.errors import InputError
from hallplan_documents.files.reading import PathLike


def write_problem(problem: Problem, path: PathLike) -> None:
    """Saves a problem as .json, or as an .xlsx workbook that holds every field and serves as the template."""
    file = Path(path)
    if _suffix(file, ".json", ".xlsx") == ".json":
        save(file, (json_format.MessageToJson(problem, ensure_ascii=False) + "\n").encode())
    else:
        from hallplan_documents.files.template import problem_workbook

        save(file, problem_workbook(problem, file))


def write_layout_table(problem: Problem, layout: Layout, path: PathLike) -> None:
    """Saves a layout as .xlsx or .csv, with a row for each department and aisle. `read_layout` takes it back."""
    from hallplan_documents.files.layout_tables import layout_table_bytes

    file = Path(path)
    save(file, layout_table_bytes(_suffix(file, ".xlsx", ".csv"), problem, layout))


def _suffix(file: Path, *allowed: str) -> str:
    if file.suffix.lower() not in allowed:
        raise InputError(f"{file}: cannot be written in that format; end the name in {' or '.join(allowed)}")
    return file.suffix.lower()


def save(file: Path, data: bytes) -> None:
    """Writes a file, making its folder if need be, and never leaves it half written."""
    draft = file.with_name(f".hallplan-{os.getpid()}.part")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as opened:
                opened.write(data)
                opened.flush()
                # Or a power cut could leave the new name on an empty file.
                os.fsync(opened.fileno())
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror}); close it, or choose another path") from None
