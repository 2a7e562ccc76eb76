"""A layout's own aisles as columns of a genome. A column of zeros holds none."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.search.kernels.records import GENES, Floats

#: The heading is 1 + its axis + 2 x its way. The line is where it lies across that axis, and it runs from low to high.
HEADING, LINE, LOW, HIGH, WIDTH = range(GENES)
#: Its way: in both directions, or only toward the high end or the low one.
TWO_WAY, RISING, FALLING = range(3)
# In widths: how far an aisle can have been shifted and still count as the same one.
_SAME_WITHIN = 2


def genes_of(aisles: Sequence[Aisle], slots: int) -> Floats:
    """(gene, slot), of as many as there are slots for. A slanted one is straightened."""
    genes = np.zeros((GENES, slots))
    for slot, aisle in enumerate(aisles[:slots]):
        axis = aisle.axis
        start, end = aisle.start[axis], aisle.end[axis]
        way = TWO_WAY
        if aisle.one_way:
            way = RISING if start < end else FALLING
        line = (aisle.start[1 - axis] + aisle.end[1 - axis]) / 2
        genes[:, slot] = 1 + axis + 2 * way, line, min(start, end), max(start, end), aisle.width
    return genes


def aisles_of(genes: Floats) -> list[Aisle]:
    """Without ids. Those that run east come first, from the south."""
    aisles = []
    for heading, line, low, high, width in genes[:, genes[HEADING] > 0].round(9).T.tolist():
        way, axis = divmod(int(heading) - 1, 2)
        aisle = aisle_along(axis, line, low, high, width)
        if way == FALLING:
            aisle = replace(aisle, start=aisle.end, end=aisle.start)
        aisles.append(replace(aisle, one_way=way != TWO_WAY))
    return sorted(aisles, key=lambda aisle: (aisle.axis, aisle.start[1 - aisle.axis], aisle.start))


def aisle_along(axis: int, line: float, low: float, high: float, width: float) -> Aisle:
    """A two-way one without an id."""
    start, end = (Point(float(line), float(at)) if axis else Point(float(at), float(line)) for at in (low, high))
    return Aisle("", start, end, float(width))


def named(problem: Problem, aisles: Sequence[Aisle], known: Sequence[Aisle]) -> list[Aisle]:
    """Each takes the id of the known aisle that it most likely was, or else one that the problem does not use."""
    result = [replace(aisle, id="") for aisle in aisles]
    used = {"", *(item.id for item in problem.keep_outs + problem.aisles)}
    pairs = ((_change(old, new), place, old) for place, new in enumerate(aisles) for old in known)
    for change, place, old in sorted((pair for pair in pairs if pair[0] < np.inf), key=lambda pair: pair[:2]):
        new = result[place]
        if not new.id and old.id not in used:
            # What stays keeps the caller's own numbers, and the order of its ends.
            is_same = change < 1e-8 and (old.width, old.one_way) == (new.width, new.one_way)
            is_same &= not new.one_way or abs(old.start[old.axis] - new.start[old.axis]) < 1e-8
            result[place] = old if is_same else replace(new, id=old.id)
            used.add(old.id)
    fresh = _new_ids({*used, *problem.ids, *(aisle.id for aisle in known)})
    return [aisle if aisle.id else replace(aisle, id=next(fresh)) for aisle in result]


def _change(old: Aisle, new: Aisle) -> float:
    """The metres by which its line and ends differ, or infinity if it cannot be the same aisle."""
    axis = old.axis
    (low, high), (new_low, new_high) = (sorted((one.start[axis], one.end[axis])) for one in (old, new))
    shift = max(abs(end[1 - axis] - new.start[1 - axis]) for end in (old.start, old.end))
    if axis != new.axis or shift > _SAME_WITHIN * new.width or min(high, new_high) < max(low, new_low):
        return np.inf
    return shift + abs(low - new_low) + abs(high - new_high)


def _new_ids(used: Collection[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"aisle-{number}") not in used)
