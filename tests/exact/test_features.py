"""Every field of the contract has its feature, and a feature that a method does not name switches that method off."""

from dataclasses import replace

import pytest

from hallplan.v1 import layout_pb2, problem_pb2
from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds import methods
from hallplan_hybrid.exact.counting import why_overfull
from hallplan_hybrid.exact.cpsat import objectives
from hallplan_hybrid.exact.cpsat.envelope import Envelope, RowBins
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.cpsat.solving import grid_for
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.feasibility.relaxation import extent_is_ample
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model import features
from hallplan_hybrid.model.answers import Reason
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.features import Feature, features_of
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem, Relationship
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.plan import plan_request
from hallplan_server.messages.convert import problem_from_message
from tests.support.exact import ample

SHOP = Problem(
    Hall(30, 2),
    tuple(Department(name, 2, 2) for name in "abc"),
    flows=(Flow("a", "b", 1), Flow("b", "c", 1)),
    relationships=(Relationship("a", "c", "A"),),
)
SPREAD = Layout((Placement("a", 1, 1), Placement("b", 10, 1), Placement("c", 20, 1)))
HEAPED = Layout((Placement("a", 5, 1), Placement("b", 6, 1), Placement("c", 20, 1)))
CRAMPED = replace(SHOP, hall=Hall(5, 2))

FLOW = {"source": "a", "target": "b", "quantity": 1}
BOX = {"max_x": 1, "max_y": 1}


def department(**fields):
    return {"departments": [{"id": "a", **fields}]}


