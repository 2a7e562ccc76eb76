"""What to say when a search finds no valid layout."""

from collections import Counter

from hallplan_hybrid.model.answers import NearestAttempt, Rule
from hallplan_hybrid.model.geometry.approaches import served_stations
from hallplan_hybrid.model.geometry.frontage import frontage_wanted, least_depth, roadsides
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.model.rules import RULES
from hallplan_hybrid.model.rules.access import needing_access

_MOST_NAMED = 5
_MORE_ROOM = "Try a larger hall, or smaller clearances"


def about_nearest_attempt(problem: Problem, attempt: NearestAttempt) -> str:
    """Which departments break which rules, and the change that is likeliest to help."""
    counts = Counter(violation.rule for violation in attempt.violations)
    breaches = "; ".join(f"{rule.name}{_by_whom(problem, attempt, rule)}" for rule in counts)
    [(commonest, _)] = counts.most_common(1)
    more_room = "Try the free arrangement, or a larger hall" if problem.arrangement is Arrangement.ROWS else _MORE_ROOM
    next_step = next((rule.NEXT_TO_TRY[commonest] for rule in RULES if commonest in rule.NEXT_TO_TRY), more_room)
    return f"The nearest attempt breaks {breaches}. {next_step}; or allow more time, or ask for a diagnosis."


def about_frontage(problem: Problem) -> str:
    """A hint, with a space before it, if the roads offer less frontage than the departments want; or else nothing."""
    wanting = needing_access(problem) | {name for name, _ in served_stations(problem)}
    departments = [item for item in problem.departments if item.id in wanting and not item.fixed]
    if not departments or problem.aisle_design:
        return ""
    wanted = sum(frontage_wanted(problem, item) for item in departments)
    depth = min(map(least_depth, departments))
    offered = sum(roadside.length_for(depth) for roadside in roadsides(problem))
    if wanted <= offered:
        return ""
    fact = f"The roads offer about {offered:,.0f} m of frontage, and the departments want about {wanted:,.0f} m"
    return f" {fact}, so another road may help. That is no proof, since a department may stand back from its road."


def _by_whom(problem: Problem, attempt: NearestAttempt, rule: Rule) -> str:
    # A keep-out may have the id of a department.
    named = slice(1 if rule in (Rule.KEEP_OUT, Rule.SPACE) else None)
    ids = Counter(name for item in attempt.violations if item.rule is rule for name in item.ids[named])
    labels = [problem.label_of(name) for name, _ in ids.most_common(_MOST_NAMED)]
    if not labels:
        return ""
    others = f" and {len(ids) - len(labels):,} more" if len(ids) > len(labels) else ""
    return f" with {', '.join(labels)}{others}"
