"""Further searches, for layouts unlike those that are known.

On a large plant another seed mostly ends in another plan. On a small one it finds the same plan again, so each search
that adds nothing makes the next one see the flows and relationships more distorted.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from hallplan_hybrid.alternatives.choice import choose
from hallplan_hybrid.alternatives.difference import Difference
from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Optimization, Options
from hallplan_hybrid.model.problem import Flow, Problem
from hallplan_hybrid.model.scoring.scorer import Scorer

_MOST_SHARE = 2 / 3
#: Small plants are searched to the end in this time, so they get many short searches.
_SECONDS_PER_CUBED_DEPARTMENT = 2e-4
_LEAST_SECONDS = 0.1
_MOST_SEARCHES_EACH = 8
#: Under a work limit, unless alternatives are still lacking.
_SEARCHES_EACH = 2
#: The standard deviation of the logarithm of each factor grows by this much.
_NOISE_STEP = 0.3
_MOST_NOISE = 2.0
_DISTORTED = (*HANDLING_OBJECTIVES, Objective.CLOSENESS)

Search = Callable[[Problem, Options, Budget], Optimization]


def share_of(options: Options) -> float:
    """Of the time, for the further searches together."""
    return min(_MOST_SHARE, 1 - 1 / max(options.alternatives, 1))


def search_further(
    problem: Problem, options: Options, budget: Budget, front: Sequence[Solution], search: Search
) -> list[Solution]:
    """What the searches find, scored for the true problem. All of it keeps the limits."""
    wanted = options.alternatives - 1
    rng = random.Random(options.seed)
    scorer = Scorer(problem)
    difference = Difference(problem)
    longest = max(_LEAST_SECONDS, _SECONDS_PER_CUBED_DEPARTMENT * len(problem.departments) ** 3)
    # Less time than this would give a poor layout.
    shortest = min(budget.remaining() / options.alternatives, longest) / 3
    found: list[Solution] = []
    noise = 0.0
    for count in range(wanted * _MOST_SEARCHES_EACH):
        if budget.spent() or budget.remaining() < shortest:
            break
        known = choose(problem, options, front, found)
        lacking = options.alternatives - len(known)
        if options.max_generations and count >= wanted * _SEARCHES_EACH and not lacking:
            break
        # One share is kept back, since a search may find a known plan again.
        seconds = max(shortest, min(budget.remaining() / (lacking + 1), longest))
        turn = budget if options.max_generations else budget.at_most(seconds)
        result = search(_distorted(problem, noise, rng), _further_options(options, noise, rng), turn)
        scored = [replace(item, objectives=scorer.score(item.layout)) for item in result.front]
        kept = [item for item in scored if options.keeps_limits(item.objectives)]
        found += kept
        if not any(all(difference.is_clear(item.layout, other.layout) for other in known) for item in kept):
            noise = min(noise + _NOISE_STEP, _MOST_NOISE)
    return found


def _further_options(options: Options, noise: float, rng: random.Random) -> Options:
    """A limit on a distorted value would mean something else, so it is checked afterwards."""
    return Options(
        seed=rng.getrandbits(31),
        objectives=options.objectives,
        algorithm=options.algorithm,
        max_generations=options.max_generations and math.ceil(options.max_generations / _SEARCHES_EACH),
        max_front_size=min(options.max_front_size, 20),
        islands=options.islands,
        limits=tuple(limit for limit in options.limits if not (noise and limit.objective in _DISTORTED)),
    )


def _distorted(problem: Problem, noise: float, rng: random.Random) -> Problem:
    """The same rules, with each flow and relationship weighing more or less than it does."""
    if not noise:
        return problem

    def flows(stated: tuple[Flow, ...]) -> tuple[Flow, ...]:
        return tuple(replace(flow, quantity=flow.quantity * rng.lognormvariate(0, noise)) for flow in stated)

    return replace(
        problem,
        flows=flows(problem.flows),
        scenarios=tuple(replace(item, flows=flows(item.flows)) for item in problem.scenarios),
        relationships=tuple(
            replace(item, rating=None, value=problem.value_of(item) * rng.lognormvariate(0, noise))
            for item in problem.relationships
        ),
    )
