"""Small drawings in which what is stored differs from what CAD shows, with their right results."""

import math
from pathlib import Path

import ezdxf
import pytest

from hallplan_client import Client, InputError, ReadOptions, read_layout, read_problem, read_problem_with_report
from tests.support.reports import write_dxf

DRAWINGS = Path(__file__).parent / "faults"


def read(name, **options):
    path = DRAWINGS / name
    problem, report = read_problem_with_report(path if path.is_dir() else f"{path}.dxf", ReadOptions(**options))
    return problem, "\n".join(report.warnings)


def sizes(problem):
    return {item.id: (round(item.length, 3), round(item.depth, 3)) for item in problem.departments}


def boxes(problem):
    return [(item.area.min_x, item.area.min_y, item.area.max_x, item.area.max_y) for item in problem.keep_outs]


def exported(problem, folder):
    write_dxf(problem, problem.current_layout, folder / "plan.dxf")
    return folder / "plan.dxf"


@pytest.mark.parametrize(
    ("name", "expected", "warning"),
    [
        ("outline-drawn-twice", {"D1": (3, 2), "D2": (2, 2)}, "left out 1 outline drawn exactly on another"),
        ("touching-loose-lines", {"D1": (6, 1), "D2": (4, 5)}, "5 areas that share lines were joined into 2"),
        ("frozen-insert", {"Saw": (4, 2)}, "not used: layer 'Old' (hidden)"),
        ("clipped-block", {"Conveyor": (6, 1)}, ""),
        ("xclip", {"Saw": (4, 2)}, ""),
        ("mesh-in-block", {"Saw": (4, 2)}, "could not read 1 mesh (layer '3D-Body', block 'Press')"),
        ("spline-fit", {"Saw": (4, 2), "Tank": (11, 11)}, "the box around it"),
        ("dynamic-block", {"Lathe": (5, 2)}, ""),
        ("constant-attribute", {"Lathe": (4, 2)}, ""),
        ("mtext-codes", dict.fromkeys(("Saw 1", "Mill 12 new", "Store"), (4, 2)), ""),
        ("binary-r2000", {"车床 A": (4, 2)}, ""),
        ("codepage-GB2312", {"车床": (4, 2)}, ""),
        ("codepage-DOS850", {"Säge": (4, 2)}, ""),
        ("gbk1252", {"车床": (3, 2)}, "was read as gb18030"),
        ("stray-byte", {"数控车床": (4, 2)}, "has bytes that are no utf-8 text"),
        ("once-exported", {"Saw": (4, 2), "Mill": (4, 2)}, ""),
    ],
)
def test_the_departments_are_those_that_cad_shows(name, expected, warning):
    problem, warnings = read(name)
    assert sizes(problem) == expected
    assert warning in warnings if warning else not warnings


def test_a_frozen_block_is_read_on_request():
    problem, _ = read("frozen-insert", layer=("Hall=hall", "Machines=departments", "Old=departments"))
    assert len(problem.departments) == 2


def test_hatches_fill_what_their_style_fills_and_text_boxes_are_no_islands():
    problem, _ = read("hatch-text-island")
    assert [aisle.width for aisle in problem.aisles] == [3] and not problem.keep_outs
    assert boxes(read("hatch-textbox-at-origin")[0]) == boxes(read("hatch-ignore")[0]) == [(20, 5, 30, 15)]


def test_kinds_of_wall_are_walls():
    assert boxes(read("wall-layer-names")[0]) == [(5, 14, 5, 20), (15, 0, 15, 12)]


def test_layers_are_listed_a_line_each_and_chosen_by_wildcards():
    with pytest.raises(InputError) as caught:
        read("layer-list-on-one-line")
    error = caught.value
    assert "\n" not in error.faults[0] and error.seen[1:] == tuple(
        f"  '{name}': 1 closed polyline" for name in ("Base", "Racks")
    )
    assert [(layer.name, layer.role) for layer in error.report.layers] == [("Base", ""), ("Racks", "")]
    for flags in (("b?se=hall", "R*=departments"), ("*=departments", "Base=hall")):
        assert sizes(read("layer-list-on-one-line", layer=flags)[0]) == {"D1": (3, 2)}


