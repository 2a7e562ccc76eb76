"""Choosing among layouts by the analytic hierarchy process."""

from hallplan_hybrid.ahp.faults import selection_faults
from hallplan_hybrid.ahp.ranking import by_default, recommend, select
from hallplan_hybrid.ahp.selection import Candidate, Comparison, Defaults, Judgement, Ranking, Selection, Sense

__all__ = [
    "Candidate",
    "Comparison",
    "Defaults",
    "Judgement",
    "Ranking",
    "Selection",
    "Sense",
    "by_default",
    "recommend",
    "select",
    "selection_faults",
]
