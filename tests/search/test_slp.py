from hallplan_hybrid import slp
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.problem import Department, Flow, Hall, Problem, Relationship
from hallplan_hybrid.search.starting_layouts import starting_layouts
from tests.support.search import KF


def test_flow_grades_are_the_papers():
    grades = {}
    for pair in slp.chart(KF, slp.SlpSettings()).pairs:
        grades.setdefault(pair.flow_grade, set()).add(f"{pair.a}-{pair.b}")
    assert grades["A"] == {"3-5", "9-10"}
    assert grades["E"] == {"7-8", "8-11", "10-11"}
    assert grades["I"] == {"1-3", "3-10", "7-9", "2-4"}
    assert grades["O"] == {"3-6", "1-4", "2-7", "8-9", "1-5"}


def test_both_directions_add_up_and_an_x_pair_is_flagged_and_not_pulled():
    problem = Problem(
        Hall(9, 9),
        tuple(Department(name, 1, 1) for name in "abc"),
        flows=(Flow("a", "b", 30), Flow("b", "a", 30), Flow("c", "b", 40)),
        relationships=(Relationship("b", "a", "X"), Relationship("a", "c", "E")),
    )
    chart = slp.chart(problem, slp.SlpSettings(flow_weight=1))
    assert [(p.a, p.b, p.quantity, p.flow_grade, p.combined_value, p.flagged) for p in chart.pairs] == [
        ("a", "b", 60, "A", -0.5, True),
        ("b", "c", 40, "I", 2, False),
        ("a", "c", 0, "U", 1.5, False),
    ]
    assert [(ranked.id, ranked.total_value) for ranked in chart.ranking] == [("c", 3.5), ("b", 1.5), ("a", 1)]


def test_cuts_must_rise():
    assert [fault.field for fault in slp.SlpSettings(cut_e=0.2, cut_i=2).faults()] == ["settings.cutE", "settings.cutI"]


def test_starting_layouts_are_valid_and_cheaper_than_any_published_plan():
    solutions = starting_layouts(KF, slp.chart(KF, slp.SlpSettings()), Budget.of(60))
    assert len(solutions) == 3
    assert all(Checker(KF).is_valid(solution.layout) for solution in solutions)
    assert min(solution.objectives.handling_cost for solution in solutions) < 124_543
