"""The arrangement in rows, and rule ROW_COUNT. Rule ROW is about the gap of a pair, so `spacing` judges it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from hallplan_hybrid.model.answers import Rule, Unit, Violation
from hallplan_hybrid.model.faults import Fault, number_faults
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.model.rules.base import Condition, Findings, Kept, Kind, LayoutRule, Rank

_ROW_COUNT = Kind("row count", Rule.ROW_COUNT, Rank.ROWS)
_ROW = Kind("rows", Rule.ROW, Rank.ROWS)


class Rows(LayoutRule):
    """In the free arrangement this asks nothing."""

    NEXT_TO_TRY: ClassVar = {Rule.ROW: "Try the free arrangement", Rule.ROW_COUNT: "Try a higher maxRows"}

    def faults(self, path: str) -> Iterator[Fault]:
        return number_faults(f"{path}.maxRows", self.problem.max_rows, 0)

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        allowed = self.problem.max_rows
        if not (self._in_rows and allowed):
            return
        used = 1 + int((np.diff(np.sort(boxes.centre[boxes.movable, 1])) > boxes.tolerance).sum())
        if used > allowed:
            cure = "Line up the departments of each row on one y, or raise maxRows."
            message = f"The layout has {used} centre lines and may have {allowed}. {cure}"
            yield Findings.of(Rule.ROW_COUNT, [Violation(Rule.ROW_COUNT, (), allowed, used, message, unit=Unit.COUNT)])

    def add_primitives(self, primitives: Primitives) -> None:
        if self._in_rows:
            primitives.in_rows = True
            primitives.max_rows = self.problem.max_rows

    def conditions(self) -> Iterator[Condition]:
        if not self._in_rows:
            return
        if allowed := self.problem.max_rows:
            rows = "one row" if allowed == 1 else f"at most {allowed} rows"
            yield Condition(_ROW_COUNT, (), f"Departments must stand in {rows}.")
        yield Condition(_ROW, (), "Departments must stand in rows: on one centre line, or clear north-south.")

    def relaxed(self, kept: Kept) -> Problem:
        """A limit on the rows keeps the rows too."""
        if kept.ids(_ROW_COUNT):
            return self.problem
        return replace(self.problem, max_rows=0, arrangement=Arrangement.ROWS if kept.ids(_ROW) else Arrangement.FREE)

    @property
    def _in_rows(self) -> bool:
        return self.problem.arrangement is Arrangement.ROWS
