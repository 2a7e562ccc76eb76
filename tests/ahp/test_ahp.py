import json
import math
import random
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hallplan_hybrid.ahp import Candidate, Comparison, Judgement, Selection, select
from hallplan_hybrid.ahp.selection import OBJECTIVES
from hallplan_hybrid.model.faults import MalformedError
from hallplan_hybrid.model.objectives import Objectives

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)

USUAL = ["handlingCost", "closeness", "envelopeArea"]


def paper():
    request = json.loads((Path(__file__).parents[1] / "data" / "selection.json").read_text())
    return Selection(
        tuple(Candidate(item["id"], Objectives(*item["objectives"].values())) for item in request["candidates"]),
        tuple(Comparison(**item) for item in request["criteria"]),
        tuple(
            Judgement(item["criterion"], tuple(Comparison(**pair) for pair in item["comparisons"]))
            for item in request["judgements"]
        ),
    )


def candidates(*rows):
    return tuple(Candidate(f"c{place}", Objectives(*row)) for place, row in enumerate(rows))


def on_safety(count, ratio):
    """Candidates "0", "1", ... judged on one criterion, by a function of their two numbers."""
    comparisons = tuple(Comparison(str(a), str(b), ratio(a, b)) for a, b in combinations(range(count), 2))
    judged = tuple(Candidate(str(place)) for place in range(count))
    return Selection(judged, judgements=(Judgement("safety", comparisons),), weights={"safety": 1})


def scores(result):
    return {item.id: item.score for item in result.ranking}


def faults(selection):
    with pytest.raises(MalformedError) as caught:
        select(selection)
    return caught.value.faults


def assert_sound(result):
    assert sum(scores(result).values()) == pytest.approx(1)
    assert all(0 <= score <= 1 for score in scores(result).values())
    assert sum(result.weights.values()) == pytest.approx(1)
    for span in result.weight_ranges:
        assert 0 <= span.low <= result.weights[span.criterion] <= span.high <= 1
    for check in result.consistency:
        assert 0 <= check.ratio < math.inf
        assert check.inconsistent == (check.ratio >= 0.1) == (check.revisit is not None)
        assert not check.revisit or 1e-6 <= check.revisit.ratio <= 1e6


def test_the_papers_weights_scores_and_consistency():
    result = select(paper())
    assert [round(result.weights[name], 4) for name in USUAL] == [0.3275, 0.4126, 0.2599]
    assert round(result.consistency_ratio, 4) == 0.0462
    assert [round(scores(result)[name], 4) for name in "fghijk"] == [0.2072, 0.2841, 0.1401, 0.1191, 0.1343, 0.1151]
    assert [item.id for item in result.ranking] == list("gfhjik")
    assert [check.criterion for check in result.consistency] == ["", *USUAL]
    assert [round(check.index, 4) for check in result.consistency[1:]] == [0.0722, 0.0765, 0.0802]
    assert [check.ratio * 1.24 for check in result.consistency[1:]] == pytest.approx([0.0722, 0.0765, 0.0802], abs=1e-4)
    assert_sound(result)


def test_objectives_are_scaled_from_worst_to_best_and_weigh_the_same():
    result = select(Selection(candidates((10, 1, 7), (20, 5, 7), (30, 4, 7))))
    assert [item.id for item in result.ranking] == ["c1", "c0", "c2"]
    assert result.ranking[0].priorities == pytest.approx(dict(zip(USUAL, (1 / 3, 4 / 7, 1 / 3), strict=True)))
    assert scores(result) == pytest.approx({"c0": 1 / 3, "c1": 26 / 63, "c2": 16 / 63})
    assert (result.consistency, result.consistency_ratio) == ((), 0)


