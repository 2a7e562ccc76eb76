"""What a bound, cut or fast path takes for granted. Each declares its own, and is skipped where they do not hold."""

from enum import Flag, auto

from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.problem import Curve


class Assumption(Flag):
    #: Every flow runs from one centre to another.
    CENTRE_TO_CENTRE = auto()
    #: Every department has a given length and depth, which it can at most swap.
    RIGID_SHAPES = auto()
    #: Movable departments share a centre line or lie clear north-south.
    ROWS = auto()
    #: Closeness falls in bands.
    BANDS = auto()

    def holds(self, arrays: ProblemArrays) -> bool:
        return not self & broken_by(arrays)


def broken_by(arrays: ProblemArrays) -> Assumption:
    """A field that can break an assumption is read here. A test lists the fields, so that none is overlooked."""
    broken = {
        Assumption.CENTRE_TO_CENTRE: arrays.has_stations,
        Assumption.RIGID_SHAPES: arrays.flexible.any(),
        Assumption.ROWS: not arrays.in_rows,
        Assumption.BANDS: arrays.problem.closeness.curve is not Curve.BANDS,
    }
    return Assumption(sum(assumption.value for assumption, is_broken in broken.items() if is_broken))
