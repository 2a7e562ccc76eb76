"""Every form of table gives the right values, in CSV files, on sheets of its own, and sharing a sheet."""

import pytest

from hallplan_documents.files import ReadOptions, read_layout
from tests.support.sheets import SHOP, SIZES, flows, places, read, relationships, save, sizes
from tests.support.table_forms import CLEARANCES, DEPARTMENTS, FLOWS, HALLS, KEEP_OUTS, LAYOUTS, RELATIONSHIPS

everywhere = pytest.mark.parametrize("form", ["csv", "xlsx", "stacked", "beside"])


def cases(table):
    return pytest.mark.parametrize("text", table.values(), ids=table)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@cases(DEPARTMENTS)
def test_departments(tmp_path, text, form):
    assert sizes(read(tmp_path, [text], form)[0]) == SIZES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Id,Length (ft),Width (in)\na,10,100", {}, (3.048, 2.54)),
        ("Id,Length in feet,Width in in\na,10,100", {}, (3.048, 2.54)),
        ('Id,Length,Width\na,"10\' 6""",10\'', {}, (3.2004, 3.048)),
        ("Id,Length,Width\na,3202,47601", {"unit": "mm"}, (3.202, 47.601)),
        ("Id,Length (m),Width (m)\na,3,4", {"unit": "mm"}, (3, 4)),
        ("Id,Area\na,50", {"aspect_ratio": 2}, (10, 5)),
        ("Id,Area (sq ft)\na,100", {"aspect_ratio": 1}, (3.048, 3.048)),
    ],
)
def test_units(tmp_path, text, options, expected):
    assert sizes(read(tmp_path, [text], **options)[0])["a"] == pytest.approx(expected, abs=1e-12)


def test_department_columns(tmp_path):
    text = (
        "Name,Length,Width,Can rotate,Move cost,X,Y,Fixed\nsaw,4,2,Yes,0,5,6,no\noven,3,3,,,20,9,是\npress,1,1,n,2,,,"
    )
    problem, _ = read(tmp_path, [text])
    saw, oven, press = problem.departments
    assert (saw.rotatable, saw.HasField("move_cost"), saw.HasField("fixed")) == (True, True, False)
    assert (oven.fixed.x, oven.fixed.y, oven.HasField("move_cost"), press.move_cost) == (20, 9, False, 2)
    assert places(problem.current_layout) == [("saw", 5, 6, False)]


@everywhere
@cases(FLOWS)
def test_flows(tmp_path, text, form):
    problem, _ = read(tmp_path, [SHOP, text], form)
    assert (flows(problem), sizes(problem)) == ([("1", "2", 30), ("1", "3", 10), ("2", "3", 30)], SIZES)


def test_chart_without_labels_follows_the_departments(tmp_path):
    problem, notes = read(tmp_path, [SHOP, "0,5,0\n0,0,7\n1,0,0\n"])
    assert flows(problem) == [("1", "2", 5), ("2", "3", 7), ("3", "1", 1)]
    assert "order of the departments" in notes


@pytest.mark.parametrize(("flag", "each", "said"), [(None, 30, "--symmetric total"), ("total", 15, "half in each")])
def test_symmetric_matrix(tmp_path, flag, each, said):
    problem, notes = read(tmp_path, [SHOP, ",1,2,3\n1,,30,0\n2,30,,0\n3,0,0,\n"], symmetric=flag)
    assert flows(problem) == [("1", "2", each), ("2", "1", each)]
    assert said in notes


def test_matrix_from_columns(tmp_path):
    assert flows(read(tmp_path, [SHOP, ",1,2\n1,,30\n2,4,\n"], matrix_from="columns")[0]) == [
        ("1", "2", 4),
        ("2", "1", 30),
    ]


def test_cost_chart_prices_flows(tmp_path):
    problem, _ = read(tmp_path, {"a": SHOP, "b": FLOWS["list"], "unit costs": ",1,2,3\n1,,2,0.5\n2,,,\n"})
    assert [flow.unit_cost if flow.HasField("unit_cost") else None for flow in problem.flows] == [2, 0.5, None]


@everywhere
def test_departments_named_like_header_words(tmp_path, form):
    names = "ABDHLWXY"
    departments = "Dept,Length,Width\n" + "".join(f"{name},2,1\n" for name in names)
    chart = f"Dept,{','.join(names)}\n" + "".join(f"{name},{'' if name == 'A' else 1}\n" for name in names)
    problem, _ = read(tmp_path, [departments, chart, "Dept 1,Dept 2,Rating\nX,Y,A\n\nA,B,X\nL,W,E\n"], form)
    assert flows(problem) == [("A", name, 1) for name in names[1:]]
    assert relationships(problem) == [("A", "B", "X"), ("L", "W", "E"), ("X", "Y", "A")]


