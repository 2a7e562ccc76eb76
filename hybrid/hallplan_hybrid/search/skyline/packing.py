"""A beam search in progress, which places one department at each level."""

import math

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.skyline.beam import expand
from hallplan_hybrid.search.skyline.records import (
    DEPARTMENT,
    PRICE,
    SKYLINE,
    STEP_FIELDS,
    SUM_FIELDS,
    Beam,
    Children,
    Pieces,
    Scratch,
)


class Packing:
    """It pickles, so a later epoch can go on with it."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        count = len(pieces.sides)
        skyline = np.zeros((12 + 2 * math.isqrt(count + len(pieces.obstacles)), 2))
        skyline[1] = pieces.length, np.inf
        self._beam = Beam(skyline[None], np.zeros((1, count), dtype=bool), np.zeros((1, SUM_FIELDS)))
        #: For each level, its packings' parents and last steps.
        self._levels: list[tuple[Integers, Floats]] = []

    @property
    def left(self) -> int:
        """The departments that are not yet placed."""
        return len(self._pieces.sides) - len(self._levels)

    @property
    def width(self) -> int:
        """The partial packings in hand. There are none if the next department fitted nowhere."""
        return len(self._beam.sums)

    def advance(self, width: int) -> None:
        """Places one more department, and keeps that many of the best packings."""
        children = self._children()
        # Equal scores are nearly always one packing, reached in two orders.
        scores, best = np.unique(children.scores.round(9), return_index=True)
        kept = np.divmod(best[np.isfinite(scores)][:width], SKYLINE.children)
        parents = kept[0]
        steps = children.steps[kept]
        placed = self._beam.placed[parents]
        placed[np.arange(len(steps)), steps[:, DEPARTMENT].astype(int)] = True
        self._beam = Beam(children.skylines[kept], placed, children.sums[kept])
        self._levels.append((parents, steps))

    def cheapest(self) -> Floats:
        """(department, field of a step), once all are placed."""
        result = np.zeros((len(self._levels), STEP_FIELDS))
        at = self._beam.sums[:, PRICE].argmin()
        for parents, steps in reversed(self._levels):
            result[int(steps[at, DEPARTMENT])] = steps[at]
            at = parents[at]
        return result

    def _children(self) -> Children:
        shape = self.width, SKYLINE.children
        skyline_shape = self._beam.skylines.shape[1:]
        children = Children(
            np.empty((*shape, *skyline_shape)),
            np.empty((*shape, STEP_FIELDS)),
            np.empty((*shape, SUM_FIELDS)),
            np.full(shape, np.inf),
        )
        scratch = Scratch(
            np.empty((3, *skyline_shape)),
            np.empty(len(self._pieces.sides)),
            np.empty(SKYLINE.gap_sizes, dtype=bool),
            np.empty(SKYLINE.gap_sizes),
        )
        expand(self._pieces, self._beam, self.left, scratch, children)
        return children
