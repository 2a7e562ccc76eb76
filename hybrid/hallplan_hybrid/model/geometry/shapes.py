"""Points, rectangles and aisles, which both problems and layouts hold."""

from dataclasses import dataclass
from typing import NamedTuple


class Point(NamedTuple):
    """A place or an offset, with x to the east and y to the north."""

    x: float
    y: float


@dataclass(frozen=True, slots=True)
class Rectangle:
    """An area whose sides run along the axes."""

    min_x: float
    min_y: float
    max_x: float
    max_y: float


@dataclass(frozen=True, slots=True)
class Aisle:
    """A straight way that stays clear, given by its centre line. A one-way aisle leads from `start` to `end`."""

    id: str
    start: Point
    end: Point
    width: float
    one_way: bool = False

    @property
    def axis(self) -> int:
        """The one that it runs along."""
        return int(abs(self.end.y - self.start.y) > abs(self.end.x - self.start.x))

    @property
    def length(self) -> float:
        """Of its centre line."""
        return abs(self.end.x - self.start.x) + abs(self.end.y - self.start.y)

    @property
    def area(self) -> Rectangle:
        """The floor that it covers: half its width on each side of the centre line, and nothing past the ends."""
        (min_x, max_x), (min_y, max_y) = map(sorted, zip(self.start, self.end, strict=True))
        x, y = (self.width / 2, 0.0) if self.axis else (0.0, self.width / 2)
        return Rectangle(min_x - x, min_y - y, max_x + x, max_y + y)
