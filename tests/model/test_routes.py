import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import pytest

from hallplan_hybrid.model.geometry.aisles import network_of
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.input_faults import problem_faults
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import Department, Dock, Flow, Hall, Handling, Metric, Problem
from hallplan_hybrid.model.scoring import scorer as scoring
from hallplan_hybrid.model.scoring.scorer import Scorer

CORNERS = [Point(2, 5), Point(28, 5), Point(28, 15), Point(2, 15), Point(2, 5)]
RING = Problem(
    Hall(30, 20),
    (Department("saw", 2, 2, pick_up=Point(1, -1)), Department("press", 2, 2, drop_off=Point(-1, -1), reversible=True)),
    flows=(Flow("saw", "press", 1),),
    handling=Handling(metric=Metric.AISLES),
    aisles=tuple(
        Aisle(name, *ends, 2) for name, ends in zip(("south", "east", "north", "west"), pairwise(CORNERS), strict=True)
    ),
)
ONE_WAY_RING = replace(RING, aisles=(replace(RING.aisles[0], one_way=True), *RING.aisles[1:]))
LAYOUT = Layout((Placement("saw", 20, 7), Placement("press", 10, 3, reversed=True)))


def test_the_way_round_a_ring_is_12_m_or_64_m_with_a_one_way_aisle():
    (short,), (long,) = (Scorer(problem).figures(LAYOUT).flow_costs for problem in (RING, ONE_WAY_RING))
    assert (short.distance, short.cost, long.distance, long.cost) == (12, 12, 64, 64)
    assert short.route == ((21, 6), (21, 5), (11, 5), (11, 4))
    assert long.route == ((21, 6), (21, 5), (28, 5), (28, 15), (2, 15), (2, 5), (11, 5), (11, 4))


def test_a_flows_own_metric_counts_and_repeats_merge_by_metric():
    own = [Flow("saw", "press", 1, metric=metric) for metric in (Metric.EUCLIDEAN, Metric.RECTILINEAR, Metric.AISLES)]
    problem = replace(ONE_WAY_RING, flows=(*RING.flows, *own), handling=replace(RING.handling, west=2))
    figures = Scorer(problem).figures(LAYOUT)
    assert [(flow.metric, flow.quantity, flow.distance, flow.cost) for flow in figures.flow_costs] == [
        (Metric.AISLES, 2, 64, 2 * (64 + 26)),
        (None, 1, 12, 22),
        (Metric.EUCLIDEAN, 1, pytest.approx(104**0.5), pytest.approx(404**0.5)),
    ]
    assert [flow.backflow_cost for flow in figures.flow_costs] == pytest.approx([2 * 52, 20, 400 / 404**0.5])
    assert figures.flow_costs[1].route == ((21, 6), (11, 4))


def test_routes_stop_when_a_message_is_full_and_loads_do_not(monkeypatch):
    monkeypatch.setattr(scoring, "MAX_ROUTE_POINTS", 5)
    figures = Scorer(replace(RING, flows=(Flow("saw", "press", 5), Flow("press", "saw", 1)))).figures(LAYOUT)
    assert [len(flow.route) for flow in figures.flow_costs] == [4, 0]
    assert [(load.start.x, load.end.x, load.forward, load.backward) for load in figures.aisle_loads] == [
        (11, 20, 1, 5),
        (20, 21, 0, 5),
        (10, 11, 1, 0),
    ]


def test_centre_lines_that_miss_by_rounding_connect():
    aisles = (Aisle("a", Point(0, 0.1 + 0.2), Point(9, 0.3), 1), Aisle("b", Point(4, 0.3 + 1e-9), Point(4, 9), 1))
    problem = replace(RING, aisles=aisles)
    assert not list(problem_faults(problem))
    assert network_of(problem).between.max() == pytest.approx(5 + 8.7)


