"""The units of figures, with the currency and the period that a problem names."""

from hallplan.v1 import objectives_pb2
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.objectives import Measure


def period_of(problem: Problem) -> str:
    """The word after 'per'."""
    return problem.period or "period"


def unit_of(measure: Measure, problem: Problem) -> str:
    """Such as 'EUR per year'. A cost has no unit where the problem names neither."""
    if measure.objective == objectives_pb2.OBJECTIVE_RELOCATION_COST:
        return problem.currency
    if measure.objective in (objectives_pb2.OBJECTIVE_HANDLING_COST, objectives_pb2.OBJECTIVE_WORST_HANDLING_COST):
        return f"{problem.currency} per {problem.period}".strip() if problem.period else problem.currency
    return measure.unit


def with_units(measures: list[Measure], problem: Problem) -> list[Measure]:
    """The same rows, each with its unit in this problem."""
    return [measure._replace(unit=unit_of(measure, problem)) for measure in measures]
