"""What `--out` writes. It is checked before a solve, and an answer is never lost to it afterwards."""

import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.repair_pb2 import Move
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_client.cli.terminal import json_text, print_json, tell
from hallplan_documents.exports import layout_bytes
from hallplan_documents.files import InputError
from hallplan_documents.files.writing import save

LAYOUT_SUFFIXES = (".svg", ".dxf", ".pdf", ".xlsx", ".csv", ".json")
# A name that ends like this means a file, so making a folder of it would be a surprise.
_OTHER_FILE_SUFFIXES = (".png", ".jpg", ".html", ".dwg", ".xls", ".ods", ".tsv", ".txt")

FolderOrFile = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR|FILE",
        help="A folder for the answer and a drawing, or the layout as .svg, .dxf, .pdf, .xlsx, .csv or .json.",
    ),
]


def check_folder(folder: Path | None, flag: str = "--out") -> None:
    """Fail now if the folder could not be written later. This creates nothing."""
    if folder is None:
        return
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{flag}: {nearest} is a file, not a folder; choose another path")
        # Not `tempfile`, which on Windows tries an unwritable folder for hours.
        probe = nearest / f".hallplan-{uuid.uuid4().hex}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{flag}: {folder} cannot be written ({error.strerror}); choose another path") from None


def names_a_file(out: Path) -> bool:
    """Whether `--out` ends in a known file suffix, and so is not to be taken for a folder."""
    return out.suffix.lower() in LAYOUT_SUFFIXES + _OTHER_FILE_SUFFIXES


def check_file(
    file: Path, inputs: Sequence[Path | None], suffixes: Sequence[str] = LAYOUT_SUFFIXES, flag: str = "--out"
) -> None:
    """Raise InputError if the file has none of the suffixes, is in an unwritable folder, or is one of the inputs."""
    if file.suffix.lower() not in suffixes:
        raise InputError(f"{flag}: {file} must end in one of {', '.join(suffixes)}")
    check_folder(file.parent, flag)
    if any(source and source.resolve() == file.resolve() for source in inputs):
        raise InputError(f"{flag}: {file} is also an input, and would be lost; choose another name")


def check_folder_or_file(out: Path | None, inputs: Sequence[Path | None]) -> None:
    """Check `--out` as a file if it is named like one, and otherwise as a folder."""
    if out is not None and names_a_file(out):
        check_file(out, inputs)
    else:
        check_folder(out)


def save_text(path: Path, text: str) -> None:
    """Write the text as UTF-8, and name the file on stderr."""
    save_bytes(path, text.encode())


def save_json(path: Path, message: Message) -> None:
    """Write the message as JSON, with text beyond ASCII left readable, and name the file on stderr."""
    save_text(path, json_text(message, ensure_ascii=False))


def save_bytes(path: Path, content: bytes) -> None:
    """Write the file, and name it on stderr."""
    save(path, content)
    tell(f"Wrote {path}")


def save_layout(
    path: Path,
    problem: Problem,
    layout: Layout,
    verdict: ValidateLayoutResponse | None = None,
    moves: Sequence[Move] = (),
) -> None:
    """Write the layout in the format that the suffix of `path` names. `verdict` gives a drawing routes and faults."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        save_json(path, layout)
    else:
        save_bytes(path, layout_bytes(suffix, problem, layout, verdict or ValidateLayoutResponse(), moves))


def save_moving_plan(folder: Path, problem: Problem, response: ValidateLayoutResponse) -> None:
    """Write moving-plan.xlsx in the folder, if the response holds a plan."""
    from hallplan_documents.files.layout_tables import moving_plan_pages
    from hallplan_documents.sheets.output import xlsx_bytes

    if response.HasField("moving_plan"):
        save_bytes(folder / "moving-plan.xlsx", xlsx_bytes(moving_plan_pages(problem, response.moving_plan)))


def save_answer(
    out: Path | None,
    name: str,
    response: Message,
    problem: Problem,
    layout: Layout | None,
    printed: bool,
    verdict: ValidateLayoutResponse | None = None,
    moves: Sequence[Move] = (),
) -> None:
    """Write the layout to the file `out`, or NAME.json and NAME.svg to the folder `out`.

    Nothing is written without a layout. `printed` says that stdout will have the response, so it needs no rescue.
    """
    if out is None:
        return
    if layout is None:
        tell(f"There is no layout, so nothing was written to {out}.")
        return
    with rescuing(response, name, printed):
        if names_a_file(out):
            save_layout(out, problem, layout, verdict, moves)
        else:
            save_json(out / f"{name}.json", response)
            save_layout(out / f"{name}.svg", problem, layout, verdict, moves)


@contextmanager
def rescuing(response: Message, name: str, printed: bool) -> Iterator[None]:
    """If the block fails, put the response somewhere else, unless stdout will have it: it may have taken an hour."""
    try:
        yield
    except Exception:
        if printed:
            raise
        try:
            save_json(Path(tempfile.mkdtemp(prefix="hallplan-")) / f"{name}.json", response)
            tell("That file keeps the answer, because of this:")
        except (OSError, InputError):
            tell("No file can be written, so the answer follows as JSON.")
            print_json(response)
        raise