def test_a_turned_plan_is_turned_straight_and_its_export_lies_over_it(tmp_path):
    problem, warnings = read("turned-plan")
    assert (problem.hall.length, problem.hall.depth, len(problem.hall.outline)) == (30, 20, 0)
    assert sizes(problem) == {"D1": (8, 1), "D2": (8, 1)} and "turned by 15 degrees" in warnings

    def corners(path):
        lines = ezdxf.readfile(path).modelspace().query("LWPOLYLINE[layer ? 'hall|machines|departments']i")
        return sorted((round(x, 5) + 0.0, round(y, 5) + 0.0) for line in lines for x, y in line.vertices())

    assert corners(exported(problem, tmp_path)) == corners(DRAWINGS / "turned-plan.dxf")
    for path in (tmp_path / "plan.dxf", DRAWINGS / "turned-plan.dxf"):
        assert read_layout(path, problem)[0] == problem.current_layout


@pytest.mark.parametrize("degrees", [-44, 0.5, 33.3, 120])
def test_blocks_columns_and_aisles_turn_with_a_plan_far_from_the_origin(tmp_path, degrees):
    def drawn(angle):
        document = ezdxf.new(units=6)
        space = document.modelspace()
        document.blocks.new("Saw").add_lwpolyline([(0, 0), (4, 0), (4, 2), (0, 2)], close=True)
        space.add_lwpolyline([(0, 0), (30, 0), (30, 20), (0, 20)], close=True, dxfattribs={"layer": "Hall"})
        space.add_lwpolyline([(0, 10), (30, 10)], dxfattribs={"layer": "Aisles", "const_width": 3})
        space.add_lwpolyline([(20, 3), (22, 3), (22, 6), (20, 6)], close=True, dxfattribs={"layer": "Pits"})
        space.add_blockref("Saw", (8, 2), dxfattribs={"layer": "Machines", "rotation": 90})
        for entity in space:
            entity.rotate_z(math.radians(angle)).translate(5e5, 4e6, 0)
        document.saveas(tmp_path / "site.dxf")
        problem = read_problem(tmp_path / "site.dxf")[0]
        assert read_layout(exported(problem, tmp_path), problem)[0] == problem.current_layout
        problem.ClearField("drawing")
        return problem

    assert drawn(degrees) == drawn(90 if degrees > 45 else 0)


def test_a_slanted_or_round_hall_around_straight_machines_is_stepped():
    for name in ("turned20", "round-hall"):
        problem, warnings = read(name)
        assert not problem.drawing.rotation and "stepped inward" in warnings and sizes(problem) == {"D1": (3, 2)}


def test_thousands_of_round_columns_are_their_boxes_and_the_read_tells_its_progress():
    heard = set()
    problem, _ = read_problem_with_report(DRAWINGS / "columns5000.dxf", on_progress=lambda what, _: heard.add(what))
    assert len(problem.keep_outs) == 5000 and boxes(problem)[0] == pytest.approx((5.7, 5.7, 6.3, 6.3))
    assert {what.rpartition(": ")[2] for what in heard} == {"loading", "reading shapes", "covering the obstacles"}


def test_deep_blocks_are_refused_by_the_stated_limit():
    with pytest.raises(InputError, match="more than 16 deep"):
        read("nest2000")


def test_a_mirrored_box_and_a_small_area_come_back_valid(server_address, tmp_path):
    with Client(server_address) as client:
        problem = read_problem(DRAWINGS / "mirror-problem.json")[0]
        assert client.validate(problem, read_layout(DRAWINGS / "mirror-about-x.dxf", problem)[0]).valid
        problem = read_problem(DRAWINGS / "small-area.json")[0]
        assert client.validate(problem, read_layout(exported(problem, tmp_path), problem)[0]).valid
