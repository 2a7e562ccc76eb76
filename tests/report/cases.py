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
from hallplan_client.report import render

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
    rng, columns = random.Random(seed), int(len(ids) ** 0.5) + 1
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
        partial(client.validate, problem),
    )
