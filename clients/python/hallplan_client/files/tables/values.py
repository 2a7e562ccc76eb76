"""What a cell's text can be: a number in any regional spelling, a rating, a yes or no, or nothing."""

import re
import unicodedata
from collections.abc import Iterable

from hallplan_client.files.lengths import split_size
from hallplan_client.files.sheets.grid import Cell, Sheet, cell_text

_SPACED_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_SPELLING = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d\d\d?)*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?"),
}
_NOTHING = re.compile(r"[-–—−－_/\\·.]{0,3}")
_RATING = re.compile(r"(XX|[AEIOUX])(?:[\s/\\(\[,:;-]*(\d[\d\s,;/&、.]*)[)\]]?)?")
_RATING_WORDS = {
    "A": "absolutely necessary|绝对(?:重要|必要)",
    "E": "especially important|特别重要",
    "I": "important|重要",
    "O": "ordinary(?: closeness)?|一般",
    "U": "unimportant|不重要",
    "X": "undesirable|not desirable|不希望(?:靠近|接近)?|禁止",
}
TICKS = ("✓", "✔", "√", "☑", "✅")
CROSSES = ("×", "✗", "✘", "✕", "✖", "❌")
_YES = (*TICKS, "yes", "y", "true", "t", "1", "1.0", "x", "ja", "wahr", "oui", "si", "sí", "是", "可", "可以")
_NO = (*CROSSES, "no", "n", "false", "f", "0", "0.0", "nein", "falsch", "non", "否", "不", "不可", "不可以")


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
    return type(cell) is float or (isinstance(cell, str) and (cell.isdecimal() or bool(cell and readings(cell))))


def is_nothing(cell: Cell) -> bool:
    """Blank, or a dash that stands for blank."""
    return isinstance(cell, str) and _NOTHING.fullmatch(cell) is not None


def is_zero(cell: Cell) -> bool:
    return cell == 0 or (isinstance(cell, str) and re.fullmatch(r"0+([.,]0*)?([eE][+-]?\d+)?", cell) is not None)


def rating(cell: Cell) -> tuple[str, bool] | None:
    """The letter of A, e, A1 or E/2, and whether a reason code came with it."""
    if not isinstance(cell, str) or not 0 < len(cell) <= 40 or cell[0].isdigit():
        return None
    text = unicodedata.normalize("NFKC", cell)
    if found := _RATING.fullmatch(text.upper()):
        return found[1], found[2] is not None
    return next(((letter, False) for letter, words in _RATING_WORDS.items() if re.fullmatch(words, text.lower())), None)


def truth(cell: Cell) -> bool | None:
    word = cell_text(cell).casefold().rstrip("\ufe0f")
    return True if word in _YES else False if word in _NO or is_nothing(cell) else None
