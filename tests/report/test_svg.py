import math
import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.repair_pb2 import Move
from hallplan.v1.rules_pb2 import Violation
from hallplan_documents.drawing.scene import MAX_ARROWS
from hallplan_documents.drawing.svg import draw
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.planted import planted
from tests.support.reports import AWKWARD_NAMES, CONTROL_NAMES, grid_plant, kf_plan


class Drawing:
    """Reads an SVG back in metres, by its hall."""

    def __init__(self, problem, layout, **options):
        self.root = ElementTree.fromstring(draw(problem, layout, **options).encode())
        (hall,) = self.all("hall")
        self.scale = float(hall.get("width")) / problem.hall.length
        self.west, self.south = float(hall.get("x")), float(hall.get("y")) + float(hall.get("height"))

    def all(self, kind):
        return self.root.findall(f".//*[@class='{kind}']")

    def layer(self, kind):
        return list(self.all(kind)[0])

    def words(self, kind):
        return " ".join(text.text or "" for text in self.all(kind)[0].findall(".//{*}text"))

    def point(self, x, y):
        return (x - self.west) / self.scale, (self.south - y) / self.scale

    def box(self, rect, parent=None):
        x, y, length, depth = (float(rect.get(name)) for name in ("x", "y", "width", "height"))
        dx, dy = transform(parent) if parent is not None else (0, 0)
        found = (*self.point(dx + x + length / 2, dy + y + depth / 2), length / self.scale, depth / self.scale)
        return pytest.approx(found, abs=0.03 / self.scale)


def transform(element):
    return [float(value) for value in re.findall(r"-?[\d.]+", element.get("transform"))]


def as_box(area):
    return (
        (area.min_x + area.max_x) / 2,
        (area.min_y + area.max_y) / 2,
        area.max_x - area.min_x,
        area.max_y - area.min_y,
    )


@pytest.mark.parametrize("seed", range(15))
def test_everything_is_drawn_to_scale(seed):
    problem, layout = planted(seed, count=12)
    fixed = {item.id for item in problem.departments if item.fixed}
    movable = layout_to_message(replace(layout, placements=tuple(item for item in layout if item.id not in fixed)))
    drawing = Drawing(problem_to_message(problem), movable)
    hall = problem.hall
    for department, place, drawn in zip(problem.departments, layout, drawing.layer("departments"), strict=True):
        assert drawing.box(drawn[0], drawn) == (place.x, place.y, *department.size(place.rotated))
        assert drawn[0][0].text.endswith("fixed") == (department.id in fixed)
    for keep_out, rect in zip(problem.keep_outs, drawing.layer("keep-outs"), strict=True):
        if keep_out.area.max_x <= hall.length and keep_out.area.max_y <= hall.depth:
            assert drawing.box(rect) == as_box(keep_out.area)
    docks = [pytest.approx(drawing.point(*transform(dock)), abs=0.01) for dock in drawing.layer("docks")]
    assert docks == [(dock.x, dock.y) for dock in problem.docks]
    inner = (hall.length / 2, hall.depth / 2, hall.length - 2 * hall.margin_x, hall.depth - 2 * hall.margin_y)
    assert [drawing.box(rect) for rect in drawing.all("margin")] == [inner] * bool(hall.margin_x)
    bar = float(drawing.all("scale")[0].get("width")) / drawing.scale
    assert drawing.words("legend").startswith(f"{bar:.2g} m" if bar < 10 else f"{bar:.0f} m")


def test_a_shared_zone_is_drawn_once_and_inside_the_hall():
    problem, plan = kf_plan()
    for department in problem.departments[:2]:
        department.zone.MergeFrom(type(department.zone)(min_x=-1000, min_y=15, max_x=60, max_y=1000))
    drawing = Drawing(problem, plan)
    assert drawing.box(drawing.layer("zones")[0]) == (30, 65, 60, 100)
    assert drawing.words("zones") == "Z1"
    assert drawing.words("labels").count("Z1") == 2


def test_arrows_point_at_their_targets_and_are_as_wide_as_their_volume():
    problem, plan = kf_plan()
    drawing = Drawing(problem, plan)
    places = {item.id: item for item in plan.placements}
    widths = []
    for arrow in drawing.layer("flows"):
        source, target, quantity = re.fullmatch(r".*\((\d+)\) → .*\((\d+)\): (.*)", arrow[0].text).groups()
        dx, dy = places[target].x - places[source].x, places[target].y - places[source].y
        *tip, back = transform(arrow)
        assert (-math.cos(math.radians(back)), math.sin(math.radians(back))) == pytest.approx(
            (dx / math.hypot(dx, dy), dy / math.hypot(dx, dy)), abs=1e-3
        )
        assert math.dist(drawing.point(*tip), (places[target].x, places[target].y)) < math.hypot(dx, dy) / 2
        assert (arrow.get("class") == "backflow") == (dx < 0 or dy > 0)
        widths.append(float(arrow[1].get("stroke-width")) / float(quantity.replace(",", "")))
    assert widths == pytest.approx([widths[0]] * 14, rel=0.01)
    assert not Drawing(problem, plan, flows=False).all("flows")
    problem.ClearField("handling")
    assert "ackflow" not in draw(problem, plan)


@pytest.mark.parametrize(("along", "across"), ["xy", "yx"])
def test_flows_along_one_row_or_stack_do_not_hide_each_other(along, across):
    problem = Problem(
        hall={"length": 16, "depth": 16},
        departments=[{"id": name, "length": 4, "depth": 4} for name in "abcd"],
        flows=[{"source": a, "target": b, "quantity": 1} for a, b in ("bc", "cb", "ac", "db", "ad")],
    )
    layout = Layout(placements=[{"id": name, along: 2 + 4 * i, across: 2} for i, name in enumerate("abcd")])
    drawing = Drawing(problem, layout)
    lanes = sorted(drawing.point(*transform(arrow)[:2])["xy".index(across)] for arrow in drawing.layer("flows"))
    thickness = float(drawing.layer("flows")[0][1].get("stroke-width")) / drawing.scale
    assert len(lanes) == 5
    assert all(south + thickness < north for south, north in pairwise([0, *lanes, 4]))


