"""Judges a layout by every rule. It reads no primitive and no solver's arrays, so that it can catch both solvers."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.rules import rules_of, rules_only
from hallplan_hybrid.model.rules.aisle_design import DesignedAisles, with_aisles, without_design
from hallplan_hybrid.model.rules.base import Findings, LayoutRule

MAX_VIOLATIONS = 1000


class Verdict(NamedTuple):
    """Some violations of every broken rule, the gravest rule first, and how many there are in all."""

    violations: tuple[Violation, ...]
    total: int


class Checker:
    """Checks any number of layouts of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # A caller that drags departments keeps its aisles, and often has a second layout to compare.
        self._rules_for = lru_cache(2)(partial(_rules_for, problem))

    def is_valid(self, layout: Layout, tolerance: float = TOLERANCE) -> bool:
        """Whether it keeps every rule, or breaks it by no more than that many metres."""
        return not any(findings.total for findings in self._findings(layout, tolerance))

    def check(self, layout: Layout, limit: int = MAX_VIOLATIONS, tolerance: float = TOLERANCE) -> Verdict:
        """Lists up to `limit` violations."""
        found = [findings for findings in self._findings(layout, tolerance) if findings.total]
        found.sort(key=lambda findings: findings.rule.value)
        # The rules take turns, so that a flood of one cannot hide another.
        turns = zip_longest(*(findings.violations for findings in found))
        listed = islice(filter(None, chain.from_iterable(turns)), limit)
        violations = tuple(sorted(listed, key=lambda violation: violation.rule.value))
        return Verdict(violations, sum(findings.total for findings in found))

    def violations_of(self, rule: Rule, layout: Layout) -> Iterator[Violation]:
        """Every violation of one rule."""
        return chain.from_iterable(found.violations for found in self._findings(layout) if found.rule is rule)

    def _findings(self, layout: Layout, tolerance: float = TOLERANCE) -> Iterator[Findings]:
        boxes = Footprints.of(self.problem, layout, tolerance)
        for rule in self._rules_for(layout.aisles):
            yield from rule.check(boxes)


def _rules_for(problem: Problem, aisles: tuple[Aisle, ...]) -> list[LayoutRule]:
    """Those that bind a layout with these aisles of its own."""
    if not aisles:
        return [rule for rule in rules_of(problem) if rule.applies]
    return [DesignedAisles(problem), *_rules_for(with_aisles(problem, aisles), ())]


def is_ruled_out(problem: Problem) -> bool:
    """Whether the docks, the fixed departments and the pins break a rule by themselves, so that no layout is valid."""
    return not Checker(rules_only(without_design(problem), problem.settled_ids)).is_valid(problem.pins)
