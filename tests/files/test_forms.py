"""Every form of table gives the right values, in CSV files, on sheets of its own, and sharing a sheet."""

import pytest

from hallplan_documents.files import ReadOptions, read_layout
from tests.support.sheets import SHOP, SIZES, flows, places, read, relationships, save, sizes

everywhere = pytest.mark.parametrize("form", ["csv", "xlsx", "stacked", "beside"])


def cases(table):
    return pytest.mark.parametrize("text", table.values(), ids=table)


def shop(header, *rows):
    return "\n".join([header, *(rows or ("1,12,8", "2,6,4.5", "3,9,7"))]) + "\n"


MILLIMETRES = ("1,12000,8000", "2,6000,4500", "3,9000,7000")
DEPARTMENTS = {
    "length-width": shop("Department,Length,Width"),
    "length-depth": shop("id,length,depth"),
    "length-height": shop("Machine,Length,Height"),
    "width-depth": shop("Work center,Width,Depth"),
    "width-height": shop("Station,W,H"),
    "depth-height": shop("Code,Depth,Height"),
    "width-first": shop("Machine,Width,Length,Area", "1,8,12,96", "2,4.5,6,27", "3,7,9,63"),
    "height-is-third": shop("Id,Height,Length,Width", "1,3,12,8", "2,3,6,4.5", "3,3,9,7"),
    "mm": shop("Id,Length (mm),Width [mm]", *MILLIMETRES),
    "mm-suffix": shop("dept_id,length_mm,widthMM", *MILLIMETRES),
    "mm-in-words": shop("Id,Length in mm,Width in millimetres", *MILLIMETRES),
    "mm-on-one": shop("Id,Length (mm),Width", *MILLIMETRES),
    "mm-in-title": "Machines (all dimensions in mm)\n" + shop("Id,Length,Width", *MILLIMETRES),
    "mm-in-chinese-title": "单位：毫米\n" + shop("编号,长,宽", *MILLIMETRES),
    "mm-in-second-row": shop("Id,Length,Width\n,mm,mm", *MILLIMETRES),
    "two-row-header": shop("Id,Dimensions (mm),\n,Length,Width", *MILLIMETRES),
    "unit-column": shop("Id,Length,Width,Unit", "1,12,8,m", "2,600,450,cm", "3,9000,7000,mm"),
    "units-in-cells": shop("Id,Length,Width", "1,12 m,8m", "2,600 cm,4500mm", "3,9米,7"),
    "cm": shop("Id,Length/cm,Width/cm", "1,1200,800", "2,600,450", "3,900,700"),
    "chinese": shop("作业单位,长度（米）,宽度（米）"),
    "chinese-mm": shop("设备编号,长/mm,宽/mm", *MILLIMETRES),
    "bilingual": shop("编号 No.,长度 Length (m),宽度 Width (m)"),
    "german": shop("Abteilung,Länge,Breite"),
    "long-headers": shop("Machine No.,Machine length (m),Required width (m)"),
    "one-cell": shop("Id,Size", "1,12x8", "2,6 × 4.5", "3,9*7"),
    "one-cell-mm": shop("Id,尺寸(mm)", "1,12000X8000", "2,6m x 4.5m", "3,900x700 cm"),
    "one-cell-sides": shop("Id,长×宽(m)", "1,12x8", "2,6x4.5", "3,9x7"),
    "one-cell-swapped": shop("Id,Size (WxL)", "1,8x12", "2,4.5x6", "3,7x9"),
    "one-cell-three-sides": shop("Id,L x W x H", "1,12x8x3", "2,6x4.5x3", "3,9x7x2"),
    "one-cell-under-area": shop("序号,建筑面积(m×m)", "1,12×8", "2,6×4.5", "3,9×7"),
    "area-and-a-side": shop("Id,Area (m²),Width", "1,96,8", "2,27,4.5", "3,63,7"),
    "unknown-id-word": shop("Anlage,Length,Width"),
    "no-id-word": shop(",Length,Width"),
    "serial-beside-code": shop("序号,代号,长,宽", "7,1,12,8", "8,2,6,4.5", "9,3,9,7"),
    "spacer-column": shop("Id,,Length,Width", "1,,12,8", "2,,6,4.5", "3,,9,7"),
}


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