def random_network(rng):
    """Aisles and docks on whole metres, where ties are common."""
    docks = tuple(Dock(f"p{place}", rng.randint(0, 12), rng.randint(0, 12)) for place in range(7))
    problem = replace(
        RING,
        docks=docks,
        flows=tuple(Flow(a.id, b.id, rng.randint(0, 3)) for a, b in product(docks, docks) if a != b),
        handling=Handling(1, *rng.choices((0, 1, 1, 1, 2, 3.5), k=4), Metric.AISLES),
        aisles=(Aisle("first", Point(1, 6), Point(11, 6), 1),),
    )
    for attempt in range(30):
        across = rng.randint(0, 12)
        ends = rng.sample(range(13), 2)
        order = rng.choice((1, -1))
        new = Aisle(f"a{attempt}", *(Point(*(end, across)[::order]) for end in ends), 1)
        turned = rng.choice(problem.aisles)
        one_way = tuple(replace(aisle, one_way=True) if aisle is turned else aisle for aisle in problem.aisles)
        trial = replace(problem, aisles=(*problem.aisles, new) if attempt < 20 else one_way)
        problem = problem if any(problem_faults(trial)) else trial
    return problem


def metre_steps(start, end):
    count = round(abs(end[0] - start[0]) + abs(end[1] - start[1]))
    points = [
        tuple(round(a + (b - a) * step / count) for a, b in zip(start, end, strict=True)) for step in range(count)
    ]
    return list(pairwise([*points, tuple(end)]))


def weighted(handling, start, end):
    dx, dy = end[0] - start[0], end[1] - start[1]
    return max(dx * handling.east, -dx * handling.west) + max(dy * handling.north, -dy * handling.south)


def metre_graph(problem):
    """A node on every metre of aisle, and each dock joined to its nearest ones."""
    graph = nx.DiGraph()
    for aisle in problem.aisles:
        for step in metre_steps(aisle.start, aisle.end):
            for start, end in [step] if aisle.one_way else [step, step[::-1]]:
                graph.add_edge(start, end, weight=weighted(problem.handling, start, end))
    nodes = list(graph)
    for dock in problem.docks:
        away = {node: abs(node[0] - dock.x) + abs(node[1] - dock.y) for node in nodes}
        for node in (node for node in nodes if away[node] == min(away.values())):
            graph.add_edge(f"from {dock.id}", node, weight=weighted(problem.handling, (dock.x, dock.y), node))
            graph.add_edge(node, f"to {dock.id}", weight=weighted(problem.handling, node, (dock.x, dock.y)))
    return graph


@pytest.mark.parametrize("seed", range(25))
def test_routes_and_loads_equal_those_of_networkx(seed):
    problem = random_network(random.Random(seed))
    graph = metre_graph(problem)
    figures = Scorer(problem).figures(LAYOUT)
    network = network_of(problem)
    shortest = dict(nx.all_pairs_dijkstra_path_length(graph))
    nodes = [tuple(node) for node in network.nodes.tolist()]
    assert network.between.tolist() == [[shortest[start][end] for end in nodes] for start in nodes]
    traffic = Counter()
    at = {dock.id: (dock.x, dock.y) for dock in problem.docks}
    for flow in figures.flow_costs:
        least = shortest[f"from {flow.source}"][f"to {flow.target}"]
        steps = [step for leg in pairwise(flow.route) for step in metre_steps(*leg)]
        assert (flow.route[0], flow.route[-1]) == (at[flow.source], at[flow.target])
        assert flow.cost == pytest.approx(flow.quantity * least)
        assert sum(weighted(problem.handling, *step) for step in steps) == pytest.approx(least)
        assert flow.distance == len(steps)
        ride = [step for step in steps if all(end in graph for end in step)]
        assert all(graph.has_edge(*step) for step in ride)
        traffic.update(ride * int(flow.quantity))
    loads = Counter()
    for load in figures.aisle_loads:
        loads.update(metre_steps(load.start, load.end) * int(load.forward))
        loads.update(metre_steps(load.end, load.start) * int(load.backward))
    totals = [load.forward + load.backward for load in figures.aisle_loads]
    assert loads == traffic and totals == sorted(totals, reverse=True)
