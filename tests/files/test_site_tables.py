"""Areas, stations, aisles, outlines and metrics in planners' tables."""

import random
import re

import pytest

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, ARRANGEMENT_ROWS, METRIC_AISLES, METRIC_EUCLIDEAN, Problem
from hallplan_documents.files import InputError, read_layout, write_layout_table
from hallplan_documents.files.hall_size import hall_that_fits
from hallplan_documents.tables.vocabulary.headings import heading
from hallplan_documents.tables.vocabulary.lexicon import languages
from hallplan_documents.tables.vocabulary.settings import setting_key
from hallplan_documents.tables.vocabulary.values import metric_named
from tests.support.sheets import SHOP, read

MIXED = "Id,Length,Width,Area,Max aspect ratio,Min side,Rotatable\nsaw,4,2,,,,yes\nstore,,,30,0.5,3,yes\n"
STATIONS = (
    "Id,Length,Width,Pick-up x,Pick-up y,Drop-off x,X,Y,Rotation\nsaw,4,2,1,-1,-2,5,5,270\nmill,4,2,,,,15,5,180\n"
)


def lines(problem):
    return [(a.id, a.start.x, a.start.y, a.end.x, a.end.y, a.width, a.one_way) for a in problem.aisles]


def test_machines_and_areas_share_a_table(tmp_path):
    problem, notes = read(tmp_path, [MIXED])
    expected = [
        {"id": "saw", "length": 4, "depth": 2, "rotatable": True},
        {"id": "store", "area": 30, "max_aspect_ratio": 2, "min_side": 3},
    ]
    assert problem.departments == Problem(departments=expected).departments
    assert problem.arrangement == ARRANGEMENT_FREE
    assert all(part in notes for part in ("the arrangement is free", "read as 2", "may be turned was not used"))
    assert read(tmp_path, [MIXED], arrangement="rows")[0].arrangement == ARRANGEMENT_ROWS
    rigid = read(tmp_path, [MIXED], aspect_ratio=1.2)[0]
    assert (rigid.departments[1].length, rigid.departments[1].depth, rigid.arrangement) == (6, 5, 0)


def test_chosen_sides_are_written_and_read_back(tmp_path):
    problem, _ = read(tmp_path, [MIXED])
    layout = Layout(placements=[{"id": "saw", "reversed": True}, {"id": "store", "x": 9, "length": 5, "depth": 6}])
    for name in ("plan.csv", "plan.xlsx"):
        write_layout_table(problem, layout, tmp_path / name)
        assert read_layout(tmp_path / name, problem)[0] == layout
    (tmp_path / "edges.csv").write_text("Id,Min x,Min y,Max x,Max y\nstore,6.5,-3,11.5,3\n")
    assert read_layout(tmp_path / "edges.csv", problem)[0].placements == layout.placements[1:]


def test_a_proposed_hall_has_room():
    assert hall_that_fits(Problem(departments=[{"area": 25}] * 4)) == (10, 10)
    assert hall_that_fits(Problem(departments=[{"area": 25}], docks=[{"id": "door"}])) is None
    chance = random.Random(1)
    areas = [chance.uniform(10, 200) for _ in range(30)]
    length, depth = hall_that_fits(Problem(departments=[{"area": area} for area in areas]))
    assert sum(areas) <= length * depth <= 1.3 * sum(areas)


def test_a_half_turn_counts_where_it_moves_a_station(tmp_path):
    problem, _ = read(tmp_path, [STATIONS])
    saw = problem.departments[0]
    assert (saw.pick_up.x, saw.pick_up.y, saw.drop_off.x, saw.drop_off.y) == (1, -1, -2, 0)
    assert [(it.rotated, it.reversed) for it in problem.current_layout.placements] == [(True, True), (False, False)]


def test_aisles_keep_their_direction(tmp_path):
    table = "Aisle,X1,Y1,X2,Y2,Width,One way\nMain,40,10,0,10,3,yes\nSide,20,10,20,30,2,\n"
    assert lines(read(tmp_path, [SHOP, table])[0]) == [("Main", 40, 10, 0, 10, 3, True), ("Side", 20, 10, 20, 30, 2, 0)]


@pytest.mark.parametrize("asking", ["Distance metric,aisles", "From,To,Quantity,Metric\n1,2,5,along the aisles"])
def test_rectangles_become_a_network_once_a_flow_follows_them(tmp_path, asking):
    table = "Aisle,Min x,Min y,Max x,Max y\nMain,0,8,40,12\nSide,19,12,21,30\n"
    problem, _ = read(tmp_path, [SHOP, table, asking])
    assert lines(problem) == [("Main", 0, 10, 40, 10, 4, False), ("Side", 20, 10, 20, 30, 2, False)]
    assert not problem.keep_outs


def test_a_flow_has_its_own_metric_only_if_the_column_names_some(tmp_path):
    problem, _ = read(tmp_path, [SHOP, "From,To,Quantity,Metric\n1,2,5,straight line\n2,3,5,\n1,3,5,Aisles"])
    assert [flow.metric for flow in problem.flows] == [METRIC_EUCLIDEAN, 0, METRIC_AISLES]
    assert "columns not used: D" in read(tmp_path, [SHOP, "From,To,Quantity,Metric\n1,2,5,kg"])[1]


@pytest.mark.parametrize("numbered", [False, True])
def test_an_outline_gives_the_hall(tmp_path, numbered):
    corners = [(0, 0), (60, 0), (60, 20), (30, 20), (30, 40), (0, 40)]
    rows = [f"P{place}," * numbered + f"{x},{y}" for place, (x, y) in enumerate(corners)]
    tables = {"shop": SHOP, "outline": "\n".join(["Point," * numbered + "X,Y", *rows])}
    hall = read(tmp_path, tables, hall=None)[0].hall
    assert ([(corner.x, corner.y) for corner in hall.outline], hall.length, hall.depth) == (corners, 60, 40)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (["Id,Area,Fixed x,Fixed y\na,30,5,5"], "B2.*cannot be fixed"),
        (["Id,Area\na,n/a\nb,30"], "B2.*not a number"),
        (["Id,Area,Pick-up x\na,30,1"], "C2.*no stations"),
        (["Id,Length,Width,Pick-up x\na,4,2,3"], "D2.*from -2 to 2 m"),
        ([SHOP, "Aisle,Min x,Min y,Max x,Max y,One way\nMain,0,8,40,12,yes"], "F2.*no direction"),
        ([SHOP, "Aisle,X1,Y1,X2,Y2,One way\nMain,0,8,40,8,yes"], "D2.*no area"),
        ([SHOP, "Setting,Value\nDistance metric,crow"], "B2.*no metric"),
    ],
)
def test_refusals(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, tables)


@pytest.mark.parametrize("language", languages())
def test_every_language_has_the_words(language):
    def first(key):
        entry = re.sub(r"\([^()]*\)", "(", languages()[language][key])
        return [word for word in entry.split("|") if word.replace(" ", "").isalpha()][:1]

    for name in ("pick_up", "drop_off", "outline"):
        assert all(heading(f"{word} x (m)").role == f"{name}_x" for word in first(f"terms.{name}"))
    for role in ("min_side", "reversible", "reversed", "fixed_reversed", "fixed_move_cost", "one_way", "metric"):
        assert all(heading(word).role == role for word in first(f"roles.{role}"))
    for name in ("metric", "aisle_reach"):
        assert all(setting_key(word) == f"handling.{name}" for word in first(f"settings.{name}"))
    assert all(metric_named(word) == METRIC_EUCLIDEAN for word in first("values.euclidean"))
