"""Working space, the vehicle, named zones, walls and proximities in tables."""

import csv

import openpyxl
import pytest

from hallplan.v1.problem_pb2 import WALL_ANY, WALL_EAST, WALL_NORTH, Problem, Proximity, Rectangle, Space
from hallplan_documents.files import (
    InputError,
    ReadOptions,
    read_layout,
    read_problem,
    write_layout_table,
    write_problem,
)
from hallplan_server.messages.convert import problem_to_message
from tests.support.building.machine_shop import machine_shop
from tests.support.building.works import unkept
from tests.support.sheets import SHOP, read

ZONES = "Named zone,Min x,Min y,Max x,Max y\nBay,0,0,30,20\nPit,30,0,40,10\n"
COLUMN = "Keep-out,Min x,Min y,Max x,Max y\nColumn,9,9,10,10\n"
NEAR = "Departments,Near,Max distance\n"


def saw(header, cells):
    return f"Id,Length,Width,{header}\nsaw,4,2,{cells}\noven,3,3\n"


def as_csv_folder(workbook, folder):
    folder.mkdir()
    for sheet in openpyxl.load_workbook(workbook):
        with (folder / f"{sheet.title}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(sheet.values)
    return folder


@pytest.mark.parametrize("seed", [None, *range(5)])
def test_the_template_reads_back_as_a_workbook_and_as_csv_files(tmp_path, seed):
    problem = machine_shop() if seed is None else problem_to_message(unkept(seed)[0])
    write_problem(problem, tmp_path / "plant.xlsx")
    from_workbook, notes = read_problem(tmp_path / "plant.xlsx")
    assert list(from_workbook.departments) == list(problem.departments)
    assert (from_workbook.zones, from_workbook.proximities) == (problem.zones, problem.proximities)
    assert from_workbook.handling == problem.handling
    assert not any("not used" in note for note in notes)
    assert read_problem(as_csv_folder(tmp_path / "plant.xlsx", tmp_path / "csv"))[0] == from_workbook


def test_ids_with_separators_survive_in_a_list(tmp_path):
    ids = ["a; b", 'say "x"', "a", "c,d", "-", "=1+1"]
    problem = Problem(
        hall={"length": 9, "depth": 9},
        departments=[{"id": "saw", "length": 1, "depth": 1, "zone_ids": ids[::-1]}],
        zones=[{"id": name, "area": {"max_x": 5, "max_y": 5}} for name in ids],
    )
    write_problem(problem, tmp_path / "plant.xlsx")
    assert read_problem(tmp_path / "plant.xlsx")[0] == problem
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    assert not any(cell.data_type == "f" for page in book for row in page for cell in row)


@pytest.mark.parametrize("form", ["csv", "xlsx", "stacked", "beside"])
def test_tables_as_typed(tmp_path, form):
    tables = [
        'Id,Name,Length,Width,Space front,Allowed zones,Along wall\n1,Saw,4,2,1.5,"bay, PIT",north; East wall\n'
        "2,Oven,3,3,80 cm,,yes\n3,Press,3,3,-,,no\n",
        ZONES,
        COLUMN,
        NEAR + '"Saw, 2",column; Press,5\n3,1,0\n',
    ]
    problem, _ = read(tmp_path, tables, form)
    assert [item.space.front for item in problem.departments] == [1.5, 0.8, 0]
    assert [item.zone_ids for item in problem.departments] == [["Bay", "Pit"], [], []]
    assert [item.walls for item in problem.departments] == [[WALL_NORTH, WALL_EAST], [WALL_ANY], []]
    assert list(problem.proximities) == [
        Proximity(departments=["1", "2"], targets=["Column", "3"], max_distance=5),
        Proximity(departments=["3"], targets=["1"]),
    ]


def test_every_new_length_is_converted(tmp_path):
    tables = [
        "Setting,Value\nVehicle width,1500\n",
        "Id,Length,Width,Space left,Space back (ft)\nsaw,4000,2000,200,10\noven,3000,3000\n",
        "Named zone,Corner x,Corner y,Length,Width\nBay,1000,2000,30000,20000\n",
        NEAR + "saw,oven,100\n",
    ]
    problem, notes = read(tmp_path, tables, unit="mm")
    assert problem.departments[0].space == Space(left=0.2, back=3.048)
    assert problem.zones[0].area == Rectangle(min_x=1, min_y=2, max_x=31, max_y=22)
    assert (problem.handling.vehicle_width, problem.proximities[0].max_distance) == (1.5, 0.1)
    assert "no department has to stand in these zones" in notes


def test_zone_heads_named_zones_only_under_the_title_zones(tmp_path):
    table = ZONES.replace("Named zone", "Zone")
    problem, _ = read(tmp_path, {"shop": SHOP, "zones": table})
    assert ([zone.id for zone in problem.zones], len(problem.keep_outs)) == (["Bay", "Pit"], 0)
    (tmp_path / "zones.csv").rename(tmp_path / "obstacles.csv")
    problem, _ = read(tmp_path, {})
    assert (len(problem.zones), len(problem.keep_outs)) == (0, 2)


@pytest.mark.parametrize("header", ["Zone", "Zone id", "Wall", "Front", "Near", "Max distance", "Space front door"])
def test_other_headers_bind_nothing(tmp_path, header):
    problem, notes = read(tmp_path, [saw(header, "2")])
    assert list(problem.departments) == list(read(tmp_path, [saw("Colour", "2")])[0].departments)
    assert f"columns not used: D ({header!r}" in notes


def test_words_that_only_look_like_the_new_ones_keep_their_meaning(tmp_path):
    tables = ["Id,Space left (m2)\nsaw,12\noven,9\n", "Setting,Value\nVehicle length (m),3\nMax distance,50\n"]
    problem, notes = read(tmp_path, tables)
    assert [item.area for item in problem.departments] == [12, 9]
    assert (problem.handling.vehicle_width, problem.closeness.max_distance) == (0, 50)
    assert "'Vehicle length (m)' is no setting" in notes


def test_flags_name_the_new_tables_and_columns(tmp_path):
    tables = {"shop": saw("Alue,Edessä", "Bay,2"), "a": "Bay,0,0,30,20\n", "b": "saw,oven,7\n"}
    options = {
        "column": ("Alue=allowed-zones", "Edessä=space-front"),
        "table": ("a.csv=named-zones", "b.csv=proximities"),
    }
    problem, _ = read(tmp_path, tables, **options)
    assert (problem.departments[0].zone_ids, problem.departments[0].space.front) == (["Bay"], 2)
    assert list(problem.proximities) == [Proximity(departments=["saw"], targets=["oven"], max_distance=7)]


@pytest.mark.parametrize(
    ("tables", "cell", "message"),
    [
        ([saw("Space front", "-1")], "D2", "-1 is negative"),
        ([saw("Space front", "wide")], "D2", "'wide' is not a number"),
        ([saw("Along wall", "N")], "D2", "'N' is no kind of wall; write any, south"),
        ([saw("Along wall", "north-east")], "D2", "'north-east' is no kind of wall"),
        ([saw("Allowed zones", "Bay")], "D2", "names a zone, but no named zones were found; add a table"),
        ([saw("Allowed zones", "Pit; Bey"), ZONES], "D2", "'Bey' is not a named zone; did you mean 'Bay'"),
        ([SHOP, ZONES + "Bay,0,0,1,1\n"], "A4", "'Bay' is already a zone"),
        ([SHOP, ZONES + "Top,5,0,1,1\n"], "D4", "is below the least x"),
        ([SHOP, NEAR + "Saw,Pres,4\n"], "B2", "'Pres' is not a department, dock, keep-out or aisle; did you mean"),
        ([SHOP, COLUMN, NEAR + "Column,Saw,4\n"], "A2", "'Column' is not a department;"),
        ([SHOP, NEAR + "Saw,,4\n"], "B2", "is empty"),
        ([SHOP, NEAR + "Saw,Press,\n"], "C2", "is empty; give a number"),
        ([SHOP, COLUMN.replace("Column", "3"), NEAR + "Saw,3,4\n"], "B2", "'3' names two things"),
        (
            {"shop": SHOP, "zones": ZONES.replace("Named zone", "Id")},
            "A2",
            "'Bay' is not .* head this column Named zone",
        ),
    ],
)
def test_a_bad_cell_is_named_with_its_cure(tmp_path, tables, cell, message):
    with pytest.raises(InputError, match=rf"cell {cell} \(row \d\): {message}"):
        read(tmp_path, tables)


def test_the_vehicle_flag_is_in_metres_and_makes_roads_of_an_aisle_table(tmp_path):
    tables = [SHOP, "Aisle,X1,Y1,X2,Y2,Width\nMain,0,10,40,10,3\n"]
    problem, _ = read(tmp_path, tables, vehicle_width="6ft")
    assert (problem.handling.vehicle_width, len(problem.aisles)) == (1.8288, 1)
    write_problem(problem, tmp_path / "plant.json")
    problem, notes = read_problem(tmp_path / "plant.json", ReadOptions(vehicle_width="2", unit="mm"))
    assert problem.handling.vehicle_width == 2 and notes == ["--vehicle-width 2 replaces the file's 1.8288 m"]
    for text in ("-1", "2x3", "nan", ""):
        with pytest.raises(InputError, match="--vehicle-width cannot be"):
            read(tmp_path, tables, vehicle_width=text)


def test_a_half_turn_counts_for_a_machine_with_space(tmp_path):
    problem, _ = read(tmp_path, ["Id,Length,Width,Space front,X,Y,Rotation\nsaw,4,2,1,9,9,180\noven,4,2,,20,9,180\n"])
    assert [item.reversed for item in problem.current_layout.placements] == [True, False]
    problem.current_layout.placements[0].reversed = False
    write_layout_table(problem, problem.current_layout, tmp_path / "plan.csv")
    assert "Reversed" in (tmp_path / "plan.csv").read_text("utf-8-sig")
    assert read_layout(tmp_path / "plan.csv", problem)[0] == problem.current_layout


def test_a_proposed_hall_has_room_for_the_space(tmp_path):
    table = "Id,Length,Width,Space front,Space left\nsaw,4,2,3,1\noven,4,2,3,1\n"
    with pytest.raises(InputError, match=r"fit in --hall 10x5\b"):
        read(tmp_path, [table], hall=None)