def test_the_drawing_says_what_it_leaves_out():
    problem, (layout,) = grid_plant([f"M{place}" for place in range(100)], 1)
    assert len(Drawing(problem, layout).layer("flows")) == MAX_ARROWS
    del layout.placements[0]
    layout.placements[0].x = 1e6
    layout.placements.add(id="stranger")
    notes = Drawing(problem, layout).words("legend")
    assert f"the {MAX_ARROWS} heaviest of" in notes
    assert "Not placed (1): M0 Too far outside the hall to draw (1): M1" in notes


def test_violations_are_marked_and_listed(client):
    problem, plan = kf_plan()
    offices = next(item for item in plan.placements if item.id == "12")
    offices.x -= 10
    violations = client.validate(problem, plan).violations
    drawing = Drawing(problem, plan, violations=violations)
    assert [drawing.box(rect) for rect in drawing.all("overlap")] == [(offices.x - 17, offices.y, 4, 26)]
    assert (offices.x, offices.y, 38, 26) in [drawing.box(rect) for rect in drawing.all("violation")]
    assert drawing.words("legend").endswith(f"1 {violations[0].message}")
    assert drawing.words("pointers") == "1"


def test_only_the_department_that_left_its_row_is_blamed(client):
    problem, (layout,) = grid_plant([f"M{place}" for place in range(500)], 1)
    stray = next(item for item in layout.placements if item.y == 13)
    stray.y += 0.1
    violations = client.validate(problem, layout).violations
    drawing = Drawing(problem, layout, violations=violations, flows=False)
    (marked,) = drawing.all("violation")
    assert drawing.box(marked).expected[:2] == pytest.approx((stray.x, stray.y), abs=0.02)
    assert drawing.words("legend").endswith(f"{stray.id} has {len(violations) - 1} more violations.")


def test_a_repair_shows_where_each_department_came_from():
    problem, plan = kf_plan()
    first, second = plan.placements[:2]
    moves = [
        Move(id="5", before={"id": "5", "x": first.x - 20, "y": first.y + 1.5}, after=first, distance=21.5),
        Move(id="3", after=second),
        Move(id="stranger", before={"id": "stranger"}),
    ]
    drawing = Drawing(problem, plan, moves=moves)
    assert [drawing.box(rect) for rect in drawing.all("origin")] == [(first.x - 20, first.y + 1.5, 24, 24)]
    assert float(drawing.all("origin")[0].get("x")) > 0
    assert len(drawing.all("moved")) == 2
    assert drawing.words("legend").endswith(
        "Heat treatment (5): 20 m east, 1.5 m south. Machining (3): was missing, now placed. "
        "stranger: placement taken out."
    )


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, *CONTROL_NAMES])
def test_names_stay_text(name):
    problem, (layout,) = grid_plant([name, "b"], 1)
    problem.keep_outs.add(id=name, area={"max_x": 1, "max_y": 1})
    options = {"violations": [Violation(ids=[name], message=name)], "moves": [Move(id=name)], "title": name}
    drawing = Drawing(problem, layout, **options)
    shown = CONTROL_NAMES.get(name, name)
    assert drawing.root.find("{*}text").text == drawing.layer("departments")[0][0].get("data-id") == shown
    tags = {element.tag.split("}")[1] for element in drawing.root.iter()}
    assert tags <= {"svg", "g", "rect", "line", "path", "circle", "text", "title"}


def test_long_names_wrap_and_then_give_way_to_the_id():
    problem, plan = kf_plan()
    problem.departments[1].name = "性能试验与质量检验区"
    problem.departments[9].name = "x" * 500
    labels = Drawing(problem, plan).layer("labels")
    assert [text.text for text in labels[1].findall(".//{*}text")][:2] == ["性能试验与", "质量检验区"]
    assert any("10" in text.text for text in labels[9].findall(".//{*}text"))
    assert min(float(text.get("font-size")) for label in labels for text in label.findall(".//{*}text")) >= 8


sizes = st.floats(1e-4, 1e6)
places = st.floats(-1e6, 1e6)


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(st.tuples(*[sizes] * 6), st.tuples(*[places] * 6), st.floats(0, 1e15), st.text(max_size=30))
def test_any_well_formed_input_gives_a_sheet_of_sane_size(size, place, quantity, name):
    problem = Problem(
        name=name,
        hall={"length": size[0], "depth": size[1], "margin": {"x": size[2]}},
        departments=[
            {"id": "a", "name": name, "length": size[2], "depth": size[3], "zone": {"max_x": size[4]}},
            {"id": "b", "length": size[4], "depth": size[5]},
        ],
        docks=[{"id": "c", "x": place[4], "y": place[5]}],
        flows=[{"source": a, "target": b, "quantity": quantity} for a, b in ("ab", "ba", "ca")],
    )
    layout = Layout(placements=[{"id": "a", "x": place[0], "y": place[1]}, {"id": "b", "x": place[2], "y": place[3]}])
    moves = [Move(id="a", before=layout.placements[1], after=layout.placements[0])]
    svg = draw(problem, layout, violations=[Violation(ids="ab", message=name)], moves=moves)
    assert all(100 < float(side) < 2000 for side in ElementTree.fromstring(svg).get("viewBox").split()[2:])
    assert not re.search(r'"-?(nan|inf)"', svg)
