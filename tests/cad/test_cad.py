"""DXF drawings as problems. Every drawing is made here, the way that CAD programs store it."""

import io
import math
import random

import ezdxf
import pytest
import shapely
from ezdxf.render import forms
from shapely import LineString, Polygon, affinity

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, METRIC_AISLES
from hallplan_client import Client, InputError, InvalidArgumentError, ReadOptions, read_problem
from hallplan_documents.cad import document as documents


def corners(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def outline(space, layer, points, **attributes):
    return space.add_lwpolyline(points, close=True, dxfattribs={"layer": layer, **attributes})


def lines(space, layer, points):
    for start, end in zip(points, [*points[1:], points[0]], strict=True):
        space.add_line(start, end, dxfattribs={"layer": layer})


def label(space, words, place, layer="Text"):
    space.add_text(words, height=0.3, dxfattribs={"layer": layer, "insert": place})


class Cad:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "plan.dxf"
        self.document = ezdxf.new(units=6)
        self.space = self.document.modelspace()

    def hall(self, length=40, depth=30):
        outline(self.space, "Hall", corners(0, 0, length, depth))
        return self.space

    def read(self, *tables, **options):
        self.document.saveas(self.path)
        for number, text in enumerate(tables):
            (self.folder / f"table{number}.csv").write_text(text, encoding="utf-8")
        problem, notes = read_problem([self.path, *sorted(self.folder.glob("*.csv"))], ReadOptions(**options))
        self.notes = "\n".join(notes)
        return problem

    def refusal(self, **options):
        with pytest.raises(InputError) as caught:
            self.read(**options)
        return str(caught.value)


@pytest.fixture
def cad(tmp_path):
    return Cad(tmp_path)


@pytest.fixture(scope="module")
def client(server_address):
    with Client(server_address) as connected:
        yield connected


def footprints(problem):
    sizes = {item.id: (item.length, item.depth) for item in problem.departments}
    return {
        item.id: (item.x, item.y, *(sizes[item.id][::-1] if item.rotated else sizes[item.id]))
        for item in problem.current_layout.placements
    }


def edges(problem):
    return [(k.area.min_x, k.area.min_y, k.area.max_x, k.area.max_y) for k in problem.keep_outs]


def kept_out(problem):
    """In the drawing's coordinates, and grown by the tolerance of the rules."""
    area = shapely.union_all([shapely.multipoints([e[:2], e[2:]]).envelope.buffer(2e-6) for e in edges(problem)])
    return affinity.translate(area, problem.drawing.origin_x, problem.drawing.origin_y)


def centre_lines(problem):
    return {((a.start.x, a.start.y), (a.end.x, a.end.y), a.width, a.one_way) for a in problem.aisles}


def test_a_plan_in_millimetres_away_from_the_origin(cad, client):
    cad.document.units = 4
    space = cad.space
    outline(space, "HALL", [(5e3, -2e3), (45e3, -2e3), (45e3, 18e3), (25e3, 18e3), (25e3, 28e3), (5e3, 28e3)])
    outline(space, "A-EQPM", corners(7e3, 0, 11e3, 3e3))
    space.add_mtext("{\\fArial|b1;Säge}\\P12 m2", dxfattribs={"layer": "Text", "insert": (8e3, 1e3)})
    outline(space, "Fixed machines", corners(15e3, 0, 17e3, 2e3))
    label(space, "Oven", (16e3, 1e3))
    space.add_circle((20e3, 10e3), 300, dxfattribs={"layer": "Columns"})
    space.add_point((5e3, 8e3), dxfattribs={"layer": "Docks"})
    label(space, "in", (4e3, 8e3), "Docks")
    problem = cad.read("From,To,Quantity\nin,Säge,5\nSäge,Oven,3\n")
    assert (problem.drawing.origin_x, problem.drawing.origin_y, problem.drawing.unit) == (5, -2, 0.001)
    assert {(c.x, c.y) for c in problem.hall.outline} == {(0, 0), (40, 0), (40, 20), (20, 20), (20, 30), (0, 30)}
    assert footprints(problem) == {"Säge": (4, 3.5, 4, 3)}
    assert (problem.departments[1].id, problem.departments[1].fixed.x) == ("Oven", 11)
    assert edges(problem) == [(14.7, 11.7, 15.3, 12.3)]
    assert problem.arrangement == ARRANGEMENT_FREE
    verdict = client.validate(problem, problem.current_layout)
    assert verdict.valid
    assert verdict.objectives.handling_cost == pytest.approx(5 * 10.5 + 3 * 7.5)


def test_blocks_nested_turned_mirrored_and_in_arrays(cad):
    space = cad.hall()
    blocks = cad.document.blocks
    outline(blocks.new("bed"), "0", corners(0, 0, 4, 1))
    lathe = blocks.new("Lathe", base_point=(1, 0))
    lathe.add_blockref("bed", (1, 0))
    lathe.add_circle((2, 1), 0.5, dxfattribs={"layer": "Details"})
    for name, place, attributes in (
        ("plain", (2, 2), {}),
        ("turned", (12, 2), {"rotation": 90}),
        ("mirrored", (22, 2), {"xscale": -1}),
        ("flipped", (-32, 2), {"extrusion": (0, 0, -1)}),
        ("stretched", (12, 20), {"xscale": 2, "rotation": 270}),
    ):
        space.add_blockref("Lathe", place, dxfattribs={"layer": "Machines", **attributes}).add_attrib("ASSET_ID", name)
    cell = blocks.new("cell")
    cell.add_blockref("bed", (0, 0)).grid(size=(2, 1), spacing=(3, 0))
    space.add_blockref("cell", (30, 20), dxfattribs={"layer": "Machines", "rotation": 90, "yscale": -1})
    problem = cad.read()
    assert footprints(problem) == {
        "plain": (4, 2.75, 4, 1.5),
        "turned": (11.25, 4, 1.5, 4),
        "mirrored": (20, 2.75, 4, 1.5),
        "flipped": (30, 2.75, 4, 1.5),
        "stretched": (12.75, 16, 1.5, 8),
        "bed": (30.5, 22, 1, 4),
        "bed-2": (33.5, 22, 1, 4),
    }
    assert (problem.departments[1].length, problem.current_layout.placements[1].rotated) == (4, True)


def test_a_whole_plan_in_one_block_keeps_its_machines_apart(cad):
    plan = cad.document.blocks.new("plan")
    outline(plan, "Hall", corners(0, 0, 20, 10))
    for name, west in (("A", 1), ("B", 8)):
        outline(plan, "Machines", corners(west, 1, west + 3, 3))
        label(plan, name, (west + 1, 2))
    cad.space.add_blockref("plan", (100, 100))
    assert footprints(cad.read()) == {"A": (2.5, 2, 3, 2), "B": (9.5, 2, 3, 2)}


def test_loose_lines_make_departments(cad):
    space = cad.hall()
    lines(space, "Machines", corners(1, 1, 5, 4))
    space.add_line((1, 1), (5, 4), dxfattribs={"layer": "Machines"})
    lines(space, "Machines", corners(10, 1, 20, 5))
    space.add_line((14, 1.004), (14, 4.996), dxfattribs={"layer": "Machines"})
    label(space, "Cut", (11, 2))
    label(space, "Weld", (16, 2))
    space.add_line((30, 1), (35, 1), dxfattribs={"layer": "Machines"})
    assert footprints(cad.read()) == {"D1": (3, 2.5, 4, 3), "Cut": (12, 3, 4, 4), "Weld": (17, 3, 6, 4)}
    assert "1 line among the departments" in cad.notes


def test_a_table_gives_the_departments_and_the_drawing_their_places(cad):
    space = cad.hall()
    outline(space, "Machines", corners(1, 1, 3, 5))
    label(space, "sawing", (2, 2))
    outline(space, "Machines", corners(10, 1, 13, 4))
    label(space, "Paint", (11, 2))
    table = "Id,Name,Length (m),Width (m),Rotatable\nS,Sawing,4,2,yes\nN,New,1,1,no\n"
    problem = cad.read(table, "From,To,Quantity\nS,Paint,1\n")
    assert [item.id for item in problem.departments] == ["S", "N", "Paint"]
    assert footprints(problem) == {"S": (2, 3, 2, 4), "Paint": (11.5, 2.5, 3, 3)}


ROOM = corners(5, 5, 15, 12)
WALLS = {
    "one outline": lambda space: outline(space, "Walls", ROOM),
    "loose lines": lambda space: lines(space, "Walls", ROOM),
    "a wide polyline": lambda space: outline(space, "Obstacles", ROOM, const_width=0.2),
    "two outlines": lambda space: [outline(space, "Obstacles", c) for c in (ROOM, corners(5.1, 5.1, 14.9, 11.9))],
}


@pytest.mark.parametrize("draw", WALLS.values(), ids=WALLS)
def test_a_wall_keeps_out_its_thickness_and_not_its_room(cad, draw):
    draw(cad.hall())
    area = kept_out(cad.read())
    assert area.covers(Polygon(ROOM).exterior)
    assert not area.intersects(shapely.box(5.11, 5.11, 14.89, 11.89))


@pytest.mark.parametrize("draw", [outline, lines])
def test_a_pit_is_kept_out_whole(cad, draw):
    draw(cad.hall(), "Pits", ROOM)
    assert edges(cad.read()) == [(5, 5, 15, 12)]


def test_a_hatch_is_solid_but_for_its_islands(cad):
    hatch = cad.hall().add_hatch(dxfattribs={"layer": "Walls"})
    hatch.paths.add_polyline_path(ROOM)
    hatch.paths.add_polyline_path(corners(7, 7, 13, 10), flags=0)
    assert kept_out(cad.read()).area == pytest.approx(70 - 18, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_slanted_and_curved_obstacles_are_covered_closely(cad, seed):
    rng = random.Random(seed)
    space = cad.hall(100, 100)
    wall = affinity.rotate(shapely.box(10, 20, 10 + rng.uniform(2, 20), 20.3), rng.uniform(0, 180))
    outline(space, "Walls", wall.exterior.coords[:-1])
    line = LineString([(50, 10), (rng.uniform(40, 90), rng.uniform(11, 40))])
    space.add_line(*line.coords, dxfattribs={"layer": "Walls"})
    radius = rng.uniform(1, 8)
    # Mirrored, so that it is stored with x negated.
    bulged = [(-30 - radius, 70, 1), (-30 + radius, 70, 1)]
    space.add_lwpolyline(bulged, "xyb", close=True, dxfattribs={"layer": "Pits", "extrusion": (0, 0, -1)})
    truth = shapely.union_all([wall, line, shapely.Point(30, 70).buffer(radius - 2e-4, quad_segs=64)])
    area = kept_out(cad.read())
    assert area.buffer(1e-4).covers(truth)
    assert truth.buffer(0.26).covers(area)
    assert "slanted or curved" in cad.notes


def test_a_slanted_hall_is_stepped_inward(cad, client):
    drawn = [(0, 0), (40, 0), (40, 12), (25, 30), (3, 27)]
    outline(cad.space, "Hall", drawn)
    problem = cad.read("Id,Length (m),Width (m)\nA,2,2\n")
    floor = Polygon([(c.x + problem.drawing.origin_x, c.y + problem.drawing.origin_y) for c in problem.hall.outline])
    assert Polygon(drawn).buffer(1e-5).covers(floor)
    assert floor.covers(Polygon(drawn).buffer(-0.26))
    assert client.validate(problem, Layout(placements=[{"id": "A", "x": 20, "y": 10}])).valid


def test_the_hall_is_the_inner_face_of_a_double_wall(cad):
    lines(cad.space, "Hall", corners(0, 0, 30.6, 20.6))
    lines(cad.space, "Hall", corners(0.3, 0.3, 30.3, 20.3))
    cad.space.add_line((10.3, 0.3), (10.3, 20.3), dxfattribs={"layer": "Hall"})
    problem = cad.read()
    assert (problem.hall.length, problem.hall.depth, problem.drawing.origin_x) == (30, 20, 0.3)
    assert edges(problem) == [(10, 0, 10, 20)]


def test_without_a_hall_layer_the_hall_is_the_box_around_what_was_read(cad):
    outline(cad.space, "M", corners(10, 10, 14, 12))
    outline(cad.space, "M", corners(20, 15, 22, 19))
    outline(cad.space, "Frame", corners(0, 0, 500, 500))
    problem = cad.read(layer=("m=departments",))
    assert (problem.hall.length, problem.hall.depth) == (12, 9)
    assert "not used: layer 'Frame'" in cad.notes


def test_aisles_from_lines_and_areas_join_up(cad):
    space = cad.hall()
    outline(space, "Aisles", [(2, 4), (30, 4), (30, 7), (12, 7), (12, 20), (10, 20), (10, 7), (2, 7)])
    space.add_lwpolyline([(25, 20), (25.001, 7)], dxfattribs={"layer": "One-way", "const_width": 1.5})
    space.add_line((11, 20), (20, 20), dxfattribs={"layer": "Paths"})
    space.add_line((18, 20), (25, 20), dxfattribs={"layer": "Paths"})
    flags = ("Hall=hall", "Aisles=aisles", "One-way=one-way-aisles", "Paths=aisles:250cm")
    assert centre_lines(cad.read(layer=flags)) == {
        ((2, 5.5), (30, 5.5), 3, False),
        ((11, 4), (11, 20), 2, False),
        ((25, 20), (25, 5.5), 1.5, True),
        ((11, 20), (25, 20), 2.5, False),
    }


@pytest.mark.parametrize("seed", range(5))
def test_slanted_aisles_stay_connected_and_covered(cad, client, seed):
    rng = random.Random(seed)
    space = cad.hall(60, 60)
    main = LineString([(10, 10), (rng.uniform(20, 50), rng.uniform(20, 50))])
    fork = main.interpolate(rng.uniform(0.2, 0.8), normalized=True)
    for line in (main.coords, [(fork.x, fork.y), (fork.x, 55)], [(10, 10), (3, 10)]):
        space.add_line(*line, dxfattribs={"layer": "Aisles"})
    problem = cad.read("Id,Length (m),Width (m)\nA,1,1\nB,1,1\n", "From,To,Quantity\nA,B,1\n")
    problem.handling.metric = METRIC_AISLES
    places = [{"id": "A", "x": 1, "y": 10}, {"id": "B", "x": fork.x, "y": 57}]
    cost = client.validate(problem, Layout(placements=places)).objectives.handling_cost
    assert cost == pytest.approx(fork.x - 1 + 47, abs=0.1)
    areas = [LineString(ends).buffer(width / 2 + 0.03, cap_style="flat") for *ends, width, _ in centre_lines(problem)]
    middle = LineString([main.interpolate(1.5), main.interpolate(-1.5)])
    assert shapely.union_all(areas).covers(middle.buffer(1, cap_style="flat"))


@pytest.mark.parametrize(
    ("code", "flag", "scale"), [(4, None, 1000), (1, None, 1 / 0.0254), (0, None, 1), (0, "cm", 100), (4, "m", 1)]
)
def test_units(cad, code, flag, scale):
    cad.document.units = code
    cad.hall(40 * scale, 30 * scale)
    assert cad.read(unit=flag).hall.length == 40


@pytest.mark.parametrize(
    ("code", "scale", "cure"), [(4, 1, "--unit m (40 x 30 m)"), (0, 1000, "--unit mm (40 x 30 m)")]
)
def test_an_implausible_unit_is_questioned(cad, code, scale, cure):
    cad.document.units = code
    cad.hall(40 * scale, 30 * scale)
    assert cure in cad.refusal()


def test_the_unit_flag_of_tables_leaves_a_sound_drawing_alone(cad):
    cad.hall()
    problem = cad.read("Id,Length,Width\nA,2000,1000\n", unit="mm")
    assert (problem.hall.length, problem.departments[0].length) == (40, 2)


def test_unknown_layers_are_listed_with_the_flag_to_add(cad):
    outline(cad.space, "Ebene 1", ROOM)
    outline(cad.space, "Ebene 1", corners(0, 0, 2, 2))
    cad.space.add_circle((0, 0), 1, dxfattribs={"layer": "Wall lamps"})
    outline(cad.space, "Walls", ROOM)
    cad.document.layers.add("Walls").off()
    text = cad.refusal()
    for part in ("'Ebene 1': 2 closed polylines", "'Wall lamps': 1 circle", "(hidden)", "'Ebene 1=departments'"):
        assert part in text
    assert "'Ebene 1': 2" in cad.refusal(layer=("Ebene=hall",))
    assert "did you mean 'departments'" in cad.refusal(layer=("Ebene 1=departmens",))
    assert "two roles" in cad.refusal(layer=("Walls=hall", "Walls=docks"))
    assert "only aisles" in cad.refusal(layer=("Walls=hall:3",))


def test_what_cannot_be_read_is_named(cad):
    forms.cube().render_mesh(cad.hall(), dxfattribs={"layer": "Walls"})
    cad.read()
    assert "could not read 1 MESH (layer 'Walls')" in cad.notes


def test_limits_on_blocks(cad):
    blocks = cad.document.blocks
    blocks.new("b0").add_line((0, 0), (1, 1))
    for level in range(1, documents.MAX_NESTING + 1):
        blocks.new(f"b{level}").add_blockref(f"b{level - 1}", (0, 0))
    reference = cad.hall().add_blockref(f"b{documents.MAX_NESTING - 1}", (0, 0))
    assert cad.read().hall.length == 40
    reference.grid(size=(30_000, 30_000))
    assert "more than 500,000 entities" in cad.refusal()
    reference.dxf.name = f"b{documents.MAX_NESTING}"
    assert "more than 16 deep" in cad.refusal()
    blocks["b0"].add_blockref("b1", (0, 0))
    reference.dxf.name = "b1"
    assert "holds itself" in cad.refusal()


@pytest.mark.parametrize("form", ["binary", "R12", "byte-order mark", "UTF-16", "cp1252", "padded", "no suffix"])
def test_forms_of_the_file(tmp_path, form):
    document = ezdxf.new("R12" if form == "R12" else "R2013")
    space = document.modelspace()
    space.add_polyline2d(ROOM, close=True, dxfattribs={"layer": "Machines"})
    label(space, "Säge", (6, 6))
    path = tmp_path / ("plan" if form == "no suffix" else "plan.dxf")
    document.saveas(path, fmt="bin" if form == "binary" else "asc")
    if encoding := {"byte-order mark": "utf-8-sig", "UTF-16": "utf-16", "cp1252": "cp1252"}.get(form):
        path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    if form == "padded":
        path.write_bytes(path.read_bytes().replace(b"\r", b"").replace(b"\n", b"  \r"))
    assert footprints(read_problem(path)[0]) == {"Säge": (5, 3.5, 10, 7)}


def test_files_that_are_no_sound_dxf(cad):
    cad.hall().add_line((0, 0), (math.pi, 1), dxfattribs={"layer": "Walls"})
    cad.document.write(stream := io.StringIO())
    whole = stream.getvalue()
    for data, cure in (
        (b"AC1032\0\0\0\0\0", "Save As"),
        (whole[: len(whole) // 2].encode(), "cut short"),
        (b"Id,X,Y\n", "is not a DXF file"),
        (whole.replace(repr(math.pi), "nan").encode(), "no finite position"),
        (b"AutoCAD Binary DXF\r\n\x1a\0\1", "not a sound DXF"),
    ):
        cad.path.write_bytes(data)
        with pytest.raises(InputError, match=cure):
            read_problem(cad.path)


def test_the_server_checks_the_frame(cad, client):
    outline(cad.space, "Machines", ROOM)
    problem = cad.read()
    problem.drawing.unit = -1
    problem.drawing.origin_x = 1e12
    with pytest.raises(InvalidArgumentError) as caught:
        client.validate(problem, Layout())
    assert [fault.field for fault in caught.value.faults] == ["problem.drawing.originX", "problem.drawing.unit"]
