import ezdxf
import pytest
from ezdxf import recover

from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.planted import planted
from tests.support.reports import AWKWARD_NAMES, CONTROL_NAMES, grid_plant, kf_plan, write_dxf


def written(problem, layout, tmp_path):
    write_dxf(problem, layout, tmp_path / "layout.dxf")
    strict = ezdxf.readfile(tmp_path / "layout.dxf").audit()
    # Only this reader decodes \U+ codes, as CAD does.
    document, lenient = recover.readfile(tmp_path / "layout.dxf")
    assert strict.errors + strict.fixes + lenient.errors + lenient.fixes == []
    return document


def outlines(document, layer):
    found = document.modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
    return [pytest.approx((*item[0][:2], *item[2][:2])) for item in found if item.closed]


@pytest.mark.parametrize("seed", range(5))
def test_shapes_are_in_metres_on_their_layers(seed, tmp_path):
    problem, layout = planted(seed, count=15)
    document = written(problem_to_message(problem), layout_to_message(layout), tmp_path)
    assert document.units == ezdxf.units.M
    assert outlines(document, "HALL") == [(0, 0, problem.hall.length, problem.hall.depth)]
    expected = {"FIXED": [], "DEPARTMENTS": []}
    for department, place in zip(problem.departments, layout, strict=True):
        dx, dy = (side / 2 for side in department.size(place.rotated))
        corners = (place.x - dx, place.y - dy, place.x + dx, place.y + dy)
        expected["FIXED" if department.fixed else "DEPARTMENTS"].append(corners)
    expected["KEEP_OUTS"] = [(k.area.min_x, k.area.min_y, k.area.max_x, k.area.max_y) for k in problem.keep_outs]
    assert {layer: outlines(document, layer) for layer in expected} == expected
    assert bool(outlines(document, "ZONES")) == any(department.zone for department in problem.departments)
    docks = document.modelspace().query('CIRCLE[layer=="DOCKS"]')
    assert [tuple(dock.dxf.center.vec2) for dock in docks] == [(dock.x, dock.y) for dock in problem.docks]
    assert all(entity.dxf.layer in document.layers for entity in document.modelspace())


def test_each_department_is_a_group_with_its_label_inside(client, tmp_path):
    problem, plan = kf_plan()
    document = written(problem, plan, tmp_path)
    for department, (_, group) in zip(problem.departments, document.groups, strict=True):
        outline, name, identifier = sorted(group, key=lambda entity: int(entity.dxf.handle, 16))
        assert (name.dxf.text, identifier.dxf.text) == (department.name, f"({department.id})")
        assert ezdxf.math.BoundingBox2d(outline.vertices()).inside(name.dxf.align_point)
    backward = sum(flow.backflow_cost > 0 for flow in client.validate(problem, plan).figures.flow_costs)
    counts = [len(document.modelspace().query(f'SOLID[layer=="{layer}"]')) for layer in ("FLOWS", "BACKFLOW")]
    assert counts == [14 - backward, backward]


def test_names_stay_text(tmp_path):
    names = [*AWKWARD_NAMES, *CONTROL_NAMES]
    problem, (layout,) = grid_plant(names, 1)
    labels = written(problem, layout, tmp_path).modelspace().query('TEXT[layer=="LABELS"]')
    assert not any("%%" in label.dxf.text or "%<" in label.dxf.text for label in labels)
    # ezdxf drops a caret at the end of a line when it decodes one.
    expected = [CONTROL_NAMES.get(name, name).rstrip("^") for name in names]
    assert [label.plain_text().replace("\u200c", "") for label in labels] == expected
    assert [label.dxf.text for label in labels if label.dxf.style == "CJK"] == ["机加工车间"]