def test_rounding_decides_nothing():
    assert scores(select(Selection(candidates((1, 1, 0.1 + 0.2), (1, 1, 0.3))))) == {"c0": 0.5, "c1": 0.5}
    rotations = candidates((0.1, -0.7, 0.3), (0.3, -0.1, 0.7), (0.7, -0.3, 0.1))
    for order in (rotations, rotations[::-1]):
        assert [item.id for item in select(Selection(order)).ranking] == [item.id for item in order]


def test_judges_combine_by_geometric_mean():
    first = Judgement("safety", (Comparison("0", "1", 2),))
    second = Judgement("safety", (Comparison("1", "0", 1 / 8),))
    result = select(replace(on_safety(2, max), judgements=(first, second)))
    assert scores(result) == pytest.approx({"0": 0.8, "1": 0.2})
    assert [(check.criterion, check.ratio) for check in result.consistency] == [("safety", 0)]


@pytest.mark.parametrize("count", range(3, 16))
def test_priorities_and_index_equal_lapacks(count):
    rng = random.Random(count)
    matrix = np.ones((count, count))
    for a, b in combinations(range(count), 2):
        matrix[a, b] = rng.randint(1, 9) ** rng.choice((1, -1))
        matrix[b, a] = 1 / matrix[a, b]
    result = select(on_safety(count, lambda a, b: matrix[a, b]))
    values, vectors = np.linalg.eig(matrix)
    vector = vectors[:, values.real.argmax()].real
    assert [scores(result)[str(place)] for place in range(count)] == pytest.approx(vector / vector.sum())
    assert result.consistency[0].index == pytest.approx((values.real.max() - count) / (count - 1))


@pytest.mark.parametrize("slip", [(0, 3), (1, 4), (2, 4)])
def test_a_reversed_comparison_is_the_one_to_revisit(slip):
    worth = (16, 8, 4, 2, 1)
    (check,) = select(on_safety(5, lambda a, b: (worth[a] / worth[b]) ** (-1 if (a, b) == slip else 1))).consistency
    assert check.inconsistent
    assert (check.revisit.a, check.revisit.b) == tuple(map(str, slip))
    assert check.revisit.ratio == pytest.approx(worth[slip[0]] / worth[slip[1]])


@pytest.mark.parametrize("seed", range(25))
def test_the_winner_holds_inside_each_weight_range_and_falls_outside(seed):
    rng = random.Random(seed)
    weights = {name: rng.random() for name in OBJECTIVES}
    selection = Selection(candidates(*([rng.random() for _ in range(3)] for _ in range(8))), weights=weights)
    result = select(selection)
    for span in result.weight_ranges:
        rest = sum(weights.values()) - weights[span.criterion]
        for weight in (span.low - 1e-6, span.low + 1e-6, span.high - 1e-6, span.high + 1e-6):
            if 0 <= weight <= 1:
                moved = {name: value * (1 - weight) / rest for name, value in weights.items()}
                winner = select(replace(selection, weights=moved | {span.criterion: weight})).ranking[0].id
                assert (winner == result.ranking[0].id) == (span.low <= weight <= span.high)


def test_every_fault_comes_at_once():
    found = faults(
        Selection(
            (Candidate("a", Objectives(math.nan, 0, math.inf)), Candidate("a"), Candidate("b", Objectives(1, 1, 1))),
            (Comparison("handlingcost", "closeness", 0), Comparison("safety", "safety", 1e7)),
            (Judgement("safety", (Comparison("a", "x", -1),)), Judgement("noise")),
            {"closeness": -1},
        )
    )
    assert sorted(fault.field for fault in found) == sorted(
        [
            *("candidates[0].objectives.handlingCost", "candidates[0].objectives.envelopeArea"),
            *("candidates[1].id", "candidates[1].objectives", "weights", "weights['closeness']"),
            *("criteria", "criteria", "criteria[0].a", "criteria[0].ratio", "criteria[1].b", "criteria[1].ratio"),
            *("judgements[0].comparisons", "judgements[0].comparisons[0].b", "judgements[0].comparisons[0].ratio"),
            "judgements[1].criterion",
        ]
    )
    assert "did you mean 'handlingCost'?" in dict(found)["criteria[0].a"]


