"""What a bound, cut or fast path takes for granted. Each declares its own, and is skipped where they do not hold."""

from enum import Flag, auto

from hallplan_hybrid.model.arrays import ProblemArrays


class Assumption(Flag):
    #: Every flow pays the weighted |dx| + |dy|.
    RECTILINEAR = auto()
    #: Every flow runs from one centre to another.
    CENTRE_TO_CENTRE = auto()
    #: Every department has a given length and depth, which it can at most swap.
    RIGID_SHAPES = auto()
    #: Movable departments share a centre line or lie clear north-south.
    ROWS = auto()
    PLAIN_FLOWS = RECTILINEAR | CENTRE_TO_CENTRE

    def holds(self, arrays: ProblemArrays) -> bool:
        return not self & broken_by(arrays)


def broken_by(arrays: ProblemArrays) -> Assumption:
    """A field that can break an assumption is read here. A test lists the fields, so that none is overlooked."""
    return Assumption(0) if arrays.in_rows else Assumption.ROWS
