"""The `--lock` flag: which departments it names, and the placements that a search then keeps."""

from collections.abc import Sequence
from typing import Annotated

import typer

from hallplan.v1.layout_pb2 import Layout, Placement
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.errors import quoted
from hallplan_documents.files import InputError

Locks = Annotated[
    list[str] | None,
    typer.Option(metavar="ID", help="The id or name of a department that must not move. Repeat it, or use commas."),
]


def locked_ids(problem: Problem, texts: Sequence[str]) -> list[str]:
    """Return the id of each department named, once, and raise InputError for a name that fits none or several."""
    from hallplan_documents.tables.detection.directory import Directory

    directory = Directory("a department")
    for department in problem.departments:
        directory.add(department.id, department.name)
    # An id or a name may itself hold a comma.
    labels = []
    for text in texts:
        if directory.spells(text):
            labels.append(text)
        else:
            labels.extend(part.strip() for part in text.split(","))
    if unknown := [label for label in labels if directory.find(label) is None]:
        raise InputError(*(f"--lock: {directory.complaint(label)}" for label in unknown))
    return list(dict.fromkeys(directory.find(label) or label for label in labels))


def pins(problem: Problem, texts: Sequence[str], starts: Sequence[Layout]) -> list[Placement]:
    """Return the locked departments' placements in the first starting layout or, without one, in the current layout.

    A fixed department stays where it is anyway, so it gets no pin.
    """
    if not texts:
        return []
    fixed = {department.id for department in problem.departments if department.HasField("fixed")}
    ids = [name for name in locked_ids(problem, texts) if name not in fixed]
    if ids and not starts and not problem.HasField("current_layout"):
        raise InputError("--lock needs a layout to take the places from; give --start LAYOUT")
    layout = starts[0] if starts else problem.current_layout
    source = "the first --start layout" if starts else "the current layout"
    pinned = []
    faults = []
    for name in ids:
        places = [placement for placement in layout.placements if placement.id == name]
        pinned += places
        if not places:
            faults.append(f"--lock: {source} does not place {quoted(name)}; place it there, or do not lock it")
        elif len(places) > 1:
            faults.append(f"--lock: {source} places {quoted(name)} {len(places)} times; keep one")
    if faults:
        raise InputError(*faults)
    return pinned