#: Each feature, the fields and enum values of the contract that belong to it, and a part of a problem that has it.
CONTRACT = {
    Feature.ROWS: ("ARRANGEMENT_UNSPECIFIED ARRANGEMENT_ROWS", {"arrangement": "ARRANGEMENT_ROWS"}),
    Feature.FREE_ARRANGEMENT: ("ARRANGEMENT_FREE", {"arrangement": "ARRANGEMENT_FREE"}),
    Feature.ROW_LIMIT: ("Problem.max_rows", {"max_rows": 2}),
    Feature.MARGINS: ("Hall.margin Margin.x Margin.y", {"hall": {"margin": {"y": 1}}}),
    Feature.OUTLINE: ("Hall.outline", {"hall": {"outline": [{}]}}),
    Feature.KEEP_OUTS: ("Problem.keep_outs KeepOut.id KeepOut.area", {"keep_outs": [{"area": BOX}]}),
    Feature.AISLES: ("Problem.aisles Aisle.id Aisle.start Aisle.end Aisle.width Aisle.one_way", {"aisles": [{}]}),
    Feature.ZONES: ("Department.zone", department(zone=BOX)),
    Feature.ACCESS: (
        "Handling.aisle_reach",
        department() | {"flows": [FLOW], "handling": {"metric": "METRIC_AISLES", "aisle_reach": 0}},
    ),
    Feature.CLEARANCES: ("Clearance.x Clearance.y", {"clearance": {"y": 1}}),
    Feature.OWN_CLEARANCES: ("Department.clearance", department(clearance=1)),
    Feature.PAIR_CLEARANCES: (
        "Clearance.pairs PairClearance.a PairClearance.b PairClearance.x PairClearance.y",
        {"clearance": {"pairs": [{}]}},
    ),
    Feature.FIXED: ("Department.fixed Position.x Position.y Position.rotated Position.reversed", department(fixed={})),
    Feature.SPACE: ("Department.space Space.front Space.back Space.left Space.right", department(space={"left": 1})),
    Feature.VEHICLE: ("Handling.vehicle_width", {"handling": {"vehicle_width": 1}}),
    Feature.NAMED_ZONES: ("Problem.zones Zone.id Zone.area Department.zone_ids", department(zone_ids=["z"])),
    Feature.WALLS: (
        "Department.walls WALL_UNSPECIFIED WALL_ANY WALL_SOUTH WALL_EAST WALL_NORTH WALL_WEST",
        department(walls=["WALL_ANY"]),
    ),
    Feature.PROXIMITIES: (
        "Problem.proximities Proximity.departments Proximity.targets Proximity.max_distance",
        {"proximities": [{}]},
    ),
    Feature.AISLE_DESIGN: (
        """Problem.aisle_design AisleDesign.width AisleDesign.max_aisles AisleDesign.no_dead_ends Layout.aisles
        DesignedAisle.id DesignedAisle.start DesignedAisle.end DesignedAisle.width DesignedAisle.one_way End.x End.y""",
        {"aisle_design": {}},
    ),
    Feature.TURNS: (
        "Department.rotatable Department.reversible Placement.rotated Placement.reversed",
        department(reversible=True),
    ),
    Feature.AREAS: (
        "Department.area Department.max_aspect_ratio Department.min_side Placement.length Placement.depth",
        department(area=1),
    ),
    Feature.DOCKS: ("Problem.docks Dock.id Dock.x Dock.y", {"docks": [{}]}),
    Feature.STATIONS: ("Department.pick_up Department.drop_off", department(drop_off={"x": 1})),
    Feature.RECTILINEAR_FLOWS: ("METRIC_UNSPECIFIED METRIC_RECTILINEAR", {"flows": [FLOW]}),
    Feature.EUCLIDEAN_FLOWS: ("METRIC_EUCLIDEAN", {"flows": [FLOW | {"metric": "METRIC_EUCLIDEAN"}]}),
    Feature.AISLE_FLOWS: ("METRIC_AISLES", {"flows": [FLOW], "handling": {"metric": "METRIC_AISLES"}}),
    Feature.DIRECTION_WEIGHTS: ("Handling.east Handling.west Handling.south Handling.north", {"handling": {"west": 2}}),
    Feature.BAND_CLOSENESS: ("CURVE_UNSPECIFIED CURVE_BANDS", {"closeness": {"curve": "CURVE_BANDS"}}),
    Feature.LINEAR_CLOSENESS: ("CURVE_LINEAR", {"closeness": {"curve": "CURVE_LINEAR"}}),
    Feature.SCENARIOS: (
        "Problem.scenarios Scenario.id Scenario.weight Scenario.flows Scenario.absent",
        {"scenarios": [{}]},
    ),
    Feature.CURRENT_LAYOUT: (
        "Problem.current_layout Department.move_cost Department.fixed_move_cost",
        {"current_layout": {}},
    ),
}
#: What every method must handle, what only holds other fields, and what no solver reads. No new rule belongs here.
BASIC = """
    Problem.name Problem.hall Problem.departments Problem.clearance Problem.flows Problem.handling
    Problem.relationships Problem.closeness Problem.arrangement
    Problem.currency Problem.period Handling.vehicle_speed Handling.load_seconds
    Problem.drawing DrawingFrame.origin_x DrawingFrame.origin_y DrawingFrame.unit DrawingFrame.rotation
    Hall.length Hall.depth Department.id Department.name Department.length Department.depth
    Point.x Point.y Rectangle.min_x Rectangle.min_y Rectangle.max_x Rectangle.max_y
    Flow.source Flow.target Flow.quantity Flow.unit_cost Flow.metric Handling.unit_cost Handling.metric
    Relationship.a Relationship.b Relationship.rating Relationship.value
    Closeness.curve Closeness.max_distance Closeness.scale
    Layout.placements Placement.id Placement.x Placement.y
"""


def names_in(descriptor):
    for field in descriptor.fields:
        yield f"{descriptor.name}.{field.name}"
        if field.enum_type:
            yield from field.enum_type.values_by_name
        elif field.message_type and not field.message_type.GetOptions().map_entry:
            yield from names_in(field.message_type)


def test_every_field_and_enum_value_of_the_contract_has_a_feature():
    """For a new one, add a `Feature`, and then its line in `CONTRACT`."""
    listed = BASIC.split() + [name for names, _ in CONTRACT.values() for name in names.split()]
    assert {*names_in(problem_pb2.Problem.DESCRIPTOR), *names_in(layout_pb2.Layout.DESCRIPTOR)} == set(listed)
    # Pins come with a search's options.
    assert CONTRACT.keys() == set(Feature) - {Feature.PINS}


