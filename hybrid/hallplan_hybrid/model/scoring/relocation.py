"""What a layout changes of the current one, and what that costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.distance import rectilinear
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.problem import Problem


class Changes(NamedTuple):
    """By department. One that is fixed, new or left as it was has not moved, and has 0 for both numbers."""

    moved: NDArray[np.bool_]
    distance: NDArray[np.float64]
    cost: NDArray[np.float64]


class Relocation:
    """Measures any number of layouts against the problem's current one."""

    def __init__(self, problem: Problem) -> None:
        self.current = Footprints.of(problem, problem.current_layout or EMPTY_LAYOUT)
        self._turns = self.current.turns
        self._can_move = self.current.placed & np.array([item.fixed is None for item in problem.departments])
        self._per_move = np.array([item.fixed_move_cost for item in problem.departments], dtype=float)
        self._per_metre = np.array([item.move_cost for item in problem.departments], dtype=float)

    def changes(self, boxes: Footprints) -> Changes:
        """Who is shifted, turned or resized, how far each centre goes along the axes, and what each move costs."""
        shift = boxes.centre - self.current.centre
        differs = np.maximum(np.abs(shift), np.abs(boxes.size - self.current.size)) > boxes.tolerance
        moved = self._can_move & (differs | (boxes.turns != self._turns)).any(axis=1)
        distance = rectilinear(shift) * moved
        return Changes(moved, distance, self._per_move * moved + self._per_metre * distance)
