"""The cells that the template and the layout tables share."""

from typing import Any

from hallplan.v1.layout_pb2 import DesignedAisle, Layout, Placement
from hallplan.v1.problem_pb2 import Aisle, Position
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.sheets.output import Page

PLACEMENT_HEADERS = ("Centre x (m)", "Centre y (m)", "Rotated")
AISLE_HEADERS = ("Start x (m)", "Start y (m)", "End x (m)", "End y (m)", "Width (m)", "One way")


def aisle_cells(item: Aisle | DesignedAisle) -> list[Cell]:
    """Its id, and the cells under `AISLE_HEADERS`."""
    return [item.id, item.start.x, item.start.y, item.end.x, item.end.y, item.width, yes_or_no(item.one_way)]


def own_aisles_page(name: str, layout: Layout) -> Page:
    """A table of the layout's designed aisles."""
    return Page(name, ("Designed aisle", *AISLE_HEADERS), list(map(aisle_cells, layout.aisles)), (0,))


def placement_cells(place: Placement | Position) -> list[Cell]:
    """The cells under `PLACEMENT_HEADERS`."""
    return [place.x, place.y, yes_or_no(place.rotated)]


def yes_or_no(answer: bool) -> str:
    """As the readers take it back."""
    return "yes" if answer else "no"


def given_or_blank(message: Any, name: str) -> Any:
    """The value of an optional field, or an empty cell."""
    return getattr(message, name) if message.HasField(name) else ""
