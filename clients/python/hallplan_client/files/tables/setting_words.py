"""The names of a problem's single values, such as the hall's length."""

import re
from functools import reduce
from typing import Any, NamedTuple

from hallplan.v1.problem_pb2 import Problem
from hallplan_client.files.lengths import unit_named
from hallplan_client.files.sheets.grid import Cell, cell_text
from hallplan_client.files.tables.words import HALL, plain, without_unit

_HALL = f"(?:{HALL}|workshop|车间) ?"
_LEAST = "(?:default |general |min |minimum |safety |最小|安全)?"
_ITEMS = "(?:machine|department|equipment)s?"
_MARGIN = (
    f"{_LEAST}(?:(?:wall |hall )?margin|wall (?:clearance|distance|gap|spacing|offset)"
    "|(?:clearance|distance|gap) (?:to|from) (?:the )?walls?"
    "|边距|墙距|(?:设备)?[离靠距与]墙(?:壁|面)?(?:最小|安全)?(?:距离|间距))"
)
_AISLE = (
    f"{_LEAST}(?:aisle width|row (?:spacing|gap|clearance)|(?:spacing|gap|clearance) between rows|通道宽度?|行间?距)"
)
_SPACING = (
    f"{_LEAST}(?:(?:{_ITEMS} )?(?:clearance|spacing)|{_ITEMS} gap|(?:clearance|spacing|gap|distance) between {_ITEMS}"
    "|(?:设备|机床|机器|部门|作业单位)?(?:之?间)?(?:最小|安全)?间[距隔隙]|(?:设备|机床)之?间距离)|安全距离"
)
_CLEARANCE = f"{_SPACING}|{_AISLE}"


class Setting(NamedTuple):
    """`title` and `meaning` are the template's; `words` are what else is understood."""

    title: str
    words: str
    meaning: str = ""


# Keys with a meaning are paths in a Problem.
SETTINGS = {
    "name": Setting("Name", "(?:problem |project )?(?:name|title)|(?:项目)?名称", "A title for drawings and reports"),
    "hall.length": Setting("Hall length (m)", f"{_HALL}(?:length|x|长度?)", "West to east, along x. Required"),
    "hall.depth": Setting("Hall depth (m)", f"{_HALL}(?:depth|y|深度?|进深)", "South to north, along y. Required"),
    "hall.margin.x": Setting("Margin x (m)", f"(?:{_MARGIN}) x|x (?:{_MARGIN})", "Free along the west and east walls"),
    "hall.margin.y": Setting(
        "Margin y (m)", f"(?:{_MARGIN}) y|y (?:{_MARGIN})", "Free along the south and north walls"
    ),
    "clearance.x": Setting(
        "Clearance x (m)", f"(?:{_CLEARANCE}) x|x (?:{_CLEARANCE})", "Between departments side by side"
    ),
    "clearance.y": Setting(
        "Clearance y (m)", f"(?:{_CLEARANCE}) y|y (?:{_CLEARANCE})", "Between departments one behind the other"
    ),
    "handling.unit_cost": Setting(
        "Unit cost", "(?:handling )?unit cost|单位(?:搬运)?成本", "Per unit and metre. Blank: 1"
    ),
    "handling.east": Setting(
        "East weight", "east weight|向东权重", "Multiplies the cost of a metre eastward. Blank: 1"
    ),
    "handling.west": Setting("West weight", "west weight|向西权重", "The same, westward"),
    "handling.south": Setting("South weight", "south weight|向南权重", "The same, southward"),
    "handling.north": Setting("North weight", "north weight|向北权重", "The same, northward"),
    "closeness.curve": Setting("Closeness curve", "(?:closeness )?curve", "bands or linear. Blank: bands"),
    "closeness.max_distance": Setting(
        "Closeness max distance (m)",
        "(?:closeness )?max(?:imum)? distance",
        "Where closeness ends. Blank: length + depth",
    ),
    "arrangement": Setting("Arrangement", "arrangement|布置方式", "rows or free. Blank: rows"),
    "max_rows": Setting("Max rows", "max(?:imum)? rows|最大行数", "The most rows. Blank: no limit"),
    "width": Setting("Hall width", f"{_HALL}(?:width|宽度?)"),
    "height": Setting("Hall height", f"{_HALL}(?:height|高度?)"),
    "hall": Setting("Hall size", f"{_HALL}(?:size|dimensions|尺寸)?"),
    "hall.margin": Setting("Margin", _MARGIN),
    "clearance": Setting("Clearance", _SPACING),
    "aisle": Setting("Aisle width", _AISLE),
    "unit": Setting("Unit", "(?:length )?units?|(?:长度)?单位"),
}
_PATTERNS = [(key, re.compile(setting.words)) for key, setting in SETTINGS.items()]


def setting_field(problem: Problem, key: str) -> tuple[Any, str]:
    """The message that holds a setting, and its field's name there."""
    *parents, name = key.split(".")
    return reduce(getattr, parents, problem), name


def setting_key(label: str, about_hall: bool = False) -> str | None:
    """`about_hall` lets a plain Length or Width mean the hall's."""
    words = without_unit(plain(label))[0]
    readings = (words, f"hall {words}") if about_hall and words else (words,)
    return next((key for reading in readings for key, pattern in _PATTERNS if pattern.fullmatch(reading)), None)


def loose_setting(label: str, value: Cell, about_hall: bool = False) -> str | None:
    """The key of a label and value that stand outside any table, where only a fitting value shows a setting."""
    text = cell_text(value)
    key = setting_key(label, about_hall) if text and len(label) < 60 else None
    if key == "unit":
        return key if unit_named(text) else None
    if key in ("arrangement", "closeness.curve"):
        return key
    return key if key != "name" and text[:1].isdigit() else None