def test_steps_whose_ids_hold_hyphens(tmp_path):
    tables = ["Id,L,W\nM-1,1,1\nM-2,1,1\nA,1,1\nB,1,1", "Product,Qty,Route\nP,5,M-1-M-2-A\nQ,2,BA"]
    assert flows(read(tmp_path, tables)[0]) == [("B", "A", 2), ("M-1", "M-2", 5), ("M-2", "A", 5)]


@everywhere
@cases(RELATIONSHIPS)
def test_relationships(tmp_path, text, form):
    problem, _ = read(tmp_path, [SHOP, text, FLOWS["from-to"]], form)
    assert relationships(problem) == [("1", "2", "A"), ("1", "3", "X"), ("2", "3", "E")]
    assert (len(problem.flows), sizes(problem)) == (3, SIZES)


@pytest.mark.parametrize("text", ["A,B,Value\n1,2,4\n1,3,-2.5\n", "Closeness\n,1,2,3\n1,0,4,-2.5\n2,4,0,0\n"])
def test_relationships_as_points(tmp_path, text):
    assert relationships(read(tmp_path, [SHOP, text])[0]) == [("1", "2", 4), ("1", "3", -2.5)]


def test_own_scale(tmp_path):
    problem, _ = read(tmp_path, [SHOP, "A,B,Rating\n1,2,xx\n", "Rating,Meaning,Value\nA,Must,16\nXX,Never,-80\n"])
    assert (relationships(problem), dict(problem.closeness.scale)) == ([("1", "2", "XX")], {"A": 16, "XX": -80})


@everywhere
@pytest.mark.parametrize(("text", "expected"), CLEARANCES.values(), ids=CLEARANCES)
def test_clearances(tmp_path, text, expected, form):
    problem, _ = read(tmp_path, [SHOP, text], form)
    (pair,) = problem.clearance.pairs
    assert (pair.a, pair.b, pair.x if pair.HasField("x") else None, pair.y) == ("1", "2", *expected)
    assert not problem.flows


@everywhere
@cases({"word": "Dock,X,Y\nin,0,20\n", "ids": "Id,X (mm),Y (mm)\nin,0,20000\n", "zh": "出入口,X坐标,Y坐标\nin,0,20\n"})
def test_docks(tmp_path, text, form):
    problem, _ = read(tmp_path, [SHOP, text, "From,To,Qty\nIN,Saw,4\n"], form)
    assert ([(dock.id, dock.x, dock.y) for dock in problem.docks], flows(problem)) == (
        [("in", 0, 20)],
        [("in", "1", 4)],
    )


@everywhere
@cases(KEEP_OUTS)
def test_keep_outs(tmp_path, text, form):
    problem, _ = read(tmp_path, [SHOP, text], form)
    (pit,) = problem.keep_outs
    assert (pit.id, pit.area.min_x, pit.area.min_y, pit.area.max_x, pit.area.max_y) == ("pit", 10, 20, 14, 22)
    assert sizes(problem) == SIZES


def test_zones(tmp_path):
    problem, _ = read(tmp_path, {"a": SHOP, "zones": "Id,Min x,Min y,Max x,Max y\nSaw,0,1,30,20\n"})
    assert (problem.departments[0].zone.max_x, problem.departments[0].zone.min_y) == (30, 1)


@everywhere
@cases(HALLS)
def test_hall(tmp_path, text, form):
    problem, _ = read(tmp_path, [SHOP, text], form, hall=None)
    assert (problem.hall.length, problem.hall.depth, sizes(problem)) == (50, 30, SIZES)


def test_hall_among_the_departments(tmp_path):
    problem, notes = read(tmp_path, [SHOP + "4,Building,50,30\n"], hall=None)
    assert (problem.hall.length, sizes(problem), "read as the hall" in notes) == (50, SIZES, True)


def test_a_column_of_costs_is_no_setting(tmp_path):
    problem, notes = read(tmp_path, [SHOP, "Truck,Unit cost\nsmall,0.5\nlarge,2\n"])
    assert (problem.HasField("handling"), "no table was recognised" in notes) == (False, True)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(("text", "options"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, text, options, form):
    expected = [("1", 10, 6, False), ("3", 30, 8.5, True)]
    problem, _ = read(tmp_path, [text, SHOP, "Dock,X,Y\nin,0,0\n"], form, **options)
    assert (places(problem.current_layout), sizes(problem)) == (expected, SIZES)
    layout, _ = read_layout(tmp_path, problem, ReadOptions(**options))
    assert places(layout) == expected


def test_sketch_of_rows(tmp_path_factory):
    problem, _ = read(tmp_path_factory.mktemp("problem"), [SHOP])
    sketch, _ = read_layout(save(tmp_path_factory.mktemp("rows"), ["Id,Row,Order\n1,2,1\n2,1,2\nPress,1,1\n"]), problem)
    assert [list(row.ids) for row in sketch.rows] == [["3", "2"], ["1"]]
