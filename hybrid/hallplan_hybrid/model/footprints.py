"""A layout as the rectangles that the checker measures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Position, Problem


class Footprints(NamedTuple):
    """One entry per department, in the problem's order. `centre` and `size` have an x and a y column."""

    centre: NDArray[np.float64]
    size: NDArray[np.float64]
    placed: NDArray[np.bool_]

    @classmethod
    def of(cls, problem: Problem, layout: Layout) -> "Footprints":
        """Of repeated placements the last counts. A fixed department that is left out stands in its place."""
        given = {placement.id: placement for placement in layout}
        nowhere = Position(0.0, 0.0)
        places = [given.get(department.id) or department.fixed or nowhere for department in problem.departments]
        sizes = [department.size(place.rotated) for department, place in zip(problem.departments, places, strict=True)]
        return cls(
            np.array([(place.x, place.y) for place in places], dtype=float),
            np.array(sizes, dtype=float),
            np.array([place is not nowhere for place in places]),
        )

    @property
    def low(self) -> NDArray[np.float64]:
        return self.centre - self.size / 2

    @property
    def high(self) -> NDArray[np.float64]:
        return self.centre + self.size / 2
