from dataclasses import replace

import pytest

from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import (
    Closeness,
    Curve,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    Problem,
    Relationship,
)
from hallplan_hybrid.model.scoring.scorer import Scorer

# Four 2 m squares on the corners of a 10 m by 5 m rectangle: a and b to the south, c and d to the north.
CORNERS = Layout((Placement("a", 1, 1), Placement("b", 11, 1), Placement("c", 1, 6), Placement("d", 11, 6)))
SHOP = Problem(
    Hall(40, 20),
    tuple(Department(name, 2, 2) for name in "abcd"),
    docks=(Dock("door", 0, 1),),
    flows=(Flow("a", "d", 1), Flow("b", "c", 2), Flow("b", "c", 1, unit_cost=0), Flow("door", "a", 4, unit_cost=1)),
    handling=Handling(unit_cost=0.5, west=2, north=3),
    relationships=(Relationship("a", "b", "A"), Relationship("a", "d", "X"), Relationship("c", "door", value=0.5)),
)


def test_objectives_by_hand():
    cost = 0.5 * (10 + 3 * 5) + 1 * (2 * 10 + 3 * 5) + 4 * 1
    # The bands are 10 m wide, and a distance of exactly 10 m is still in the first.
    closeness = 2 * (4 * 1.0 - 1 * 0.8 + 0.5 * 1.0)
    assert Scorer(SHOP).objectives(CORNERS) == pytest.approx((cost, closeness, 12 * 7, 0, 0, cost))


def test_the_linear_curve_stops_at_zero_and_takes_the_scale_given():
    shop = replace(SHOP, closeness=Closeness(Curve.LINEAR, 12, {"A": 6}))
    assert Scorer(shop).score(CORNERS).closeness == pytest.approx(2 * (6 * 2 / 12 + 0.5 * 6 / 12))


def test_figures_by_hand():
    current = Layout((*CORNERS.placements[:3], Placement("d", 21, 6)))
    figures = Scorer(replace(SHOP, current_layout=current)).figures(CORNERS)
    assert figures.utilisation == pytest.approx(16 / 84)
    assert figures.backflow_share == pytest.approx((7.5 + 35) / 51.5)
    assert figures.flow_crossings == 1
    assert [(f.source, f.quantity, f.distance, f.cost) for f in figures.flow_costs] == [
        ("b", 3, 15, 35),
        ("a", 1, 15, 12.5),
        ("door", 4, 1, 4),
    ]
    assert figures.change == pytest.approx((-5, -0.4, -70, 1, 10, -5))


def test_an_incomplete_layout_has_no_score():
    incomplete = Layout(CORNERS.placements[:3])
    assert Scorer(SHOP).objectives(incomplete) is None
    assert Scorer(replace(SHOP, current_layout=incomplete)).figures(CORNERS).change is None
