"""Whether two layouts are different plans, or the same one mirrored, turned or nudged."""

from itertools import product

import numpy as np

from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scoring.relocation import Relocation

#: Two layouts clearly differ from this share on.
CLEAR_DIFFERENCE = 1 / 3
#: A department is far from its place past this share of the plan's length plus its depth.
_FAR = 0.1
#: The eight mirror images and quarter turns: the order of the axes, and their signs.
_IMAGES = list(product(([0, 1], [1, 0]), product((1, -1), repeat=2)))


class Difference:
    """Compares layouts of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._is_free = np.array([item.id not in problem.settled_ids for item in problem.departments])
        self._relocation = Relocation(problem)
        self._known: dict[Layout, Footprints] = {}

    def between(self, one: Layout, other: Layout) -> float:
        """The share of the departments that stand far from their place in the other, in its most alike image.

        Those that are fixed, pinned or left at their current place in both do not count.
        """
        ours = self._footprints(one)
        theirs = self._footprints(other)
        is_kept = self._relocation.current.placed.copy()
        for boxes in (ours, theirs):
            is_kept &= ~self._relocation.changes(boxes).moved
        counts = self._is_free & ~is_kept
        if not counts.any():
            return 0.0
        far = _FAR * (_span(ours) + _span(theirs)) / 2
        images = []
        for axes, signs in _IMAGES:
            offsets = ours.centre - theirs.centre[:, axes] * signs
            # The median follows the bulk of the plan, whatever a few departments do.
            images.append(np.abs(offsets - np.median(offsets[self._is_free], axis=0)).sum(axis=1) > far)
        most_alike = min(images, key=lambda is_far: is_far[self._is_free].sum())
        return float(most_alike[counts].mean())

    def is_clear(self, one: Layout, other: Layout) -> bool:
        """Whether a planner would call them two plans."""
        return self.between(one, other) >= CLEAR_DIFFERENCE

    def _footprints(self, layout: Layout) -> Footprints:
        if layout not in self._known:
            self._known[layout] = Footprints.of(self._problem, layout)
        return self._known[layout]


def _span(boxes: Footprints) -> float:
    """The length plus the depth of the box around all departments."""
    return float((boxes.high.max(axis=0) - boxes.low.min(axis=0)).sum())
