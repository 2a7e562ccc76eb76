"""A drawing that is read beside a problem file."""

from pathlib import Path

from hallplan_client import read_layout, read_problem, write_problem
from hallplan_documents.drawing.dxf import dxf_bytes

RELEASED = Path(__file__).parents[1] / "files/released/1.2"


def test_a_drawing_of_machines_leaves_the_current_aisles_as_they_are(tmp_path):
    problem, _ = read_problem(RELEASED / "problem.json")
    problem.ClearField("drawing")
    layout, _ = read_layout(RELEASED / "layout.json", problem)
    layout.ClearField("aisles")
    write_problem(problem, tmp_path / "plant.json")
    (tmp_path / "machines.dxf").write_bytes(dxf_bytes(problem, layout))
    read, _ = read_problem([tmp_path / "plant.json", tmp_path / "machines.dxf"])
    assert read.current_layout.placements != problem.current_layout.placements
    assert read.current_layout.aisles == problem.current_layout.aisles
