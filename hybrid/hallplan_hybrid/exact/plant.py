"""Centre lines, and a problem cut down to its rules."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.problem import TOLERANCE, Problem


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
