"""Problems and fronts to draw. Every value in them comes from the server."""

import random
from functools import partial
from itertools import pairwise
from pathlib import Path

from google.protobuf.json_format import Parse

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan_client.examples import example
from hallplan_documents.drawing.dxf import dxf_bytes
from hallplan_documents.report import render

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=SUM(A1)",
    "a\"b'c&amp;",
    "</title><img src=x>",
    "]]><!--{{ 7*7 }}$&",
    "%%c%%u50%%d",
    "\\U+0041\\P{\\H9;x}",
    "a^Jb^",
    "%<\\AcVar Date>%",
    "机加工车间",
    'transform="translate(1 x2="2',
]
# With how they are shown.
CONTROL_NAMES = {"a\x00\x01b\x1b": "a␀␁b␛", "x\n  0\r\nEOF\u202e\uffff\x85": "x   0  EOF\ufffd\ufffd\ufffd"}


def kf_plan():
    return example("kf"), Parse((Path(__file__).parents[1] / "data" / "plan-g.layout.json").read_text(), Layout())


def grid_plant(ids, count, seed=0):
    """A problem whose departments fit any cell of a grid, and `count` valid layouts; one more is its current one."""
    rng = random.Random(seed)
    columns = int(len(ids) ** 0.5) + 1
    cells = [(1 + 10 * (place % columns) + 5, 1 + 8 * (place // columns) + 4) for place in range(len(ids))]

    def layout():
        places = zip(ids, rng.sample(cells, len(cells)), strict=True)
        return Layout(
            placements=[{"id": name, "x": x, "y": y, "rotated": rng.random() < 0.2} for name, (x, y) in places]
        )

    sizes = [{"length": rng.randint(30, 70) / 10, "depth": rng.randint(30, 60) / 10} for _ in ids]
    ends = [rng.sample([*ids, "door"], 2) for _ in range(3 * len(ids))]
    problem = Problem(
        hall={"length": 10 * columns + 2, "depth": cells[-1][1] + 5, "margin": {"x": 1, "y": 1}},
        departments=[{"id": name, "rotatable": True, **size} for name, size in zip(ids, sizes, strict=True)],
        docks=[{"id": "door", "y": 3}],
        flows=[{"source": a, "target": b, "quantity": rng.randint(1, 30) ** 2} for a, b in ends],
        handling={"west": 2},
        relationships=[{"a": a, "b": b, "rating": rng.choice("AEIOX")} for a, b in pairwise(ids)],
        current_layout=layout(),
    )
    return problem, [layout() for _ in range(count)]


def as_result(client, problem, layouts, ids=None):
    result = OptimizeResponse(objectives=[1, 2, 3])
    for place, layout in enumerate(layouts):
        verdict = client.validate(problem, layout)
        assert verdict.valid
        result.front.add(id=ids[place] if ids else f"L{place + 1}", layout=layout, objectives=verdict.objectives)
        if verdict.figures.HasField("current"):
            result.current.CopyFrom(verdict.figures.current)
    return result


def report_of(client, problem, result, **choice):
    return render(
        problem,
        result,
        client.select(result, **choice),
        client.relationships(problem),
        partial(client.validate, problem, with_moving_plan=bool(problem.current_layout.placements)),
    )


def ring_site():
    """An L-shaped hall with a ring of aisles, one-way in the south. The saw's flow to the press goes 64 m round."""
    ring = {"south": ((2, 5), (28, 5)), "east": ((28, 5), (28, 15)), "north": ((28, 15), (2, 15))}
    ring["west"] = ((2, 15), (2, 5))

    def point(x, y):
        return {"x": x, "y": y}

    corners = [(0, 0), (30, 0), (30, 17), (12, 17), (12, 24), (0, 24)]
    return Problem(
        hall={"length": 30, "depth": 24, "margin": point(0.5, 0.5), "outline": [point(*c) for c in corners]},
        aisles=[
            {"id": name, "start": point(*start), "end": point(*end), "width": 2, "one_way": name == "south"}
            for name, (start, end) in ring.items()
        ],
        departments=[
            {"id": "saw", "name": "Sawing", "length": 4, "depth": 2, "rotatable": True, "pick_up": point(1, -1)},
            {"id": "press", "length": 4, "depth": 2, "reversible": True, "drop_off": point(-1, -1)},
            {"id": "store", "name": "Store", "area": 24, "clearance": 0.5},
            {"id": "oven", "length": 3, "depth": 2, "fixed": {"x": 6, "y": 10, "rotated": True}},
        ],
        keep_outs=[{"id": "column", "area": {"min_x": 14, "min_y": 10, "max_x": 14.5, "max_y": 10.5}}],
        docks=[{"id": "gate", "y": 15}],
        flows=[
            {"source": "saw", "target": "press", "quantity": 10},
            {"source": "saw", "target": "press", "quantity": 3, "metric": "METRIC_EUCLIDEAN"},
            {"source": "gate", "target": "store", "quantity": 4},
        ],
        handling={"metric": "METRIC_AISLES", "aisle_reach": 1},
        arrangement="ARRANGEMENT_FREE",
        current_layout={
            "placements": [
                {"id": "saw", "x": 20, "y": 7},
                {"id": "press", "x": 10, "y": 3, "reversed": True},
                {"id": "store", "x": 6, "y": 18.5, "length": 6, "depth": 4},
            ]
        },
    )


def changed(layout, **changes):
    """A copy, with new values for the fields of some placements."""
    copy = Layout(placements=layout.placements)
    for placement in copy.placements:
        for field, value in changes.get(placement.id, {}).items():
            setattr(placement, field, value)
    return copy


def write_dxf(problem, layout, path, figures=None):
    Path(path).write_bytes(dxf_bytes(problem, layout, figures))
