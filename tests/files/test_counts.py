"""Counts and repeated names."""

import random
from collections import Counter

import pytest

from hallplan_documents.files import InputError
from tests.support.sheets import flows, options_in, places, read, relationships

LATHES = "Machine,Count,Length,Width,Along wall\nSaw,1,4,2,\nLathe,3.0,3,2,north\nSpare,0,1,1,"


def test_rules_and_relationships_apply_to_each_and_flows_are_shared(tmp_path):
    tables = [
        LATHES,
        "From,To,Quantity,Unit cost\nSaw,Lathe,90,2\nSaw,Spare,5,2",
        "A,B,Rating\nSaw,Lathe,E\nLathe,Lathe,A",
        "Departments,Near,Max distance\nLathe,Saw,9",
        "Scenario,Absent\nnow,Lathe-3\nnever,Lathe",
    ]
    problem, notes = read(tmp_path, tables)
    lathes = ["Lathe-1", "Lathe-2", "Lathe-3"]
    assert [(item.id, item.name, len(item.walls)) for item in problem.departments[1:]] == [
        (name, "Lathe", 1) for name in lathes
    ]
    assert flows(problem) == [("Saw", name, 30) for name in lathes] and {f.unit_cost for f in problem.flows} == {2}
    assert Counter(rating for _, _, rating in relationships(problem)) == {"E": 3, "A": 3}
    assert problem.proximities[0].departments == lathes
    assert [scenario.absent for scenario in problem.scenarios] == [lathes[2:], lathes]
    assert "left out with whatever names them" in notes


def test_places_go_to_the_copies_in_turn_and_one_place_holds_only_one(tmp_path):
    problem, _ = read(tmp_path, [LATHES, "Machine,X,Y\nLathe,2,2\nLathe,6,2\nSaw,12,2"])
    assert [place[:2] for place in places(problem.current_layout)] == [("Lathe-1", 2), ("Lathe-2", 6), ("Saw", 12)]
    with pytest.raises(InputError, match="2 cannot stand in one place"):
        read(tmp_path, ["Machine,Count,Length,Width,X,Y\nSaw,2,4,2,5,5", "Hall length,60"])


def test_a_total_area_is_shared_and_a_large_quantity_is_no_count(tmp_path):
    problem, _ = read(tmp_path, ["Room,Qty,Total area (m2)\nBooth,4,20\nStock,1,30"])
    assert [item.area for item in problem.departments] == [5, 5, 5, 5, 30]
    problem, notes = read(tmp_path, ["Machine,Quantity,Length,Width\nSaw,12000,4,2\nMill,3,3,2"])
    assert len(problem.departments) == 2 and "columns not used: B ('Quantity')" in notes


@pytest.mark.parametrize("count", ["2.5", "-1", "many", "1e9"])
def test_a_bad_count_names_its_cell(tmp_path, count):
    with pytest.raises(InputError, match="cell B2"):
        read(tmp_path, [f"Machine,Number of machines,Length,Width\nSaw,{count},4,2"])


def test_a_repeated_id_is_refused_with_a_flag_that_numbers_it(tmp_path):
    table = ["Id,Length,Width\nSaw,4,2\nSaw,3,2\nSaw-1,1,1"]
    with pytest.raises(InputError, match="already used") as caught:
        read(tmp_path, table)
    problem, _ = read(tmp_path, table, **options_in(caught.value.faults[0]))
    assert [(item.id, item.length) for item in problem.departments] == [("Saw-2", 4), ("Saw-3", 3), ("Saw-1", 1)]


@pytest.mark.parametrize("seed", range(20))
def test_counts_keep_the_area_and_each_names_flows(tmp_path, seed):
    rng = random.Random(seed)
    counts = {name: rng.randint(1, 5) for name in ("Saw", "Lathe", "Oven", "Press")}
    if by_column := seed % 2:
        rows = [f"{name},{count},3,2" for name, count in counts.items()]
    else:
        rows = [f"{name},3,2" for name, count in counts.items() for _ in range(count)]
    rng.shuffle(rows)
    header = f"Machine,{rng.choice(('Count', 'Qty', 'No. of machines', 'Anzahl', '台数'))}" if by_column else "Machine"
    given = {tuple(rng.sample(list(counts), 2)): rng.randint(1, 99) for _ in range(5)}
    moves = "".join(f"\n{a},{b},{quantity}" for (a, b), quantity in given.items())
    problem, _ = read(tmp_path, ["\n".join([f"{header},Length,Width", *rows]), f"From,To,Trips{moves}"])
    name_of = {item.id: item.name or item.id for item in problem.departments}
    assert Counter(name_of.values()) == counts
    assert len(problem.flows) == sum(counts[a] * counts[b] for a, b in given)
    for flow in problem.flows:
        a, b = name_of[flow.source], name_of[flow.target]
        assert flow.quantity * counts[a] * counts[b] == pytest.approx(given[a, b])
