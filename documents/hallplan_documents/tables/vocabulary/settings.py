"""The names of a problem's single values, such as the hall's length."""

import re
from functools import reduce
from typing import Any, NamedTuple

from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.files.lengths import unit_named
from hallplan_documents.sheets.grid import Cell, cell_text
from hallplan_documents.tables.vocabulary.headings import on_axis, without_unit
from hallplan_documents.tables.vocabulary.lexicon import plain, words
from hallplan_documents.tables.vocabulary.values import metric_named, truth

_HALL = words("terms.hall", "settings.hall")
_LEAST = f"(?:{words('settings.least')} ?)?"
_MARGIN, _AISLE, _SPACING = (_LEAST + words(f"settings.{name}") for name in ("margin", "aisle", "clearance"))
_CLEARANCE = _LEAST + words("settings.clearance", "settings.aisle")


def _of_hall(role: str, axis: str = "") -> str:
    """The pattern of 'hall length' and 'length of the hall'."""
    side = words(f"roles.{role}")
    of = words("terms.of")
    return f"{_HALL} ?(?:{of} ?)?{side}|{side} (?:{of} )?{_HALL}" + (f"|{_HALL} ?{axis}" if axis else "")


class Setting(NamedTuple):
    """The names of one setting. `title` and `meaning` are the template's; `words` are what else is understood."""

    title: str
    words: str
    meaning: str = ""


# Keys with a meaning are paths in a Problem.
SETTINGS = {
    "name": Setting("Name", words("settings.name"), "A title for drawings and reports"),
    "currency": Setting("Currency", words("settings.currency"), "A label for costs, such as EUR"),
    "period": Setting("Period name", words("settings.period"), "What quantities are counted per, such as year"),
    "hall.length": Setting("Hall length (m)", _of_hall("length", "x"), "West to east, along x. Required"),
    "hall.depth": Setting("Hall depth (m)", _of_hall("depth", "y"), "South to north, along y. Required"),
    "hall.margin.x": Setting("Margin x (m)", on_axis(_MARGIN, "x"), "Free along the west and east walls"),
    "hall.margin.y": Setting("Margin y (m)", on_axis(_MARGIN, "y"), "Free along the south and north walls"),
    "clearance.x": Setting("Clearance x (m)", on_axis(_CLEARANCE, "x"), "Between departments side by side"),
    "clearance.y": Setting("Clearance y (m)", on_axis(_CLEARANCE, "y"), "Between departments one behind the other"),
    "handling.unit_cost": Setting("Unit cost", words("settings.unit_cost"), "Per unit and metre. Blank: 1"),
    "handling.east": Setting(
        "East weight", words("settings.east"), "Multiplies the cost of a metre eastward. Blank: 1"
    ),
    "handling.west": Setting("West weight", words("settings.west"), "The same, westward"),
    "handling.south": Setting("South weight", words("settings.south"), "The same, southward"),
    "handling.north": Setting("North weight", words("settings.north"), "The same, northward"),
    "handling.metric": Setting(
        "Distance metric", words("settings.metric"), "rectilinear, euclidean or aisles. Blank: rectilinear"
    ),
    "handling.aisle_reach": Setting(
        "Aisle reach (m)", words("settings.aisle_reach"), "The furthest a department may be from an aisle. Blank: any"
    ),
    "handling.vehicle_width": Setting(
        "Vehicle width (m)", words("settings.vehicle_width"), "It must reach each dock and station. Blank: no vehicle"
    ),
    "handling.vehicle_speed": Setting(
        "Vehicle speed (m/s)", words("settings.vehicle_speed"), "Gives the transport hours. Blank: no such figure"
    ),
    "handling.load_seconds": Setting(
        "Vehicle load time (s)", words("settings.load_seconds"), "To load and unload, for each trip. Blank: 0"
    ),
    "aisle_design.width": Setting(
        "Designed aisle width (m)", words("settings.design_width"), "Aisles this wide are designed. Blank: none are"
    ),
    "aisle_design.max_aisles": Setting(
        "Max designed aisles", words("settings.max_aisles"), "Blank: 2 + the square root of the number of departments"
    ),
    "aisle_design.no_dead_ends": Setting(
        "No dead ends", words("settings.no_dead_ends"), "yes, if vehicles cannot reverse in designed aisles"
    ),
    "closeness.curve": Setting("Closeness curve", words("settings.curve"), "bands or linear. Blank: bands"),
    "closeness.max_distance": Setting(
        "Closeness max distance (m)", words("settings.max_distance"), "Where closeness ends. Blank: length + depth"
    ),
    "arrangement": Setting("Arrangement", words("settings.arrangement"), "rows or free. Blank: rows"),
    "max_rows": Setting("Max rows", words("settings.max_rows"), "The most rows. Blank: no limit"),
    "drawing.origin_x": Setting("Drawing origin x (m)", "drawing origin x", "Where the hall lies in its CAD drawing"),
    "drawing.origin_y": Setting("Drawing origin y (m)", "drawing origin y", "The same, along y"),
    "drawing.unit": Setting("Drawing scale (m)", "drawing scale", "Metres in one unit of that drawing. Blank: 1"),
    "drawing.rotation": Setting("Drawing rotation", "drawing rotation", "Degrees by which the hall is turned in it"),
    "width": Setting("Hall width", _of_hall("width")),
    "height": Setting("Hall height", _of_hall("height")),
    "hall": Setting("Hall size", f"{_HALL}|{_of_hall('size')}"),
    "hall.margin": Setting("Margin", _MARGIN),
    "clearance": Setting("Clearance", _SPACING),
    "aisle": Setting("Aisle width", _AISLE),
    "unit": Setting("Unit", words("settings.unit")),
}
LABEL_SETTINGS = ("name", "currency", "period")
HALL_SIDES = ("hall.length", "width", "hall.depth", "height")
_PATTERNS = [(key, re.compile(setting.words)) for key, setting in SETTINGS.items()]


def setting_field(problem: Problem, key: str) -> tuple[Any, str]:
    """The message that holds a setting, and its field's name there."""
    *parents, name = key.split(".")
    return reduce(getattr, parents, problem), name


def setting_key(label: str, about_hall: bool = False) -> str | None:
    """Returns the key in SETTINGS that a label names, or None.

    `about_hall` lets a plain Length or Width mean the hall's.
    """
    text = without_unit(plain(label))[0]
    readings = (text, f"hall {text}") if about_hall and text else (text,)
    return next((key for reading in readings for key, pattern in _PATTERNS if pattern.fullmatch(reading)), None)


def loose_setting(label: str, value: Cell, about_hall: bool = False) -> str | None:
    """The key of a label and value that stand outside any table, where only a fitting value shows a setting."""
    text = cell_text(value)
    key = setting_key(label, about_hall) if text and len(label) < 60 else None
    if key == "unit":
        return key if unit_named(text) else None
    if key == "handling.metric":
        return key if metric_named(text) else None
    if key == "aisle_design.no_dead_ends":
        return None if truth(text) is None else key
    if key in ("arrangement", "closeness.curve"):
        return key
    return key if key not in LABEL_SETTINGS and text[:1].isdigit() else None