FLOWS = {
    "list": "From,To,Quantity\n1,2,30\n1,3,10\n2,3,30\n",
    "list-by-name": "source,target,volume\nSaw,Heat treatment,30\nsaw,PRESS,10\nheat  treatment,3,30\n",
    "list-by-both": "From dept,To dept,Trips per day\n1 Saw,Heat treatment (2),30\nDept 1,3. Press,10\n2,3,30\n",
    "list-reordered": "Loads/week,Destination,Origin,Distance\n30,2,1,5\n10,3,1,5\n30,3,2,5\n",
    "list-chinese": "起点,终点,物流量(kg)\n1,2,30\n1,3,10\n2,3,30\n",
    "list-of-pairs": "序号,作业单位对,物流强度\n1,1-2,30\n2,1—3,10\n3,2→3,30\n",
    "list-with-units-row": "From,To,Qty\n,-,kg/day\n1,2,30\n1,3,10\n2,3,30\n",
    "list-with-weights": "起始单位,目的单位,Weight (kg),Trips\n1,2,5,30\n1,3,5,10\n2,3,5,30\n",
    "list-unknown-word": "From,To,Bins\n1,2,30\n1,3,10\n2,3,30\n",
    "list-unknown-header": "Fra,Til,Mængde\nSaw,2,30\nSaw,3,10\n2,3,30\n",
    "from-to": "From/To,1,2,3\n1,0,30,10\n2,0,0,30\n3,0,0,0\n",
    "from-to-dashes": "从\\至,1,2,3\n1,-,30,10\n2,–,—,30\n3,,,X\n",
    "from-to-names": ",Saw,Heat treatment,Press\nSaw,,30,10\nHeat treatment,,,30\nPress,,,\n",
    "from-to-shuffled": "From,3,1,2\n2,30,0,0\n3,0,0,0\n1,10,0,30\n",
    "from-to-totals": "From,1,2,3,Total\n1,,30,10,40\n2,0,,30,30\n3,0,0,,0\nTotal,0,30,40,70\n",
    "from-to-rectangular": "From/To,2,3\n1,30,10\n2,,30\n",
    "from-to-under-to": ",,To\n,,1,2,3\nFrom,1,,30,10\n,2,,,30\n,3,,,\n",
    "from-to-two-labels": "No.,Name,1,2,3\n1,Saw,,30,10\n2,Heat treatment,,,30\n3,Press,,,\n",
    "from-to-own-numbers": "No.,Name,1,2,3\n1,Press,,0,0\n2,Saw,10,,30\n3,Heat treatment,30,0,\n",
    "from-to-two-headers": "Flow,1,2,3\n,Saw,Heat treatment,Press\n1,,30,10\n2,,,30\n3,,,\n",
    "names-down-ids-across": "Flow,1,2,3\nSaw,,30,10\nHeat treatment,,,30\nPress,,,\n",
    "to-from": "To \\ From,1,2,3\n1,,0,0\n2,30,,0\n3,10,30,\n",
    "lower-triangle": ",1,2,3\n1,,,\n2,30,,\n3,10,30,\n",
    "lower-triangle-trimmed": "Dept,1,2\n2,30,\n3,10,30\n",
    "names-on-diagonal": "Saw,30,10\n,Heat treatment,30\n,,Press\n",
    "routings": "Product,Quantity,Batch size,Steps\nP,200,10,1-2-3\nQ,50,5,1>2>2>3\nR,10,,1 3\n",
    "routings-by-name": 'Part,Demand,Routing\nP,30,Saw - Heat treatment - Press\nQ,10,"saw, press"\n',
    "routings-in-columns": "Product,Qty,Lot size,Step 1,Step 2,Step 3\nP,300,10,1,2,3\nQ,10,1,Saw,Press,\n",
    "routings-running-on": "Product,Qty,Route\nP,30,1,2,3\nQ,10,1,3\n",
    "routings-by-row": "Product,Step,Machine,Quantity\nP,10,1,30\n,30,3,\n,20,2,\nQ,1,1,10\nQ,2,3,10\n",
    "routings-by-machine": "Part,Volume,Saw,Heat treatment,Press\nP,30,1,2,3\nQ,10,1,,2\n",
    "routings-chinese": "产品,年产量,批量,工艺路线\n阀体,300,10,1→2→3\n阀盖,100,10,1、3\n",
    "routings-and-products": "Product,Sequence\nP,1-2-3\nQ,1-3\n\nProduct,Quantity,Batch\nQ,10,1\nP,60,2\n",
    "list-and-its-chart": "From,To,Qty\n1,2,30\n1,3,10\n2,3,30\n\n,1,2,3\n1,,30,10\n2,30,,30\n3,10,30,\n",
    "beside-distances": "From,1,2,3\n1,,30,10\n2,,,30\n\nDistances (m)\nFrom,1,2,3\n1,,5,6\n2,5,,7\n3,6,7,\n",
}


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


