"""Words and numbers that change what a column means."""

import pytest

from hallplan_documents.files import InputError
from tests.support.sheets import SHOP, flows, read


def answers(header, first, second):
    return [f"Id,Length,Width,X,Y,{header}\na,8,4,5,5,{first}\nb,6,3,15,5,{second}\n"]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        *((word, "yes", "no") for word in ("No rotation", "Not rotatable", "Cannot be rotated", "Rotation locked")),
        *((word, "是", "否") for word in ("禁止旋转", "不可旋转", "是否禁止旋转")),
        ("Non-rotatable", "x", ""),
        ("可旋转", "×", "√"),
        ("Can rotate (yes/no)", "x", "✓"),
        ("Rotation allowed,禁止旋转", "no,是", "yes,否"),
    ],
)
def test_only_the_second_may_rotate(tmp_path, header, first, second):
    problem, _ = read(tmp_path, answers(header, first, second))
    assert [item.rotatable for item in problem.departments] == [False, True]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        *((word, "no", "yes") for word in ("Movable", "Not fixed", "可移动", "Can move")),
        *((word, "yes", "no") for word in ("Immovable", "Cannot move", "不可移动", "是否固定")),
        ("Movable", "no", ""),
    ],
)
def test_only_the_first_is_fixed(tmp_path, header, first, second):
    problem, _ = read(tmp_path, answers(header, first, second))
    assert [item.HasField("fixed") for item in problem.departments] == [True, False]


@pytest.mark.parametrize(
    "table",
    [
        *(f"{word},X,Y,Length,Width\nMain,20,10,40,3" for word in ("Aisle", "Walkway", "通道")),
        "Aisle,X1,Y1,X2,Y2,Width\nMain,40,10,0,10,3",
    ],
)
def test_an_aisle_is_a_named_keep_out(tmp_path, table):
    (aisle,) = read(tmp_path, [SHOP, table])[0].keep_outs
    assert (aisle.id, aisle.area.min_x, aisle.area.min_y, aisle.area.max_x, aisle.area.max_y) == (
        "Main",
        0,
        8.5,
        40,
        11.5,
    )


def test_a_thin_wall_is_noted(tmp_path):
    assert "has no area" in read(tmp_path, [SHOP, "Keep-out,Min x,Min y,Max x,Max y\nWall,0,10,40,10"])[1]


def test_a_machines_aisle_is_only_its_address(tmp_path):
    problem, _ = read(tmp_path, ["Aisle,Machine,Length,Width,X,Y\nA,Saw,8,4,5,5\nA,Mill,6,3,15,5"])
    assert [item.id for item in problem.departments] == ["Saw", "Mill"] and not problem.keep_outs


@pytest.mark.parametrize(
    ("table", "quantity"),
    [
        ("产品,年产量(万件),批量(件),工艺路线\nA,1.2,100,1-2", 120),
        ("产品,年产量,工艺路线\nA,1.2万,1-2", 12000),
        *((f"From,To,Quantity {word}\n1,2,1.1", 1100) for word in ("(k)", "('000)", "in thousands", "x1000", "(千件)")),
        *((f"From,To,Quantity {word}\n1,2,5", 5) for word in ("(kg)", "(千克)", "2000")),
        ("Flows (thousands)\nFrom/To,1,2,3\n1,,2,\n2,,,\n3,,,", 2000),
        ("From/To (thousands),1,2,3\n1,,2,\n2,,,\n3,,,", 2000),
        ("Plant K\nFrom,To,Quantity\n1,2,5", 5),
    ],
)
def test_multipliers(tmp_path, table, quantity):
    assert flows(read(tmp_path, [SHOP, table])[0]) == [("1", "2", quantity)]


@pytest.mark.parametrize(
    ("header", "cells", "cost"),
    [
        *((word, "600", 0) for word in ("Total cost", "Cost per year", "总成本")),
        ("Distance,Cost", "20,200", 0),
        ("Distance,Cost,Unit cost", "20,400,2", 2),
        ("Cost", "2", 2),
    ],
)
def test_only_a_rate_is_a_unit_cost(tmp_path, header, cells, cost):
    (flow,) = read(tmp_path, [SHOP, f"From,To,Quantity,{header}\n1,2,10,{cells}"])[0].flows
    assert (flow.quantity, flow.unit_cost) == (10, cost)


@pytest.mark.parametrize(
    "rows",
    ["Aisle width,3000,mm\nMachine spacing,800,mm\nDistance to wall,1,m", "设备间距,0.8,m\n通道宽度,3,m\n靠墙距离,1,m"],
)
def test_an_aisle_width_lies_between_rows(tmp_path, rows):
    problem, _ = read(tmp_path, [SHOP, f"Setting,Value,Unit\n{rows}"])
    assert (problem.clearance.x, problem.clearance.y, problem.hall.margin.x) == (0.8, 3, 1)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        (answers("Rotatable,No rotation", "yes,yes", "no,yes"), "G2.*contradicts F2"),
        (answers("Rotatable", "×", ""), "F2.*may mean yes or no"),
        ([SHOP, "Aisle,X1,Y1,X2,Y2\nMain,0,10,40,10"], "E2.*no area"),
        ([SHOP, "Aisle,X1,Y1,X2,Y2,Width\nMain,0,0,40,10,3"], "F2.*parallel to a wall"),
        ([SHOP, "Aisle,X,Y,Length,Width\nMain,0,10,40,3"], "B2.*--anchor corner"),
        ([SHOP, "Aisle,Length,Width\nMain,40,3"], "A1.*need a place"),
        ([SHOP, "From,To,Quantity,Distance,Cost\n1,2,10,20,400"], "E1.*rate or a total"),
        (["Id,Length,Width,X (mm),Y (mm)\na,8,4,5000,5000"], "B2.*0.008 m, too small"),
        (["Id,Length (mm),Width (mm),X,Y\na,8000,4000,15,5"], "D2.*0.015 m, too small"),
        (["Id,Length (m),Width (m),X,Y\na,8,4,15000,5000"], "D2.*beyond the hall"),
        ([SHOP, "Setting,Value\nClearance,2\nAisle width,1"], "B3.*'Aisle width' differs from 'Clearance'"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, tables, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, tables)
