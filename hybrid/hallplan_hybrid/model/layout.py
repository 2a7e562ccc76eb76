"""Where departments stand, wholly or in part, and the aisles that were designed with them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hallplan_hybrid.model.geometry.shapes import Aisle

#: The most aisles that a layout can bring.
MAX_OWN_AISLES = 100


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
    """Iterating gives its placements. One that holds nothing is false."""

    placements: tuple[Placement, ...] = ()
    #: Its own, which join the problem's.
    aisles: tuple[Aisle, ...] = ()

    @classmethod
    def of(cls, placements: Iterable[Placement]) -> "Layout":
        """From placements in any collection."""
        return cls(tuple(placements))

    def __iter__(self) -> Iterator[Placement]:
        return iter(self.placements)

    def __len__(self) -> int:
        return len(self.placements)

    def __bool__(self) -> bool:
        return bool(self.placements or self.aisles)

    def with_aisles(self, aisles: Iterable[Aisle]) -> "Layout":
        """The same placements, with these in place of its own."""
        return Layout(self.placements, tuple(aisles))


EMPTY_LAYOUT = Layout()


@dataclass(frozen=True)
class Sketch:
    """Choices that a completion must keep. Rows run south to north, and their ids west to east.

    The aisles of `placements` are kept where they can be.
    """

    placements: Layout = EMPTY_LAYOUT
    rows: tuple[tuple[str, ...], ...] = ()
    sequence: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class AisleChange:
    """An aisle that is new has no `before`, and one that is given up has no `after`."""

    id: str
    before: Aisle | None
    after: Aisle | None


def aisle_changes(before: Layout, after: Layout) -> tuple[AisleChange, ...]:
    """Aisles are matched by their ids. Of a repeated id, the first counts."""
    left = list(before.aisles)
    changes = []
    for aisle in after.aisles:
        old = next((one for one in left if one.id == aisle.id), None)
        if old:
            left.remove(old)
        if old != aisle:
            changes.append(AisleChange(aisle.id, old, aisle))
    return (*(AisleChange(old.id, old, None) for old in left), *changes)
