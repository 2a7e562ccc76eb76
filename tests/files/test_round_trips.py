"""What is written reads back the same, today and in every later version."""

import csv
from pathlib import Path

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan_client.examples import example
from hallplan_documents.files import InputError, read_layout, read_problem, write_layout_table, write_problem
from tests.support.building.machine_shop import machine_shop
from tests.support.sheets import places

RELEASED = Path(__file__).parent / "released" / "1.0"
MARKUP = [
    "<script>",
    "=SUM(A1)",
    'a"b',
    "+1",
    "-x",
    "@a",
    "'=b",
    "<r>&</r>",
    "a,b;c",
    "http://a.example",
    "two\nlines",
]
AWKWARD = ["1", "1.0", "01", "1e3", "a", "A", "X", "Length", "From", "to", "Hall", "TRUE", "锯床", "1-2", "Unit", "1,5"]

# Shrinking a problem takes minutes.
seeded = settings(phases=[Phase.generate], derandomize=True, deadline=None, database=None, max_examples=60)
words = st.sampled_from(MARKUP + AWKWARD) | st.text(st.characters(categories=["L", "Nd"]), min_size=1, max_size=8)
lengths = st.floats(0.001, 1000) | st.sampled_from([10 / 3, 3.202, 12.0, 0.1 + 0.2])
amounts = lengths | st.just(0.0)
coordinates = st.floats(-1000, 1000).map(lambda value: value + 0.0)
position = {"x": coordinates, "y": coordinates, "rotated": st.booleans(), "reversed": st.booleans()}
rectangles = st.builds(
    lambda x, y, length, depth: {"min_x": x, "min_y": y, "max_x": x + length, "max_y": y + depth},
    *(coordinates, coordinates, amounts, amounts),
)


