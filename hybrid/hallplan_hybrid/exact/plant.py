"""A problem's geometry in real numbers, as the rest of the exact layer reads it."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE, Arrangement, Problem
from hallplan_hybrid.model.scorer import Scorer
from hallplan_hybrid.model.tables import Flags, Floats, Integers, Tables


class Pose(NamedTuple):
    """A layout as arrays. `centre` is (department, axis), and NaN for a department that is not placed."""

    centre: Floats
    turned: Flags

    @property
    def placed(self) -> Flags:
        return np.asarray(~np.isnan(self.centre[:, 0]))


class Plant(Tables):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.in_rows = problem.arrangement is Arrangement.ROWS
        self.max_rows = problem.max_rows if self.in_rows else 0
        #: (department, axis): the least size that rotation allows.
        self.least_size: Floats = np.where(self.rotatable[:, None], self.size.min(axis=1, keepdims=True), self.size)

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.problem)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.problem)

    def pose(self, layout: Layout = ()) -> Pose:
        """Unknown ids and forbidden rotations are passed over, and fixed departments stand in their places."""
        centre = np.where(self.fixed[:, None], self.anchor[: self.count], np.nan)
        turned = np.zeros(self.count, dtype=bool)
        for placement in layout:
            place = self.problem.index.get(placement.id, self.count)
            if place < self.count and not self.fixed[place]:
                centre[place] = placement.x, placement.y
                turned[place] = placement.rotated and self.problem.departments[place].rotatable
        return Pose(centre, turned)

    def checked(self, pose: Pose) -> Layout | None:
        """The pose as a layout, if the checker accepts it."""
        layout = self.layout(pose.centre[:, 0], pose.centre[:, 1], pose.turned)
        return layout if pose.placed.all() and self.checker.is_valid(layout) else None

    def sizes(self, turned: Flags) -> Floats:
        return np.where(turned[:, None], self.size[:, ::-1], self.size)

    def spacing(self, size: Floats, axis: int) -> Floats:
        """(department, department): the centre distance that keeps a pair's clearance on this axis."""
        return np.asarray((size[:, axis, None] + size[:, axis]) / 2 + self.clearance[axis])

    def padding(self, members: Integers) -> Floats:
        """(member, axis): each one's least clearance to the others. Boxes grown by it never overlap."""
        if len(members) < 2:
            return np.zeros((len(members), 2))
        between = self.clearance[:, members[:, None], members]
        between[:, np.arange(len(members)), np.arange(len(members))] = np.inf
        return np.asarray(between.min(axis=2).T)

    def clashes(self, pose: Pose) -> Flags:
        """(department, department): which placed pairs break a rule. The diagonal holds the rules of place."""
        size, movable = self.sizes(pose.turned), ~self.fixed
        distance = [np.abs(pose.centre[:, axis, None] - pose.centre[:, axis]) for axis in (0, 1)]
        near_x, near_y = (distance[axis] < self.spacing(size, axis) - TOLERANCE for axis in (0, 1))
        clash: Flags = near_x & near_y & (movable[:, None] | movable)
        if self.in_rows:
            clash |= near_y & (distance[1] > TOLERANCE) & movable[:, None] & movable
        low, high = pose.centre - size / 2 + TOLERANCE, pose.centre + size / 2 - TOLERANCE
        outside = ((low < self.low) | (high > self.high)).any(axis=1)
        covers = (low[:, None] < self.keep_outs[:, 2:]) & (high[:, None] > self.keep_outs[:, :2])
        np.fill_diagonal(clash, movable & (outside | (covers[..., 0] & covers[..., 1]).any(axis=1)))
        return clash


def line_numbers(y: Floats) -> Integers:
    """The number of each value's centre line, from the south."""
    order = np.argsort(y, kind="stable")
    numbers = np.zeros(len(y), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(np.diff(y[order]) > TOLERANCE)
    return numbers


def line_count(y: Floats) -> int:
    return int(line_numbers(y).max(initial=-1)) + 1


def rules_only(problem: Problem, ids: Collection[str] | None = None) -> Problem:
    """The problem without its objectives and, where `ids` are given, without the other departments."""
    kept = set(problem.ids if ids is None else ids)
    pairs = tuple(pair for pair in problem.clearance.pairs if pair.a in kept and pair.b in kept)
    return replace(
        problem,
        departments=tuple(item for item in problem.departments if item.id in kept),
        clearance=replace(problem.clearance, pairs=pairs),
        docks=(),
        flows=(),
        relationships=(),
        current_layout=None,
    )
