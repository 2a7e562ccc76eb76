import math

from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.input_faults import problem_faults, sketch_faults
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.problem import (
    Clearance,
    Department,
    Dock,
    Flow,
    Hall,
    KeepOut,
    PairClearance,
    Position,
    Problem,
    Relationship,
)


def test_every_fault_comes_at_once_with_its_path():
    problem = Problem(
        Hall(20, 10, margin_x=-1),
        (
            Department("saw", math.nan, 2),
            Department("saw", 2, -2),
            Department("oven", 4, 4, fixed=Position(19, 5)),
        ),
        docks=(Dock("oven", 0, math.inf),),
        keep_outs=(KeepOut("", Rectangle(3, 0, 2, 1)),),
        clearance=Clearance(pairs=(PairClearance("saw", "oven"), PairClearance("oven", "saw", y=-1))),
        flows=(Flow("saw", "saw", 1), Flow("Saw ", "oven", -1)),
        relationships=(Relationship("saw", "oven", "Q"), Relationship("oven", "oven")),
        max_rows=-1,
        current_layout=Layout((Placement("anything", math.nan, 0),)),
    )
    faults = {fault.field.removeprefix("problem."): fault.message for fault in problem_faults(problem)}
    assert set(faults) == {
        *("hall.margin.x", "departments[0].length", "departments[1].id", "departments[1].depth"),
        *("departments[2].fixed.x", "docks[0].id", "docks[0].y", "keepOuts[0].id", "keepOuts[0].area.maxX"),
        *("clearance.pairs[1]", "clearance.pairs[1].y", "flows[0].target", "flows[1].source", "flows[1].quantity"),
        *("relationships[0].rating", "relationships[1]", "relationships[1].b", "maxRows"),
        "currentLayout.placements[0].x",
    }
    assert "did you mean 'saw'?" in faults["flows[1].source"]
    assert "from 2 to 18" in faults["departments[2].fixed.x"]


def test_a_sketch_names_each_movable_department_once():
    problem = Problem(Hall(9, 9), (Department("a", 1, 1), Department("b", 1, 1, fixed=Position(4, 4))))
    faults = sketch_faults(problem, Sketch(rows=(("a", "b"), (), ("a", "c"))))
    assert {fault.field for fault in faults} == {
        *("sketch.rows[0].ids[1]", "sketch.rows[1].ids", "sketch.rows[2].ids[0]", "sketch.rows[2].ids[1]")
    }