@pytest.mark.parametrize("feature", CONTRACT)
def test_a_feature_is_seen_where_it_is_used_and_not_everywhere(feature):
    seen = [feature in features_of(problem_from_message(problem_pb2.Problem(**part))) for _, part in CONTRACT.values()]
    assert dict(zip(CONTRACT, seen, strict=True))[feature]
    assert not all(seen)


def make_up_a_feature(monkeypatch):
    monkeypatch.setitem(features._IS_USED, "made up", lambda problem: True)


@pytest.mark.parametrize("method", [*methods.FORMULAS, *methods.ALGORITHMS], ids=lambda method: method.name[:30])
def test_a_made_up_feature_switches_off_each_bound(method, monkeypatch):
    calls = []
    watched = method._replace(solve=lambda *_: calls.append(1) or methods.Outcome())
    methods.BoundState(ProblemArrays(SHOP), method.objective).apply(watched, ample(), SolverSettings())
    assert len(calls) == 1
    make_up_a_feature(monkeypatch)
    methods.BoundState(ProblemArrays(SHOP), method.objective).apply(watched, ample(), SolverSettings())
    assert len(calls) == 1


def model_of(problem):
    whole = Subproblem.of(ProblemArrays(problem))
    return Variables(whole, grid_for(whole, None), ample())


def breaks_symmetry(problem):
    model = model_of(problem)
    envelope = Envelope(model, model.free)
    before = len(model.sat.proto.constraints)
    envelope.break_symmetry(model)
    return len(model.sat.proto.constraints) > before


def structures_of(problem):
    return plan_request(problem, Options(objectives=(Objective.HANDLING_COST,))).structures


def proves_a_bound(objective):
    bound = exact.prove_bound(replace(SHOP, current_layout=HEAPED), objective, ample(), known=[SPREAD])
    return bound.bound != objective.trivial_bound


CLAIMS = {
    **{objective.name: lambda objective=objective: proves_a_bound(objective) for objective in Objective},
    "symmetry": lambda: breaks_symmetry(SHOP),
    "row bins": lambda: RowBins.where_useful(model_of(SHOP)),
    "counting": lambda: why_overfull(ProblemArrays(CRAMPED)),
    "no layout": lambda: exact.find_layout(CRAMPED, ample()).termination.reason is Reason.INFEASIBLE,
    "no completion": lambda: exact.complete(CRAMPED, Sketch(), ample()).termination.reason is Reason.INFEASIBLE,
    "least repair": lambda: exact.repair_layout(SHOP, HEAPED, ample()).termination.reason is Reason.OPTIMAL,
    "least hall": lambda: exact.diagnose(CRAMPED, ample()).min_hall_length_proved,
    "ample extent": lambda: extent_is_ample(SHOP),
    "cross-check": lambda: exact.cross_check(SHOP, SPREAD, ample()).reason is Reason.FEASIBLE,
    "corridor": lambda: structures_of(SHOP).corridor,
    "lattice": lambda: structures_of(replace(SHOP, hall=Hall(4, 6))).lattice,
    "slicing": lambda: structures_of(replace(SHOP, arrangement=Arrangement.FREE)).leaves,
    "rows alone": lambda: len(plan_request(SHOP, Options()).phases) == 1,
}


@pytest.mark.parametrize("claim", CLAIMS.values(), ids=CLAIMS)
def test_a_made_up_feature_switches_off_each_proof_and_fast_path(claim, monkeypatch):
    assert claim()
    make_up_a_feature(monkeypatch)
    assert not claim()


@pytest.mark.parametrize("objective", Objective)
def test_an_objective_without_methods_is_not_taken_for_another(objective, monkeypatch):
    monkeypatch.delitem(objectives.TERMS, objective, raising=False)
    for table in ("FORMULAS", "ALGORITHMS"):
        monkeypatch.setattr(methods, table, [row for row in getattr(methods, table) if row.objective is not objective])
    bound = exact.prove_bound(SHOP, objective, ample(), known=[SPREAD])
    assert (bound.bound, bound.best) == (objective.trivial_bound, Scorer(SHOP).score(SPREAD)[objective])
    assert bound.gap == (bound.best != bound.bound)