RELATIONSHIPS = {
    "list": "Department A,Department B,Rating\n1,2,A\n1,3,X\n2,3,E\n",
    "list-short": "a,b,rating,reason\nSaw,2,a,1\n3,1,x,2\n2,3,e,\n",
    "list-from-to": "From,To,Closeness\n1,2,A1\n1,3,X/4\n2,3,E (2)\n2,1,A\n",
    "list-same-word": "Activity,Activity,Code\n1,2,A\n1,3,X\n2,3,E\n",
    "list-in-words": "Dept 1,Dept 2,Relationship\n1,2,Absolutely necessary\n1,3,Undesirable\n2,3,E\n",
    "list-chinese": "作业单位1,作业单位2,关系等级\n1,2,A\n1,3,Ｘ\n2,3,E\n",
    "list-related-to": "Department,Related to,Rating\n1,2,A\n1,3,X\n2,3,E\n",
    "list-without-header": "Saw,2,A,flow\nSaw,3,X,noise\n2,3,E,staff\n",
    "with-remarks": ",1,2,3,Remarks\n1,,A,X,checked\n2,,,E,ask again\n",
    "square": ",1,2,3\n1,-,A,X\n2,A,-,E\n3,X,E,-\n",
    "square-crossed-diagonal": "REL,1,2,3\n1,X,A,X\n2,A,X,E\n3,X,E,X\n",
    "upper": ",Saw,Heat treatment,Press\nSaw,,A,X\nHeat treatment,,,E\nPress,,,\n",
    "lower": "Dept,1,2,3\n1\n2,A\n3,X,E\n",
    "lower-without-header": "Saw\nHeat treatment,A\nPress,X,E\n",
    "reason-codes": ',1,2,3\n1,,A1,"X/2,3"\n2,,,e-2\n3,,,\n',
    "reasons-in-other-triangle": ",1,2,3\n1,,A,X\n2,1,,E\n3,4,2,\n",
    "reasons-below": "Dept,1,2,3\n1,,A,X\n,,1,4\n2,,,E\n,,,2\n3,,,\n",
    "with-legend": ",1,2,3\n1,,A,X\n2,,,E\n\nCode,Reason\n1,Flow of material\n2,Noise\n",
}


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


CLEARANCES = {
    "list": ("A,B,X,Y\n1,2,3,1.5\n", (3, 1.5)),
    "list-one-axis": ("From,To,Clearance y (mm)\n1,2,1500\n", (None, 1.5)),
    "list-both-axes": ("部门1,部门2,安全距离\n1,2,3\n", (3, 3)),
    "list-least-distance": ("Machine 1,Machine 2,Min distance (m)\nSaw,2,3\n", (3, 3)),
    "chart": ("Clearance (cm),1,2,3\n1,,300,\n2,300,,\n", (3, 3)),
    "charts-by-axis": ("X clearance\n,1,2\n1,0,3\n2,0,0\n\n纵向间距\n,1,2\n1,,\n2,1.5,\n", (3, 1.5)),
}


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


KEEP_OUTS = {
    "edges": "id,minX,minY,maxX,maxY\npit,10,20,14,22\n",
    "numbered-corners": "Obstacle,X1,Y1,X2,Y2\npit,10,20,14,22\n",
    "centre": "Keep-out,Centre x,Centre y,Length,Width\npit,12,21,4,2\n",
    "corner": "Columns\nName,Left,Bottom,Size\npit,10,20,4x2\n",
    "chinese": "障碍物,左下角X,左下角Y,长,宽\npit,10,20,4,2\n",
}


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


HALLS = {
    "labels": "Hall length (m),50\nHall width (m),30\n",
    "one-cell": "厂房尺寸,50×30\n",
    "units-beside": "Building width,50000,mm\nBuilding depth,30,m\n",
    "header": "Hall length,Hall depth\n50,30\n",
    "titled": "Hall\nLength,Width\n50,30\n",
    "settings": "Parameter,Value,Unit\nHall length,5000,cm\nHall depth,30,m\n",
}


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


LAYOUTS = {
    "centres": ("Id,X,Y,Rotated\n1,10,6,no\n3,30,8.5,yes\n", {}),
    "centres-named": ("Machine,Center X (mm),Center Y (mm),Rotation\nsaw,10000,6000,180\npress,30000,8500,90\n", {}),
    "corners": ("Id,Corner x,Corner y,Rotated\n1,4,2,\n3,26.5,4,x\n", {}),
    "corners-in-brackets": ("Id,X (lower left),Y (lower left),Rotated\n1,4,2,0\n3,26.5,4,1\n", {}),
    "corners-by-flag": ("Id,X,Y,Rotated\n1,4,2,false\n3,26.5,4,true\n", {"anchor": "corner"}),
    "corners-with-sizes": ("Id,Left,Bottom,Width,Height\n1,4,2,12,8\n3,26.5,4,7,9\n", {}),
    "edges": ("Id,X min,Y min,X max,Y max\n1,4,2,16,10\n3,26.5,4,33.5,13\n", {}),
    "chinese": ("编号,中心X坐标,中心Y坐标,是否旋转\n1,10,6,否\n3,30,8.5,是\n2,,,\n", {}),
}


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
