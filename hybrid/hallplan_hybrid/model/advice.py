"""What to say when a search finds no valid layout."""

from collections import Counter

from hallplan_hybrid.model.answers import NearestAttempt, Rule
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.model.rules import RULES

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


def _by_whom(problem: Problem, attempt: NearestAttempt, rule: Rule) -> str:
    # A keep-out may have the id of a department.
    named = slice(1 if rule is Rule.KEEP_OUT else None)
    ids = Counter(name for item in attempt.violations if item.rule is rule for name in item.ids[named])
    labels = [problem.departments[problem.index[name]].label for name, _ in ids.most_common(_MOST_NAMED)]
    if not labels:
        return ""
    others = f" and {len(ids) - len(labels):,} more" if len(ids) > len(labels) else ""
    return f" with {', '.join(labels)}{others}"
