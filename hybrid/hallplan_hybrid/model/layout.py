"""Where departments stand, wholly or in part."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Placement:
    id: str
    x: float
    y: float
    rotated: bool = False


Layout = tuple[Placement, ...]


@dataclass(frozen=True)
class Sketch:
    """Choices that a completion must keep. Rows run south to north, and their ids west to east."""

    placements: Layout = ()
    rows: tuple[tuple[str, ...], ...] = ()
    sequence: tuple[str, ...] = ()
