"""Units of length, and lengths as people type them."""

import re
import unicodedata
from decimal import Decimal

_METRES = {"mm": "0.001", "cm": "0.01", "m": "1", "ft": "0.3048", "in": "0.0254"}
_SPELLINGS = {
    "mm": "mm|mill?imet(?:er|re|ro|ri)s?|毫米|ミリ(?:メートル)?|밀리미터",
    "cm": "cm|[cz]entimet(?:er|re|ro|ri)s?|厘米|公分|センチ(?:メートル)?|센티미터",
    "m": "m|m[eé]t(?:er|re|ro|ri|ry)?s?|米|公尺|メートル|미터",
    "ft": "ft|feet|foot|英尺|'|′|’",
    "in": "in|inch|inches|英寸|\"|′′|”|''",
}
UNIT = "|".join(_SPELLINGS.values())
_WITH_UNIT = re.compile(rf"(.*?\d) ?({UNIT})\.?", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(rf"(\d+) ?(?:{_SPELLINGS['ft']})[ -]*(\d+(?:\.\d+)?) ?(?:{_SPELLINGS['in']})?")


def unit_named(word: str) -> str | None:
    """Returns mm, cm, m, ft or in for any known spelling of that unit, and otherwise None."""
    folded = word.strip(" .").casefold()
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, folded)), None)


def in_metres(value: float, unit: str, power: int = 1) -> float:
    """Converts a length, or with `power` 2 an area, in decimal arithmetic, so that 3202 mm is exactly 3.202 m."""
    return value if unit == "m" else float(Decimal(repr(value)) * Decimal(_METRES[unit]) ** power)


def split_unit(text: str) -> tuple[str, str | None]:
    """Splits a length into its number and its unit, if any: '2.5 m' is ('2.5', 'm'), and 10' 6" is ('126.0', 'in')."""
    text = unicodedata.normalize("NFKC", text).strip()
    if len(text) > 60:
        return text, None
    if both := _FEET_AND_INCHES.fullmatch(text):
        return str(int(both[1]) * 12 + float(both[2])), "in"
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], unit_named(found[2])) if found else (text, None)


def split_size(text: str) -> list[tuple[str, str | None]]:
    """The sides of '24x22.5 m'. A unit on the last side holds for those that have none."""
    sides = [split_unit(side) for side in re.split(r"[x×*✕х]|by", unicodedata.normalize("NFKC", text).lower())]
    return [(number, unit or sides[-1][1]) for number, unit in sides]
