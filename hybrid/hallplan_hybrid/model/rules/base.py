"""What a rule provides, and the terms in which it answers."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.answers import Rule, Violation
from hallplan_hybrid.model.faults import Fault
from hallplan_hybrid.model.geometry.floor import Floor
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.room import Room
from hallplan_hybrid.model.primitives import Primitives
from hallplan_hybrid.model.problem import Problem


class Findings(NamedTuple):
    """The violations of one rule. Sentences are written on demand: a heap of 1,000 departments has half a million."""

    rule: Rule
    total: int
    violations: Iterator[Violation]

    @classmethod
    def where(cls, rule: Rule, broken: NDArray[np.bool_], describe: Callable[..., Violation]) -> "Findings":
        """One for each true entry. `describe` takes its indices."""
        if not broken.any():
            return cls(rule, 0, iter(()))
        places = np.argwhere(broken)
        return cls(rule, len(places), (describe(*place.tolist()) for place in places))

    @classmethod
    def of(cls, rule: Rule, violations: Iterable[Violation]) -> "Findings":
        """For a rule that has few enough violations to word them all."""
        found = list(violations)
        return cls(rule, len(found), iter(found))


class Rank(IntEnum):
    """The order in which a diagnosis tries to drop conditions."""

    #: It keeps other conditions in force, so it is tried before them.
    COMPOUND = auto()
    #: Its ids name things on the floor. All other ranks' ids name departments.
    OBSTACLE = auto()
    #: It brings a department into the problem. Without one, that department's other conditions go too.
    PRESENCE = auto()
    #: The usual rank: what is asked of some departments, or of all.
    DEMAND = auto()
    WALL = auto()
    #: These come last, because they make proofs quick.
    ROWS = auto()


class Kind(NamedTuple):
    """A kind of condition. A caller's own choice, such as a pin, has no rule."""

    name: str
    rule: Rule | None
    rank: Rank = Rank.DEMAND


class Condition(NamedTuple):
    """A part of a rule that a diagnosis can drop by itself, and the sentence that names it in a conflict."""

    kind: Kind
    ids: tuple[str, ...] = ()
    sentence: str = ""


@dataclass(frozen=True)
class Kept:
    """The conditions that are still in force. A wall that is dropped moves `far` metres away."""

    conditions: Collection[Condition]
    far: float

    def ids(self, kind: Kind) -> set[tuple[str, ...]]:
        """The ids of each condition of that kind. It is empty if all are dropped."""
        return {condition.ids for condition in self.conditions if condition.kind == kind}


class LayoutRule:
    """One rule, or a few that belong together, for one problem. A subclass overrides what applies to it.

    Only `faults` is called for a problem that may be malformed.
    """

    #: What to try when the nearest attempt of a search mostly breaks this rule.
    NEXT_TO_TRY: ClassVar[Mapping[Rule, str]] = {}

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def applies(self) -> bool:
        """Whether a layout of this problem could break it. If not, the checker saves its time."""
        return True

    @cached_property
    def floor(self) -> Floor:
        """What lies inside the walls."""
        return Floor(self.problem.hall)

    @cached_property
    def room(self) -> Room:
        """For advice that sends no department through a wall."""
        return Room(self.problem)

    def faults(self, path: str) -> Iterator[Fault]:
        """What is malformed in the rule's own fields. `path` is the problem's."""
        return iter(())

    def contradictions(self, path: str) -> Iterator[Fault]:
        """Faults that take measuring, in a problem whose every field is well formed."""
        return iter(())

    def check(self, boxes: Footprints) -> Iterator[Findings]:
        """Judges a layout by the rule itself, and never by its primitives, so that it can catch a fault in those."""
        raise NotImplementedError

    def add_primitives(self, primitives: Primitives) -> None:
        """States the rule to the solvers."""

    def narrowed(self, ids: Collection[str]) -> Problem:
        """The problem, made ready to lose its flows, and the departments that are not among `ids`.

        The rule must then allow the rest of any layout that it allowed before.
        """
        return self.problem

    def conditions(self) -> Iterator[Condition]:
        """The parts of the rule that a diagnosis may drop. What is not listed always holds."""
        return iter(())

    def relaxed(self, kept: Kept) -> Problem:
        """The problem with only those of the rule's conditions that are kept."""
        return self.problem
