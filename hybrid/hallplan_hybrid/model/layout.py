"""Where departments stand, wholly or in part."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Placement:
    """`length` and `depth` are the sides along x and y as placed; 0 is unstated."""

    id: str
    x: float
    y: float
    rotated: bool = False
    reversed: bool = False
    length: float = 0.0
    depth: float = 0.0


@dataclass(frozen=True, slots=True)
class Layout:
    """Iterating gives its placements. One that places nothing is false."""

    placements: tuple[Placement, ...] = ()

    @classmethod
    def of(cls, placements: Iterable[Placement]) -> "Layout":
        """From placements in any collection."""
        return cls(tuple(placements))

    def __iter__(self) -> Iterator[Placement]:
        return iter(self.placements)

    def __len__(self) -> int:
        return len(self.placements)


EMPTY_LAYOUT = Layout()


@dataclass(frozen=True)
class Sketch:
    """Choices that a completion must keep. Rows run south to north, and their ids west to east."""

    placements: Layout = EMPTY_LAYOUT
    rows: tuple[tuple[str, ...], ...] = ()
    sequence: tuple[str, ...] = ()