@pytest.mark.parametrize(
    ("selection", "field"),
    [
        (Selection(()), "candidates"),
        (Selection(candidates((1, 1, 1)), weights={"closeness": 0}), "weights"),
        (Selection(candidates((1, 1, 1)), weights={"": 1}), "weights['']"),
        (Selection(candidates((1, 1, 1)), judgements=(Judgement("safety"),)), "judgements[0].criterion"),
        (on_safety(16, lambda a, b: 1), "judgements"),
        (
            Selection(
                (Candidate("a"),),
                judgements=tuple(map(Judgement, "abcdefghijklmnop")),
                weights=dict.fromkeys("abcdefghijklmnop", 1),
            ),
            "weights",
        ),
    ],
)
def test_one_mistake_gives_one_fault(selection, field):
    assert [fault.field for fault in faults(selection)] == [field]


finite = st.floats(allow_nan=False, allow_infinity=False)


@quick
@given(
    st.lists(st.tuples(finite, finite, finite), min_size=1, max_size=5),
    st.dictionaries(st.sampled_from(list(OBJECTIVES)), finite.map(abs)).filter(lambda w: not w or any(w.values())),
)
def test_extreme_objectives_and_weights_are_ranked(rows, weights):
    assert_sound(select(Selection(candidates(*rows), weights=weights)))


@quick
@given(st.integers(1, 15), st.integers(0, 1000))
def test_extreme_ratios_give_positive_priorities(count, seed):
    rng = random.Random(seed)
    result = select(on_safety(count, lambda a, b: rng.choice((1e-6, 1e6, 1e6, 1))))
    assert_sound(result)
    assert min(scores(result).values()) > 0


names = st.sampled_from(["", "a", "b", "safety", *OBJECTIVES])
comparisons = st.lists(st.builds(Comparison, names, names, st.floats()), max_size=2).map(tuple)
objectives = st.none() | st.builds(Objectives, st.floats(), st.floats(), st.floats())


@quick
@given(
    st.builds(
        Selection,
        st.lists(st.builds(Candidate, names, objectives), max_size=3).map(tuple),
        comparisons,
        st.lists(st.builds(Judgement, names, comparisons), max_size=1).map(tuple),
        st.dictionaries(names, st.floats(), max_size=1),
    )
)
def test_any_request_is_ranked_or_refused(selection):
    try:
        assert_sound(select(selection))
    except MalformedError as error:
        assert error.faults and all(fault.field and fault.message for fault in error.faults)


def test_a_diagonal_of_ones_changes_nothing():
    plain = on_safety(4, lambda a, b: 3)
    ones = tuple(Comparison(item.id, item.id, 1) for item in plain.candidates)
    whole = Judgement("safety", ones + plain.judgements[0].comparisons)
    assert select(Selection(plain.candidates, plain.criteria, (whole,), plain.weights)) == select(plain)


def test_values_that_differ_by_noise_decide_nothing():
    cheap = Objectives(100, 7 * (1 - 5e-10), 864 * (1 + 9e-7))
    dear = Objectives(110, 7, 864)
    result = select(Selection((Candidate("dear", dear), Candidate("cheap", cheap))))
    assert result.ranking[0].id == "cheap"
    assert result.ranking[0].priorities == {"handlingCost": 1, "closeness": 0.5, "envelopeArea": 0.5}


def test_a_cost_or_area_of_zero_beside_others_is_a_warning():
    candidates = Candidate("full", Objectives(9, 1, 5)), Candidate("bare", Objectives(closeness=1))
    assert [(item.code.name, item.ids) for item in select(Selection(candidates)).warnings] == [
        ("ZERO_OBJECTIVE", ("bare",))
    ] * 2
    assert not select(Selection(candidates[1:])).warnings
