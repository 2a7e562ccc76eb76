"""What a partition into rows is worth at the least. A row is a mask over the movable departments."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.bounds.combinatorial import DistanceLimits
from hallplan_hybrid.exact.bounds.row_table import RowTable
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.subproblem import Rows
from hallplan_hybrid.model.arrays import Floats, Integers


class Stack(NamedTuple):
    """One order of the rows of many partitions, from south to north."""

    order: tuple[int, ...]
    #: The least distance between each two neighbouring centre lines, and the least depth of the whole.
    pitches: list[Floats]
    depth: Floats


class Branch(NamedTuple):
    """A part of one partition's layouts, with a lower bound on their values."""

    bound: float
    #: The departments of each row from the west, and the rows from the south; None where their order stays open.
    sketch: Rows | None


class PartitionBound(ABC):
    """Lower bounds on a goal for partitions into rows, before and after the rows are put in order."""

    #: A partition is worth at least the constant plus the cost of each of its rows.
    constant = 0.0
    row_cost: Floats

    def unordered(self, cost: Floats, length: Floats, depth: Floats) -> Floats:
        """The bound of partitions, from that sum and the least length and depth of their rows."""
        return cost

    @abstractmethod
    def ordered(self, rows: list[Integers]) -> Callable[[Stack], Floats]:
        """Takes each partition's first row, second row and so on, and gives their bounds in any one order."""

    def branches(self, rows: Integers, stacks: Iterable[Stack], ceiling: float) -> list[Branch] | None:
        """What a closer look leaves of one partition's stacks under the ceiling; None if it has no closer look."""
        return None


class BoxMeasure(PartitionBound):
    """For a goal that is at least some rising function of the length and depth of the rows."""

    def __init__(self, of_box: Callable[[Floats, Floats], Floats], table: RowTable) -> None:
        self._of_box = of_box
        self._length = table.length
        self.row_cost = np.zeros(len(table.length))

    def unordered(self, cost: Floats, length: Floats, depth: Floats) -> Floats:
        return self._of_box(length, depth)

    def ordered(self, rows: list[Integers]) -> Callable[[Stack], Floats]:
        length = self._length[rows].max(axis=0)
        return lambda stack: self._of_box(length, stack.depth)


class CostMeasure(PartitionBound):
    """East-west cost row by row, and the north-south cost of the flows that cross from each row to the next."""

    def __init__(self, table: RowTable) -> None:
        limits = DistanceLimits(table.arrays)
        flows = FlowPrices.of(table.arrays)
        along, across = (flows.among(table.arrays.movable, axis) for axis in (0, 1))
        self._along = table.along_cost(along)
        self._crossing = table.subsets.cuts(across)
        self.row_cost = self._along + table.across_cost(across)
        anchored = ~limits.moves[flows.ends].all(axis=1)
        self.constant = float(limits.least(flows.ends, flows.price.min(axis=2))[anchored].sum())

    def ordered(self, rows: list[Integers]) -> Callable[[Stack], Floats]:
        along = self._along[rows].sum(axis=0) + self.constant

        def value(stack: Stack) -> Floats:
            cost = along
            south = np.zeros(len(along), dtype=np.int64)
            for row, pitch in zip(stack.order, stack.pitches, strict=False):
                south = south | rows[row]
                cost = cost + pitch * self._crossing[south]
            return np.asarray(cost)

        return value
