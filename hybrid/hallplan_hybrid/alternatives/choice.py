"""Picks the alternatives among the layouts that were found."""

from collections.abc import Sequence
from dataclasses import replace

from hallplan_hybrid import ahp
from hallplan_hybrid.alternatives.difference import Difference
from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Problem


def choose(
    problem: Problem, options: Options, front: Sequence[Solution], others: Sequence[Solution] = ()
) -> tuple[Solution, ...]:
    """The front's recommended layout, and then each time the best ranked that clearly differs from all before it."""
    defaults = ahp.Defaults.of(options)
    recommended = ahp.recommend(front, defaults).id
    chosen = [next(item for item in front if item.id == recommended)]
    pool = [replace(item, id=str(place)) for place, item in enumerate([*front, *others])]
    difference = Difference(problem)
    for ranked in ahp.by_default(pool, defaults).ranking:
        if len(chosen) == options.alternatives:
            break
        candidate = pool[int(ranked.id)]
        if all(difference.is_clear(candidate.layout, item.layout) for item in chosen):
            chosen.append(candidate)
    return tuple(replace(item, id=f"A{number}") for number, item in enumerate(chosen, start=1))
