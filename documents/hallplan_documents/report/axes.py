"""The frame that every chart is drawn in."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hallplan_documents.drawing.markup import MUTED, at, line, picture, tag, words
from hallplan_documents.drawing.text import number, round_step, ticks, width


class Axis(NamedTuple):
    """The title and the range of one axis of a chart."""

    title: str
    low: float
    high: float
    #: 1 for a count, which has no ticks between whole numbers.
    least_step: float = 0

    @classmethod
    def around(cls, title: str, values: Sequence[float], *, from_zero: bool = False, whole: bool = False) -> "Axis":
        """Returns an axis that holds the values with a little room to spare. `whole` is for counts."""
        low = 0.0 if from_zero else min(values)
        high = max(values)
        size = max(abs(low), abs(high))
        span = high - low
        # Values that are all but equal get a range around them.
        if not span > max(1e-6 * size, 1e-100):
            span = max(size, 1e-100) if size else 10
        room = 0.06 * span
        return cls(title, low if from_zero else low - room, high + room, int(whole))

    def share(self, value: float) -> float:
        """Returns where a value lies on the axis, from 0 at its low end to 1 at its high end."""
        return (value - self.low) / (self.high - self.low)

    def ticks(self, most: float) -> dict[float, str]:
        """Returns round values that cut the axis into at most `most` steps, each with its label."""
        step = round_step(max((self.high - self.low) / most, self.least_step))
        digits = 2 + math.ceil(math.log10(max(abs(self.low), abs(self.high), step) / step))
        return {value: number(value, digits) for value in ticks(self.low, self.high, step)}


class Frame:
    """The plot area of a chart, with its two axes and its grid."""

    def __init__(self, x: Axis, y: Axis, size: tuple[float, float], top: float = 12) -> None:
        self._x = x
        self._y = y
        self.size = size
        self._y_ticks = y.ticks(7)
        self.left = 32 + 12 * max(map(width, self._y_ticks.values()))
        self.right = size[0] - 18
        self.top = top
        self.bottom = size[1] - 42

    def point(self, x: float, y: float) -> tuple[float, float]:
        """Converts a pair of values to the chart's SVG units."""
        return (
            self.left + self._x.share(x) * (self.right - self.left),
            self.bottom - self._y.share(y) * (self.bottom - self.top),
        )

    def chart(self, label: str, *marks: str, role: str = "img") -> str:
        """Returns an SVG document with the marks drawn over the grid and the axes."""
        return picture(*self.size, label, tag("g", *self._grid(), font_size=12, aria_hidden="true"), *marks, role=role)

    def _grid(self) -> Iterator[str]:
        longest = max(map(width, self._x.ticks(7).values()))
        for value, text in self._x.ticks(max(2.5, min(7, (self.right - self.left) / (12 * longest + 8)))).items():
            x = self.point(value, 0)[0]
            yield line(x, self.top, x, self.bottom, stroke="#e6eaef")
            yield words(text, x, self.bottom + 16, text_anchor="middle", fill=MUTED)
        for value, text in self._y_ticks.items():
            y = self.point(0, value)[1]
            yield line(self.left, y, self.right, y, stroke="#e6eaef")
            yield words(text, self.left - 7, y + 4, text_anchor="end", fill=MUTED)
        yield line(self.left, self.bottom, self.right, self.bottom, stroke="#9aa4b0")
        yield line(self.left, self.top, self.left, self.bottom, stroke="#9aa4b0")
        yield words(self._x.title, (self.left + self.right) / 2, self.bottom + 35, text_anchor="middle")
        sideways = f"{at(13, (self.top + self.bottom) / 2)}rotate(-90)"
        yield words(self._y.title, 0, 0, transform=sideways, text_anchor="middle")
