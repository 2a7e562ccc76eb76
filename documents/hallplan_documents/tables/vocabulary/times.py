"""Dates and times as exports spell them, turned into numbers that sort as they do."""

import math
import re
from datetime import date
from functools import lru_cache

from hallplan_documents.tables.vocabulary.values import readings

#: Seconds, if 01/02/2031 has the day first and if it has the month first. A reading that is no date is NaN.
Readings = tuple[float, float]

_DAY = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4})([-/.年 ])(\d\d?|[a-z]{3})[a-z]*[-/.月 ](\d{1,4})日?,?")
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|([-+])(\d\d):?(\d\d)?)?")


def moment(text: str) -> Readings | None:
    """The readings of a date, a time of day, or both; or None for any other text."""
    colon = text.find(":")
    if colon < 0:
        return _days(text)
    start = colon - 2 if text[colon - 2 : colon].isdecimal() else colon - 1
    days = _days(text[:start]) if start > 0 else (0.0, 0.0)
    seconds = _seconds(text[start:])
    return None if days is None or seconds is None else (days[0] + seconds, days[1] + seconds)


def moment_or_number(text: str) -> Readings | None:
    """The same, or a plain number, as a simulation's clock or a spreadsheet's serial date is."""
    if (found := moment(text)) or not (numbers := readings(text)):
        return found
    number = next(iter(numbers.values()))
    return number, number


@lru_cache(maxsize=8192)
def _days(text: str) -> Readings | None:
    if not (found := _DATE.fullmatch(text.lower().rstrip(" t_"))):
        return None
    first, mark, middle, last = found.groups()
    month = _MONTHS.index(middle) + 1 if middle in _MONTHS else int(middle) if middle.isdecimal() else 0
    # Otherwise it could be a size, or a route such as 1-3-5.
    if len(first) != 4 and len(last) != 4 and not (len(last) == 2 and (mark == "/" or middle in _MONTHS)):
        return None
    if len(first) == 4:
        day_first = month_first = _start_of(int(first), month, int(last))
    else:
        year = int(last) if len(last) == 4 else 2000 + int(last)
        day_first = _start_of(year, month, int(first))
        is_plain = mark == "." or middle in _MONTHS
        month_first = day_first if is_plain else _start_of(year, int(first), month)
    return None if math.isnan(day_first) and math.isnan(month_first) else (day_first, month_first)


def _start_of(year: int, month: int, day: int) -> float:
    try:
        return float(date(year, month, day).toordinal() * _DAY)
    except ValueError:
        return math.nan


@lru_cache(maxsize=2 * _DAY)
def _seconds(text: str) -> float | None:
    if not (found := _CLOCK.fullmatch(text.lower())):
        return None
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = found.groups("")
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    offset = int(f"{sign}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    return 60 * (60 * hour + int(minutes) - offset) + float(seconds.replace(",", ".") or 0)
