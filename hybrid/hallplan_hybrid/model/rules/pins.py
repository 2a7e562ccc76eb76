"""A search's pins: placements that its layouts keep. A caller's own layouts are never judged by them."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.base import Findings, LayoutRule


class Pins(LayoutRule):
    """`ProblemArrays` holds a pinned department as it stands. A diagnosis takes pins as the caller's choices."""

    @property
    def applies(self) -> bool:
        return bool(self.problem.pins)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        pinned = self._pinned
        shifts = np.abs(boxes.corners - pinned.corners).max(axis=1)
        astray = (shifts > boxes.tolerance) | (boxes.turns != pinned.turns).any(axis=1)

        def describe(place: int) -> Violation:
            department = self.problem.departments[place]
            message = f"{department.label} does not stand as it is pinned."
            return Violation(Rule.FIXED, (department.id,), 0, float(shifts[place]), message)

        yield Findings.where(Rule.FIXED, astray & pinned.movable & boxes.placed, describe)

    def add_primitives(self, primitives: Primitives) -> None:
        if self.applies:
            # The checker has passed the pins, so they stand even where that took its tolerance.
            pinned = self._pinned.movable
            primitives.low[pinned] = self._pinned.low[pinned]
            primitives.high[pinned] = self._pinned.high[pinned]

    def narrowed(self, ids: Collection[str]) -> Problem:
        return replace(self.problem, pins=Layout.of(pin for pin in self.problem.pins if pin.id in ids))

    @cached_property
    def _pinned(self) -> Footprints:
        return Footprints.of(self.problem, self.problem.pins)
