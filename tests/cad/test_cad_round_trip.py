"""An exported DXF, edited as CAD would edit it, and read back."""

import math

import ezdxf
import pytest
from ezdxf.math import Matrix44

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import DrawingFrame
from hallplan.v1.rules_pb2 import Rule
from hallplan_client import Client, InputError, ReadOptions, read_layout, read_problem, write_problem
from tests.support.reports import AWKWARD_NAMES, CONTROL_NAMES, changed, grid_plant, ring_site, write_dxf

FRAMES = {"metres": DrawingFrame(), "map millimetres": DrawingFrame(origin_x=512_345.678, origin_y=-7.25, unit=0.001)}


@pytest.fixture(scope="module")
def client(server_address):
    with Client(server_address) as connected:
        yield connected


class Editor:
    """An export that is open in CAD. Some programs keep no extended data, and start outlines at another corner."""

    def __init__(self, path, frame, keeps_data):
        self.path = path
        self.problem = ring_site()
        self.keeps_data = keeps_data
        self.problem.drawing.CopyFrom(frame)
        self.unit = frame.unit or 1
        write_dxf(self.problem, self.problem.current_layout, path)
        self.document = ezdxf.readfile(path)
        groups = [sorted(group, key=lambda entity: int(entity.dxf.handle, 16)) for _, group in self.document.groups]
        self.parts = dict(zip((item.id for item in self.problem.departments), groups, strict=True))

    def apply(self, name, matrix):
        centre = ezdxf.math.BoundingBox(self.parts[name][0].vertices_in_wcs()).center
        for entity in self.parts[name]:
            entity.transform(Matrix44.translate(*-centre) @ matrix @ Matrix44.translate(*centre))

    def move(self, name, dx, dy):
        self.apply(name, Matrix44.translate(dx / self.unit, dy / self.unit, 0))

    def turn(self, name, degrees):
        self.apply(name, Matrix44.z_rotate(math.radians(degrees)))

    def copy(self, name, dx, dy):
        self.parts["copy"] = [entity.copy_to_layout(self.document.modelspace()) for entity in self.parts[name]]
        self.move("copy", dx, dy)

    def delete(self, name):
        for entity in self.parts[name]:
            entity.destroy()

    def saved(self):
        for outline in () if self.keeps_data else self.document.modelspace().query("LWPOLYLINE"):
            outline.discard_xdata("HALLPLAN")
            outline.set_points(list(outline.get_points())[::-1])
        self.document.saveas(self.path)
        layout, notes = read_layout(self.path, self.problem)
        self.notes = "\n".join(notes)
        return layout


EDITS = {
    "nothing": (lambda cad: None, {}, []),
    "move": (lambda cad: cad.move("saw", 2.5, 0.25), {"saw": {"x": 22.5, "y": 7.25}}, []),
    "move into an aisle": (lambda cad: cad.move("saw", 0, -1), {"saw": {"y": 6}}, ["KEEP_OUT saw south"]),
    "move from the aisles": (lambda cad: cad.move("saw", 0, 3), {"saw": {"y": 10}}, ["ACCESS saw"]),
    "move onto another": (lambda cad: cad.move("saw", -9, -4), {"saw": {"x": 11, "y": 3}}, ["OVERLAP saw press"]),
    "move a fixed one": (lambda cad: cad.move("oven", 1, 0), {"oven": {"x": 7}}, ["FIXED oven"]),
    "quarter turn": (lambda cad: (cad.turn("saw", 90), cad.move("saw", 0, 1)), {"saw": {"y": 8, "rotated": True}}, []),
    "quarter turn clockwise": (
        lambda cad: (cad.turn("saw", -90), cad.move("saw", 0, 1)),
        {"saw": {"y": 8, "rotated": True, "reversed": True}},
        [],
    ),
    "half turn": (lambda cad: cad.turn("press", 180), {"press": {"reversed": False}}, []),
    "forbidden turn": (
        lambda cad: (cad.turn("press", 90), cad.move("press", 0, 5)),
        {"press": {"y": 8, "rotated": True}},
        ["ROTATION press"],
    ),
    "stretch an area": (
        lambda cad: cad.apply("store", Matrix44.scale(0.9)),
        {"store": {"length": 5.4, "depth": 3.6}},
        ["SHAPE store"],
    ),
    "stretch a machine": (
        lambda cad: cad.apply("saw", Matrix44.scale(0.5)),
        {"saw": {"length": 2, "depth": 1}},
        ["SHAPE saw"],
    ),
    "copy": (lambda cad: cad.copy("saw", 0, 6), None, ["DUPLICATE saw"]),
    "delete": (lambda cad: cad.delete("press"), None, ["MISSING press"]),
}


@pytest.mark.parametrize(("frame", "keeps_data"), [("map millimetres", True), ("metres", False)])
@pytest.mark.parametrize(("edit", "changes", "broken"), EDITS.values(), ids=EDITS)
def test_each_edit_gets_its_verdict(client, tmp_path, frame, keeps_data, edit, changes, broken):
    cad = Editor(tmp_path / "plan.dxf", FRAMES[frame], keeps_data)
    edit(cad)
    layout = cad.saved()
    violations = client.validate(cad.problem, layout).violations
    assert [" ".join([Rule.Name(item.rule)[5:], *item.ids]) for item in violations] == broken
    if changes is not None:
        whole = Layout(
            placements=[*cad.problem.current_layout.placements, {"id": "oven", "x": 6, "y": 10, "rotated": True}]
        )
        assert layout == changed(whole, **changes)


