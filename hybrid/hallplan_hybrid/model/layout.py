"""Where departments stand, wholly or in part."""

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


Layout = tuple[Placement, ...]


@dataclass(frozen=True)
class Sketch:
    """Choices that a completion must keep. Rows run south to north, and their ids west to east."""

    placements: Layout = ()
    rows: tuple[tuple[str, ...], ...] = ()
    sequence: tuple[str, ...] = ()
