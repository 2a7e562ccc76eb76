"""Problems with scenarios, for one layout and for stages."""

import random
from dataclasses import replace
from itertools import permutations, product

from hallplan.v1 import problem_pb2
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem, Scenario
from hallplan_hybrid.model.rules.aisle_design import with_aisles
from tests.support.building.designs import chain

WORST = (Objective.WORST_HANDLING_COST,)
MEAN_AND_WORST = (Objective.HANDLING_COST, Objective.WORST_HANDLING_COST)


def with_scenarios(problem, seed, count=3):
    """Each has some of the problem's flows once more, in other quantities, so a valid layout stays valid."""
    rng = random.Random(f"scenarios {seed}")
    scenarios = []
    for number in range(count):
        chosen = rng.sample(problem.flows, (len(problem.flows) + 1) // 2)
        flows = tuple(replace(flow, quantity=rng.randint(0, 30)) for flow in chosen)
        scenarios.append(Scenario(f"s{number}", rng.choice((1, 1, 2, 0.5)), flows))
    return replace(problem, scenarios=tuple(scenarios))


def growing(problem, layout, seed):
    """Three periods. One department arrives in the second, and another leaves after it."""
    problem = with_scenarios(problem, seed)
    targets = {name for item in problem.proximities for name in item.targets}
    late, early = random.Random(seed).sample([item.id for item in problem.departments if item.id not in targets], 2)
    absences = ((late,), (), (early,))
    periods = (replace(period, absent=absent) for period, absent in zip(problem.scenarios, absences, strict=True))
    return replace(problem, scenarios=tuple(periods)), layout


def given_roads():
    problem, layout = chain(6)
    return with_aisles(problem, layout.aisles), layout.with_aisles(())


def tiled(seed, columns, rows, periods):
    """Unit squares that fill a hall, with other flows in each period, and a valid layout."""
    rng = random.Random(seed)
    ids = [f"d{number}" for number in range(columns * rows)]
    departments = tuple(
        Department(name, 1, 1, move_cost=rng.choice((0, 2)), fixed_move_cost=rng.randint(0, 12)) for name in ids
    )
    scenarios = []
    for number in range(periods):
        flows = tuple(Flow(*rng.sample(ids, 2), rng.randint(1, 30)) for _ in range(2 * len(ids)))
        scenarios.append(Scenario(f"p{number}", rng.choice((1, 2)), flows))
    problem = Problem(Hall(columns, rows), departments, arrangement=Arrangement.FREE, scenarios=tuple(scenarios))
    return problem, next(assignments(problem))


def assignments(problem):
    """Every layout of unit squares on the cells of the hall."""
    cells = list(product(range(int(problem.hall.length)), range(int(problem.hall.depth))))
    for chosen in permutations(cells, len(problem.departments)):
        pairs = zip(problem.departments, chosen, strict=True)
        yield Layout.of(Placement(item.id, x + 0.5, y + 0.5) for item, (x, y) in pairs)


def swapping_shop():
    """Three squares in a line. It pays to swap two for the second period, and the oven is there only in the third.

    The least total is 10 x 2 + 10 x 2 + 4 x 2 + 1 x 2 for handling, and 2 x (1 + 2) for the swap.
    """

    def flow(source, target, quantity):
        return {"source": source, "target": target, "quantity": quantity}

    return problem_pb2.Problem(
        name="Swaps",
        hall={"length": 8, "depth": 2},
        departments=[
            {"id": name, "length": 2, "depth": 2, "fixed_move_cost": 1} for name in ("saw", "mill", "drill", "oven")
        ],
        docks=[{"id": "gate", "x": -1, "y": 1}],
        scenarios=[
            {"id": "now", "flows": [flow("gate", "saw", 10)], "absent": ["oven"]},
            {"id": "soon", "weight": 2, "flows": [flow("gate", "mill", 5)], "absent": ["oven"]},
            {"id": "later", "flows": [flow("gate", "mill", 4), flow("drill", "oven", 1)], "absent": ["saw"]},
        ],
    )
