"""Words and numbers as drawings and reports show them."""

import math
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache

# XML and DXF cannot hold control characters, and a direction override would scramble the text around it.
_VISIBLE = (
    {code: chr(0x2400 + code) for code in range(0x20)}
    | dict.fromkeys([*range(0x7F, 0xA0), *range(0x202A, 0x202F), *range(0x2066, 0x206A), 0xFFFE, 0xFFFF], "\ufffd")
    | dict.fromkeys(range(0xD800, 0xE000), "\ufffd")
    | dict.fromkeys(map(ord, "\t\n\r\u2028\u2029"), " ")
)
# Chinese and Japanese may break after any character.
_WORD = re.compile(r"[\u2e80-\u9fff] *|[^ \-\u2e80-\u9fff]+-? *|[ \-]")
_WIDTHS = dict.fromkeys("iljI.,:;'!| ft()[]/\\", 0.3) | dict.fromkeys('r-"', 0.36) | dict.fromkeys("mwMW%@…", 0.9)


def printable(text: str) -> str:
    """Replaces control characters and direction overrides with characters that are safe to show."""
    return text.translate(_VISIBLE)


def shortened(text: str, ems: float) -> str:
    """Cuts a text that is wider than `ems`, and ends it with an ellipsis."""
    if width(text) <= ems:
        return text
    used = width("…")
    for end, character in enumerate(text):
        used += _character_width(character)
        if used > ems:
            return text[:end].rstrip() + "…"
    return text


def is_wide(character: str) -> bool:
    """Whether a character takes a full em, as those of Chinese, Japanese and Korean do."""
    return unicodedata.east_asian_width(character) in "WF"


def width(text: str) -> float:
    """Estimates a text's width in ems, a little above Arial's, since the font that will show it is not known."""
    return sum(map(_character_width, text))


@cache
def _character_width(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    if is_wide(character):
        return 1.0
    return _WIDTHS.get(character, 0.73 if character.isupper() else 0.58)


def wrapped(text: str, ems: float) -> Iterator[str]:
    """Breaks a text into lines of at most `ems`. A wider word gets a line of its own."""
    line = ""
    for word in _WORD.findall(text):
        if line and width((line + word).rstrip()) > ems:
            yield line.rstrip()
            line = ""
        line += word
    yield line.rstrip()


@lru_cache(maxsize=1 << 12)
def number(value: float, digits: int = 4) -> str:
    """Formats a number with grouped thousands and at least `digits` significant digits, less trailing zeros."""
    if not value:
        return "0"
    if not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}".replace("-", "−")
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals else text


def round_step(at_least: float) -> float:
    """Rounds up to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= at_least)


def ticks(low: float, high: float, step: float) -> list[float]:
    """Returns the multiples of `step` from `low` to `high`, both included."""
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
