"""What a cell's text can be: a number in any regional spelling, a rating, a yes or no, a total, or nothing."""

import re
import unicodedata
from collections.abc import Iterable

from hallplan.v1.problem_pb2 import Metric, Wall
from hallplan_documents.files.lengths import split_size, split_unit
from hallplan_documents.sheets.grid import Cell, Sheet, Unreadable, cell_text
from hallplan_documents.tables.vocabulary.lexicon import fold, pattern, plain, words

_SPACED_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_SPELLING = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d\d\d?)*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?"),
}
_NOTHING = re.compile(r"[-–—−－_/\\·.]{0,3}")
_ZERO = re.compile(r"0+([.,]0*)?([eE][+-]?\d+)?")
_FILLERS = ("x", "×", "inf", "infinity", "∞", "nan")
_RATING = re.compile(r"(XX|[AEIOUX])(?:[\s/\\(\[,:;-]*(\d[\d\s,;/&、.]*)[)\]]?)?")
TICKS = ("✓", "✔", "√", "☑", "✅")
CROSSES = ("×", "✗", "✘", "✕", "✖", "❌")


def readings(text: str) -> dict[str, float]:
    """The number that `text` spells under each decimal mark that makes it one: 1,234 has two readings."""
    if len(text) > 40:
        return {}
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip("$€£¥ ")
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    return {
        mark: float(text.replace("." if mark == "," else ",", "").replace(mark, "."))
        for mark, spelling in _SPELLING.items()
        if spelling.fullmatch(text)
    }


def decimal_marks(sheets: Iterable[Sheet], labels: set[str]) -> set[str]:
    """The decimal marks of the numbers that can be read in only one way. `labels` only look like numbers."""
    texts = {cell for sheet in sheets for row in sheet.rows for cell in row if isinstance(cell, str)} - labels
    found = (readings(number) for text in texts if "," in text or "." in text for number, _ in split_size(text))
    return {mark for marks in found if len(marks) == 1 for mark in marks}


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or text that spells one with either decimal mark."""
    return type(cell) is float or (isinstance(cell, str) and (cell.isdecimal() or bool(cell and readings(cell))))


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is blank, or a dash that stands for blank."""
    return isinstance(cell, str) and not cell.isalnum() and _NOTHING.fullmatch(cell) is not None


def is_zero(cell: Cell) -> bool:
    """Whether a cell is 0, as a number or as text such as 0,00."""
    return cell in (0, "0") or (isinstance(cell, str) and cell[:1] == "0" and _ZERO.fullmatch(cell) is not None)


def is_filler(cell: Cell) -> bool:
    """Whether a cell is what people put where a chart has no entry, as on its diagonal."""
    return is_nothing(cell) or is_zero(cell) or cell_text(cell).casefold() in _FILLERS


def is_measure(cell: Cell) -> bool:
    """Whether a cell is a number, with a unit of length or without."""
    return is_number(cell) or (isinstance(cell, str) and is_number(split_unit(cell)[0]))


def is_size(cell: Cell) -> bool:
    """Whether a cell holds two or three lengths, as in 24x22.5."""
    sides = split_size(cell) if isinstance(cell, str) and len(cell) < 60 else []
    return len(sides) in (2, 3) and all(is_number(number) for number, _ in sides)


def is_entry(cell: Cell) -> bool:
    """Whether a cell could stand inside a chart."""
    return is_measure(cell) or is_filler(cell) or isinstance(cell, Unreadable) or rating(cell) is not None


def is_total(text: str) -> bool:
    """Whether a label is a word for a total, apart from any remark in brackets, or count after a colon."""
    label = plain(re.sub(r" [(].*|（.*|: *\d+$", "", text)) if len(text) < 40 else ""
    return text == "∑" or pattern("values.total").fullmatch(label) is not None


def rating(cell: Cell) -> tuple[str, bool] | None:
    """The letter of A, e, A1 or E/2, and whether a reason code came with it."""
    if not isinstance(cell, str) or not 0 < len(cell) <= 40 or cell[0].isdigit():
        return None
    text = unicodedata.normalize("NFKC", cell)
    if found := _RATING.fullmatch(text.upper()):
        return found[1], found[2] is not None
    return next(((letter, False) for letter in "AEIOUX" if pattern(f"ratings.{letter}").fullmatch(fold(text))), None)


def metric_named(text: str) -> Metric.ValueType | None:
    """Returns the distance metric that a text names, or None if it names none or several."""
    entries = {"RECTILINEAR": "values.rectilinear", "EUCLIDEAN": "values.euclidean", "AISLES": "terms.aisle"}
    named = [name for name, key in entries.items() if pattern(key).search(plain(text))]
    return Metric.Value(f"METRIC_{named[0]}") if len(named) == 1 else None


def wall_named(text: str) -> Wall.ValueType | None:
    """Returns the kind of wall that a text such as 'north' or 'North wall' names, or None."""
    wall = words("values.wall")
    for kind in ("any", "south", "east", "north", "west"):
        if re.fullmatch(f"(?:{wall} ?)?{words(f'values.{kind}')}(?: ?{wall})?", plain(text)):
            return Wall.Value(f"WALL_{kind.upper()}")
    return None


def truth(cell: Cell) -> bool | None:
    """Returns whether a cell says yes or no, or None if it says neither. A blank is a no."""
    word = fold(cell_text(cell)).rstrip("\ufe0f")
    if word in (*TICKS, "x", "1", "1.0") or pattern("values.yes").fullmatch(word):
        return True
    if word in (*CROSSES, "0", "0.0") or is_nothing(cell) or pattern("values.no").fullmatch(word):
        return False
    return None