def test_a_machine_turned_askew_or_mirrored_is_named(tmp_path):
    cad = Editor(tmp_path / "plan.dxf", DrawingFrame(), True)
    cad.turn("saw", 30)
    cad.apply("press", Matrix44.scale(-1, 1, 1))
    saw, press, *_ = cad.saved().placements
    assert saw.length == pytest.approx(4 * math.cos(math.pi / 6) + 1)
    assert press.reversed
    assert "stands askew" in cad.notes
    assert "'press' is mirrored" in cad.notes


def test_an_export_moved_as_a_whole_or_converted_is_the_same_layout(tmp_path):
    cad = Editor(tmp_path / "plan.dxf", DrawingFrame(), True)
    before = cad.saved()
    cad.document.units = 5
    for entity in cad.document.modelspace():
        entity.transform(Matrix44.scale(100) @ Matrix44.translate(700, 900, 0))
    assert cad.saved() == before
    cad.document.units = 7
    with pytest.raises(InputError, match="--unit"):
        cad.saved()


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_an_export_is_a_problem_with_the_same_site_and_cost(client, tmp_path, frame):
    problem = ring_site()
    problem.drawing.CopyFrom(frame)
    verdict = client.validate(problem)
    write_dxf(problem, problem.current_layout, tmp_path / "plan.dxf", figures=verdict.figures)
    again, _ = read_problem(tmp_path / "plan.dxf")
    for field in ("aisles", "keep_outs", "docks"):
        assert sorted(getattr(again, field), key=str) == sorted(getattr(problem, field), key=str)
    assert sorted(again.hall.outline, key=str) == sorted(problem.hall.outline, key=str)
    assert [(item.id, item.name) for item in again.departments] == [(d.id, d.name) for d in problem.departments]
    again.flows.extend(problem.flows)
    again.handling.CopyFrom(problem.handling)
    assert client.validate(again).objectives == verdict.objectives


def test_any_id_comes_back(tmp_path):
    problem, (layout,) = grid_plant([*AWKWARD_NAMES, *CONTROL_NAMES, "长" * 200], 1)
    write_dxf(problem, layout, tmp_path / "plan.dxf")
    assert read_layout(tmp_path / "plan.dxf", problem)[0] == layout


@pytest.fixture
def foreign(tmp_path):
    """In inches, away from the origin, with two unnamed footprints."""
    document = ezdxf.new(units=1)
    for layer, (x, y, length, depth) in (
        ("Outer", (-300, 50, 900, 600)),
        ("M", (0, 100, 80, 40)),
        ("M", (200, 300, 60, 90)),
    ):
        corners = [(x, y), (x + length, y), (x + length, y + depth), (x, y + depth)]
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    document.saveas(tmp_path / "site.dxf")
    return document, tmp_path / "site.dxf", ReadOptions(layer=("Outer=hall", "M=departments"))


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_an_export_lies_over_the_drawing_after_a_conversion(foreign, tmp_path, suffix):
    original, path, options = foreign
    write_problem(read_problem(path, options)[0], tmp_path / f"problem{suffix}")
    problem, _ = read_problem(tmp_path / f"problem{suffix}")
    write_dxf(problem, problem.current_layout, tmp_path / "plan.dxf")
    export = ezdxf.readfile(tmp_path / "plan.dxf")

    def corners(outlines):
        return [value for outline in outlines for point in outline.vertices() for value in point]

    assert export.units == original.units
    assert corners(export.modelspace().query('LWPOLYLINE[layer?"HALL|DEPARTMENTS"]')) == pytest.approx(
        corners(original.modelspace()), abs=1e-6
    )


def test_the_imported_drawing_itself_is_a_layout(foreign):
    document, path, options = foreign
    problem, _ = read_problem(path, options)
    _, first, second = document.modelspace()
    first.destroy()
    second.translate(100, 0, 0)
    document.saveas(path)
    (moved,) = read_layout(path, problem, options)[0].placements
    assert (moved.id, moved.x) == ("D2", pytest.approx(problem.current_layout.placements[1].x + 2.54))


def test_a_folder_gives_its_drawing_only_if_its_tables_need_it(tmp_path):
    document = ezdxf.new(units=6)
    document.modelspace().add_lwpolyline([(0, 0), (9, 0), (9, 8), (0, 8)], close=True, dxfattribs={"layer": "Hall"})
    document.saveas(tmp_path / "site.dxf")
    (tmp_path / "machines.csv").write_text("Id,Length (m),Width (m)\nA,2,1\n")
    write_dxf(ring_site(), Layout(), tmp_path / "export.dxf")
    problem, _ = read_problem(tmp_path)
    assert (problem.hall.length, len(problem.departments)) == (9, 1)
    assert not read_problem(tmp_path, ReadOptions(hall="20x20"))[0].HasField("drawing")
