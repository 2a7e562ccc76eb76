"""A layout's violations by the department at fault. One that is dragged out of its row clashes with all of that row."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from hallplan.v1.rules_pb2 import RULE_KEEP_OUT, RULE_ROW, RULE_SHAPE, RULE_SPACE, Rule, Violation
from hallplan_documents.errors import counted, listed

# The rules whose second id, if there is one, is that of a keep-out or an aisle.
_AGAINST_AREAS = (RULE_KEEP_OUT, RULE_SPACE)
_MOST_OTHERS = 5


def culprits(violations: Sequence[Violation]) -> list[str]:
    """Returns the department or dock at fault for each violation: the one of its own that is in the most."""
    suspects = [item.ids[:1] if item.rule in _AGAINST_AREAS else item.ids for item in violations]
    times = Counter(name for names in suspects for name in names)
    return [max(names, key=times.__getitem__, default="") for names in suspects]


def by_culprit(violations: Sequence[Violation]) -> list[str]:
    """A line for each department at fault. The rules take turns, gravest first, and each with its worst department.

    The server lists the violations by the gravity of their rule.
    """
    groups: dict[str, list[Violation]] = {}
    for culprit, violation in zip(culprits(violations), violations, strict=True):
        groups.setdefault(culprit, []).append(violation)
    by_rule: dict[int, list[str]] = {violation.rule: [] for violation in violations}
    for culprit, own in sorted(groups.items(), key=lambda group: -len(group[1])):
        by_rule[own[0].rule].append(_line(culprit, own))
    return [line for turn in zip_longest(*by_rule.values()) for line in turn if line]


def _line(culprit: str, violations: list[Violation]) -> str:
    # A wrong shape is the likely cause of the others.
    first, *others = sorted(violations, key=lambda item: item.rule != RULE_SHAPE)
    line = f"{_rule_name(first)}: {first.message}"
    if others:
        line += f" {culprit} has {counted(len(others), 'more violation')}: {'; '.join(_briefly(culprit, others))}."
    return line


def _briefly(culprit: str, violations: list[Violation]) -> Iterator[str]:
    for rule, same in groupby(violations, key=_rule_name):
        partners = [name for item in same for name in item.ids if name != culprit]
        yield f"{rule} with {listed(partners, _MOST_OTHERS)}" if partners else rule


def _rule_name(violation: Violation) -> str:
    return Rule.Name(violation.rule).removeprefix("RULE_")


def advice(violations: Sequence[Violation]) -> str:
    """Suggests a free arrangement if most violations are about rows, and is otherwise empty."""
    if 2 * sum(item.rule == RULE_ROW for item in violations) <= len(violations):
        return ""
    return "Most violations are ROW. If the departments need not stand in rows, give --arrangement free."
