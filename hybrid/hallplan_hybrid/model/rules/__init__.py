"""The rules of a layout, a module for each. `base.LayoutRule` says what one provides."""

from collections.abc import Collection
from dataclasses import replace

from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules.access import Access
from hallplan_hybrid.model.rules.aisle_design import DesignedAisles
from hallplan_hybrid.model.rules.approach import Approach
from hallplan_hybrid.model.rules.base import Kept, LayoutRule
from hallplan_hybrid.model.rules.boundary import Boundary
from hallplan_hybrid.model.rules.fixed import Fixed
from hallplan_hybrid.model.rules.form import Form
from hallplan_hybrid.model.rules.keep_outs import KeepOuts
from hallplan_hybrid.model.rules.pins import Pins
from hallplan_hybrid.model.rules.presence import Presence
from hallplan_hybrid.model.rules.proximities import Proximities
from hallplan_hybrid.model.rules.rows import Rows
from hallplan_hybrid.model.rules.spacing import Spacing
from hallplan_hybrid.model.rules.walls import Walls
from hallplan_hybrid.model.rules.working_space import WorkingSpace
from hallplan_hybrid.model.rules.zones import Zones

#: They are relaxed in this order. A rule comes before those that hold on to what it still needs, such as its aisles.
RULES: list[type[LayoutRule]] = [
    Presence,
    Form,
    Fixed,
    DesignedAisles,
    Access,
    Approach,
    Walls,
    Proximities,
    KeepOuts,
    Boundary,
    WorkingSpace,
    Zones,
    Spacing,
    Rows,
    Pins,
]


def rules_of(problem: Problem) -> list[LayoutRule]:
    """Every rule, applied to that problem."""
    return [rule(problem) for rule in RULES]


def primitives_of(problem: Problem) -> Primitives:
    """All its rules, as the solvers know them."""
    primitives = Primitives(len(problem.departments))
    for rule in rules_of(problem):
        rule.add_primitives(primitives)
    return primitives


def rules_only(problem: Problem, ids: Collection[str] | None = None) -> Problem:
    """The problem without its objectives and, where `ids` are given, without the other departments."""
    kept = set(problem.department_by_id if ids is None else ids)
    for rule in RULES:
        problem = rule(problem).narrowed(kept)
    departments = tuple(item for item in problem.departments if item.id in kept)
    return replace(problem, departments=departments, flows=(), scenarios=(), relationships=(), current_layout=None)


def relaxed_problem(problem: Problem, kept: Kept) -> Problem:
    """The problem with only the kept conditions. Departments keep their shapes and turns, and never overlap."""
    for rule in RULES:
        problem = rule(problem).relaxed(kept)
    return problem
