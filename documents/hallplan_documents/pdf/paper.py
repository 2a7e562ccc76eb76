"""Which paper and which standard scale suit a hall."""

from typing import NamedTuple

from reportlab.lib import pagesizes
from reportlab.lib.units import mm

from hallplan_documents.drawing.scene import Box
from hallplan_documents.points import Point

MARGIN = 10 * mm
TITLE_HEIGHT = 30 * mm
#: Around the plan, for its dimensions and the names of docks.
_SURROUND = 24 * mm
_PAPERS = {"A3": pagesizes.A3, "A2": pagesizes.A2, "A1": pagesizes.A1, "A0": pagesizes.A0}
_SCALES = [int(step * 10**power) for power in range(1, 8) for step in (1, 2, 2.5, 5)]
#: A typical department must be this large on paper for its name to be read.
_LEGIBLE = 8 * mm


class Paper(NamedTuple):
    """A landscape sheet with a plan on it. Lengths on it are points, from its lower left corner."""

    name: str
    width: float
    height: float
    #: The n of 1:n.
    scale: int
    #: The point of the hall that lies in the middle of the plan's frame.
    centre: Point

    @classmethod
    def to_fit(cls, extent: Box, grain: float) -> "Paper":
        """The smallest on which a department of `grain` metres is legible, or else the largest."""
        papers = [cls._fitted(name, extent) for name in _PAPERS]
        return next((paper for paper in papers if paper.points(grain) >= _LEGIBLE), papers[-1])

    @classmethod
    def _fitted(cls, name: str, extent: Box) -> "Paper":
        width, height = pagesizes.landscape(_PAPERS[name])
        border = 2 * (MARGIN + _SURROUND)
        least = 1000 * mm * max(extent.length / (width - border), extent.depth / (height - border - TITLE_HEIGHT))
        return cls(name, width, height, next(scale for scale in _SCALES if scale >= least), (extent.x, extent.y))

    def points(self, metres: float) -> float:
        """A length of the hall, on paper."""
        return float(metres * 1000 * mm / self.scale)

    def at(self, x: float, y: float) -> Point:
        """A point of the hall, on paper."""
        across = self.width / 2 + self.points(x - self.centre[0])
        return across, (self.height + TITLE_HEIGHT) / 2 + self.points(y - self.centre[1])