def some(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


@st.composite
def problems(draw):
    ids = draw(st.lists(words, min_size=3, max_size=7, unique=True))
    docks = ids[: draw(st.integers(0, 1))]
    departments = ids[len(docks) :]

    def pairs(among):
        return draw(st.lists(st.permutations(among).map(lambda order: order[:2]), max_size=5, unique_by=frozenset))

    def several(among):
        return st.lists(st.sampled_from(among), min_size=1, max_size=3)

    zones = draw(st.lists(some({"id": words, "area": rectangles}), max_size=3, unique_by=lambda zone: zone["id"]))
    place = {
        "space": some({"front": amounts}, back=amounts, left=amounts, right=amounts),
        "walls": several(range(1, 6)),
    }
    if zones:
        place["zone_ids"] = several([zone["id"] for zone in zones])
    department = some(
        {"length": lengths, "depth": lengths},
        name=words,
        rotatable=st.booleans(),
        move_cost=amounts,
        fixed=some(position),
        zone=rectangles,
        reversible=st.booleans(),
        clearance=amounts,
        fixed_move_cost=amounts,
        pick_up=some(x=st.floats(0.0001, 0.0005), y=st.floats(-0.0005, -0.0001)),
        drop_off=some(x=st.floats(-0.0005, -0.0001)),
        **place,
    ) | some({"area": lengths}, max_aspect_ratio=st.floats(1, 9), min_side=amounts, zone=rectangles, **place)
    shapes = {name: draw(department) for name in departments}
    sides = {name: {"length": lengths, "depth": lengths} if "area" in shapes[name] else {} for name in departments}
    aisles = [
        {"id": f"{name}'s way", "start": {"x": 2, "y": draw(lengths)}, "end": {"x": 2}, "width": draw(lengths)}
        | draw(some(one_way=st.booleans()))
        for name in docks
    ]
    strength = some({"rating": st.sampled_from("AEIOUX")}) | some({"value": coordinates})
    gaps = some({"x": amounts}, y=amounts) | some({"y": amounts})
    scale = st.dictionaries(st.sampled_from(["A", "XX", "must"]), coordinates)
    keep_outs = draw(st.lists(some({"id": words, "area": rectangles}), max_size=3, unique_by=lambda k: k["id"]))
    named = [*ids, *(item["id"] for item in keep_outs + aisles)]
    # An id that names two things cannot be a target.
    targets = [name for name in named if named.count(name) == 1]
    near = {"departments": several(departments), "targets": several(targets)}
    return Problem(
        zones=zones,
        proximities=draw(st.lists(some(near, max_distance=amounts), max_size=3)) if targets else [],
        name=draw(words | st.just("")),
        hall=draw(some({"length": lengths, "depth": lengths}, margin=some({"x": lengths, "y": amounts}))),
        departments=[{"id": name, **shapes[name]} for name in departments],
        docks=[{"id": name, "x": draw(coordinates), "y": draw(coordinates)} for name in docks],
        keep_outs=keep_outs,
        aisles=aisles,
        clearance={"x": draw(lengths), "pairs": [{"a": a, "b": b, **draw(gaps)} for a, b in pairs(departments)]},
        flows=[
            {"source": a, "target": b, **draw(some(quantity=amounts, unit_cost=amounts, metric=st.integers(0, 3)))}
            for a, b in pairs(ids)
        ],
        handling=draw(
            some(
                {"west": amounts},
                unit_cost=amounts,
                east=amounts,
                south=amounts,
                north=amounts,
                metric=st.integers(0, 3),
                aisle_reach=amounts,
                vehicle_width=amounts,
            )
        ),
        relationships=[{"a": a, "b": b, **draw(strength)} for a, b in pairs(ids)],
        closeness=draw(some({"max_distance": lengths}, curve=st.integers(0, 2), scale=scale)),
        arrangement=draw(st.integers(0, 2)),
        max_rows=draw(st.integers(0, 9)),
        current_layout={"placements": [{"id": name, **draw(some(position | sides[name]))} for name in departments]},
    )


@seeded
@given(problem=problems())
def test_round_trips(tmp_path_factory, problem):
    folder = tmp_path_factory.mktemp("trip")
    for name in ("problem.json", "problem.xlsx"):
        write_problem(problem, folder / name)
        assert read_problem(folder / name)[0] == problem
    for name in ("layout.csv", "layout.xlsx"):
        write_layout_table(problem, problem.current_layout, folder / name)
        assert read_layout(folder / name, problem)[0] == problem.current_layout


@pytest.mark.parametrize("name", ["blocks", "site"])
def test_the_other_examples_read_back(tmp_path, name):
    write_problem(example(name), tmp_path / "plant.xlsx")
    assert read_problem(tmp_path / "plant.xlsx")[0] == example(name)


@pytest.mark.parametrize("name", ["kf", "kf-as-published"])
def test_template_needs_no_assumption(tmp_path, name):
    write_problem(example(name), tmp_path / "kf.xlsx")
    problem, notes = read_problem(tmp_path / "kf.xlsx")
    assert problem == example(name)
    assert [note.split(": ")[1][:7] for note in notes] == ["read 13", "read 15", "read 37", "read 35"]


def test_text_stays_text(tmp_path):
    departments = [{"id": text, "name": text, "length": 1, "depth": 1} for text in MARKUP]
    problem = Problem(name="=SUM(A1)", hall={"length": 9, "depth": 9}, departments=departments)
    layout = Layout(placements=[{"id": text, "x": -1} for text in MARKUP])
    write_problem(problem, tmp_path / "problem.xlsx")
    write_layout_table(problem, layout, tmp_path / "layout.xlsx")
    write_layout_table(problem, layout, tmp_path / "layout.csv")
    for file, sheet in (("problem.xlsx", "Departments"), ("layout.xlsx", "Layout")):
        book = openpyxl.load_workbook(tmp_path / file)
        assert [[cell.value for cell in row[:2]] for row in book[sheet]][1:] == [[text, text] for text in MARKUP]
        assert not any(cell.data_type == "f" or cell.hyperlink for page in book for row in page for cell in row)
    with (tmp_path / "layout.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert [row[0] for row in rows[:7]] == ["<script>", "'=SUM(A1)", 'a"b', "'+1", "'-x", "'@a", "''=b"]
    assert {row[2] for row in rows} == {"-1"}
    assert read_layout(tmp_path / "layout.csv", problem)[0] == layout


def test_exported_table_edited_by_hand(tmp_path):
    problem, _ = read_problem(RELEASED / "problem.json")
    write_layout_table(problem, problem.current_layout, tmp_path / "layout.xlsx")
    book = openpyxl.load_workbook(tmp_path / "layout.xlsx")
    sheet = book.active
    sheet["C2"] = "11,5"
    sheet["E2"] = "Y"
    sheet["A3"] = " PRESS "
    sheet["F3"] = 20
    sheet["H1"] = "Comment"
    sheet["H2"] = "nearer the door"
    sheet.insert_rows(1, 2)
    sheet["A1"] = "Second draft"
    book.save(tmp_path / "layout.xlsx")
    layout, notes = read_layout(tmp_path / "layout.xlsx", problem)
    assert places(layout) == [("saw", 11.5, 10, True), ("press", 24, 10, True), ("oven", 50, 30, True)]
    assert any("'press' is 20 x 7 m here, but the problem's 9 x 7 m was used" in note for note in notes)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("a.xlsx", {"name": "ends in a space "}, "change name, or write .json"),
        ("a.xlsx", {"flows": [{"source": "1", "target": "99"}]}, "'99' is not a department"),
        ("a.txt", {}, ".json or .xlsx"),
        ("a.xlsx/b.json", {}, "cannot be written"),
    ],
)
def test_a_refused_write_loses_nothing(tmp_path, name, change, message):
    problem = example("kf")
    problem.MergeFrom(Problem(**change))
    (tmp_path / "a.xlsx").write_text("earlier work")
    with pytest.raises(InputError, match=message):
        write_problem(problem, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"]


# The files under released/ are never edited or written again. A new format gets a new folder.
RELEASED_PROBLEM = Problem(
    name="Valve shop 阀门车间",
    hall={"length": 60, "depth": 40, "margin": {"x": 2, "y": 1.5}},
    departments=[
        {"id": "saw", "name": "Sawing", "length": 12, "depth": 10 / 3, "rotatable": True, "move_cost": 0},
        {"id": "oven", "length": 6, "depth": 5, "rotatable": True, "fixed": {"x": 50, "y": 30, "rotated": True}},
        {
            "id": "press",
            "length": 9,
            "depth": 7,
            "rotatable": True,
            "zone": {"min_x": 1, "min_y": 2, "max_x": 30, "max_y": 40},
        },
    ],
    keep_outs=[{"id": "column-1", "area": {"min_x": 29.7, "min_y": 19.7, "max_x": 30.3, "max_y": 20.3}}],
    docks=[{"id": "receiving", "x": 0.5, "y": 20}],
    clearance={"x": 1.5, "y": 3, "pairs": [{"a": "saw", "b": "oven", "x": 10, "y": 0}]},
    flows=[{"source": "receiving", "target": "saw", "quantity": 900, "unit_cost": 0.05}],
    handling={"unit_cost": 0.02, "east": 1, "west": 2, "south": 0, "north": 3},
    relationships=[{"a": "saw", "b": "press", "rating": "XX"}, {"a": "saw", "b": "oven", "value": -2}],
    closeness={"curve": "CURVE_LINEAR", "max_distance": 100, "scale": {"XX": -4}},
    arrangement="ARRANGEMENT_ROWS",
    max_rows=3,
    current_layout={
        "placements": [{"id": "saw", "x": 10, "y": 10}, {"id": "press", "x": 24, "y": 10, "rotated": True}]
    },
)


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_released_problem_opens(name):
    assert read_problem(RELEASED / name)[0] == RELEASED_PROBLEM


@pytest.mark.parametrize("name", ["layout.json", "layout.csv", "layout.xlsx"])
def test_released_layout_opens(name):
    layout, _ = read_layout(RELEASED / name, RELEASED_PROBLEM)
    assert places(layout) == [("saw", 10, 10, False), ("press", 24, 10, True), ("oven", 50, 30, True)]


OTHER_FIELDS = {
    "hall": {"length": 9, "depth": 9},
    "departments": [
        {"id": "saw", "length": 2, "depth": 1, "reversible": True, "fixed": {"x": 1, "y": 1, "reversed": True}},
        {"id": "store", "area": 6},
    ],
    "flows": [{"source": "saw", "target": "store", "quantity": 1, "metric": "METRIC_EUCLIDEAN"}],
    "current_layout": {
        "placements": [{"id": "store", "x": 5, "y": 5, "length": 2, "depth": 3}],
        "aisles": [{"id": "own", "start": {"x": 1, "y": 2}, "end": {"x": 1, "y": 8}, "width": 2, "one_way": True}],
    },
    "currency": "EUR",
    "period": "year",
    "handling": {"vehicle_speed": 1.5, "load_seconds": 40},
    "aisle_design": {"width": 2, "max_aisles": 3, "no_dead_ends": True},
    "drawing": {"origin_x": -120.5, "origin_y": 5e6, "unit": 0.001, "rotation": -15},
    "scenarios": [
        {"id": "2027", "weight": 2.5, "absent": ["store"]},
        {"id": "boom, at last", "flows": [{"source": "store", "target": "saw", "quantity": 4, "unit_cost": 2}]},
    ],
}


def test_the_template_is_tried_on_every_field(tmp_path):
    """Fails when Problem gains a field, until the template holds it."""

    def declared(descriptor):
        inner = [field.message_type for field in descriptor.fields if field.message_type and field.name != "scale"]
        return {field.full_name for field in descriptor.fields}.union(*map(declared, inner))

    def present(message):
        for field, value in message.ListFields():
            yield field.full_name
            if field.message_type and field.name != "scale":
                yield from (name for item in (value if field.is_repeated else [value]) for name in present(item))

    seen = set()
    for problem in (RELEASED_PROBLEM, example("blocks"), example("site"), machine_shop(), Problem(**OTHER_FIELDS)):
        write_problem(problem, tmp_path / "problem.xlsx")
        seen.update(present(read_problem(tmp_path / "problem.xlsx")[0]))
    assert seen == declared(Problem.DESCRIPTOR)


@pytest.mark.parametrize("first", ["Hall", "Clearance"])
def test_a_pair_that_reads_like_a_setting_stays_a_pair(tmp_path, first):
    problem = Problem(
        hall={"length": 9, "depth": 9},
        departments=[{"id": name, "length": 1, "depth": 1} for name in ("saw", first, "1")],
        clearance={"x": 1, "pairs": [{"a": first, "b": "1", "y": 0}]},
    )
    write_problem(problem, tmp_path / "plant.xlsx")
    assert read_problem(tmp_path / "plant.xlsx")[0].clearance == problem.clearance
