"""A hall's outline: what can be wrong with it, and what it leaves out of the hall's box."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.segments import meetings, snapped
from hallplan_hybrid.model.geometry.shapes import Point
from hallplan_hybrid.model.geometry.wording import coordinates
from hallplan_hybrid.model.problem import TOLERANCE, Hall

MAX_CORNERS = 1_000


def outline_faults(path: str, hall: Hall) -> Iterator[tuple[str, str]]:
    """Each field at fault with its message, for finite corners. A corner may repeat the one before it."""
    walls = walls_of(hall)
    changes = (walls[:, 0] != walls[:, 1]).sum(axis=1)
    for place in np.flatnonzero(changes == 2):
        cure = "give both the same x or y, or add corners that step round it"
        yield f"{path}[{place}]", f"starts a slanted wall, {_span(walls[place])}; {cure}"
    if (changes == 2).any():
        return
    starts = np.flatnonzero(changes)
    if len(starts) < 4:
        yield path, f"has {len(starts)} walls; give at least 4 corners, or none for a rectangular hall"
        return
    pairs, shared = meetings(walls[starts])
    crossed = ~np.isin(pairs[:, 1] - pairs[:, 0], (1, len(starts) - 1))
    for (first, second), where in zip(starts[pairs[crossed]], shared[crossed, 0], strict=True):
        other = f"the wall {_span(walls[first])} at {coordinates(where)}"
        cure = "list the corners in order, once round the hall"
        yield f"{path}[{second}]", f"starts a wall, {_span(walls[second])}, that meets {other}; {cure}"
    box = np.array([walls[:, 0].min(axis=0), walls[:, 0].max(axis=0)])
    if np.abs(box - [(0, 0), (hall.length, hall.depth)]).max() > TOLERANCE:
        whole = coordinates((hall.length, hall.depth))
        yield path, f"reaches {_span(box)}; make it reach from (0, 0) to {whole}, or correct the length and depth"


def cut_outs(hall: Hall) -> NDArray[np.float64]:
    """(rectangle, [min x, min y, max x, max y]) that tile what the outline leaves out; fewer than it has corners."""
    if not hall.outline:
        return np.zeros((0, 4))
    walls = walls_of(hall)
    return min(_strips(walls), _strips(walls[..., ::-1])[:, [1, 0, 3, 2]], key=len)


def walls_of(hall: Hall) -> NDArray[np.float64]:
    """(wall, [start, end], axis), from each corner to the next."""
    box = Point(0, 0), Point(hall.length, 0), Point(hall.length, hall.depth), Point(0, hall.depth)
    corners = snapped(hall.outline or box)
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _span(ends: NDArray[np.float64]) -> str:
    return f"from {coordinates(ends[0])} to {coordinates(ends[1])}"


def _strips(walls: NDArray[np.float64]) -> NDArray[np.float64]:
    """Sweeps eastward. A rectangle goes on for as long as the same span of y stays outside."""
    low, high = walls.min(axis=1), walls.max(axis=1)
    south, north = low[:, 1].min(), high[:, 1].max()
    open_since: dict[tuple[float, float], float] = {}
    strips = []
    for x in np.unique(low[:, 0]).tolist():
        crossed = np.sort(low[(low[:, 0] <= x) & (x < high[:, 0]), 1]).tolist()
        edges = [south, *crossed, north] if crossed else []
        outside = {(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end}
        strips += [(open_since.pop(span), span[0], x, span[1]) for span in sorted(open_since.keys() - outside)]
        open_since = dict.fromkeys(outside, x) | open_since
    return np.array(strips, dtype=float).reshape(-1, 4)
