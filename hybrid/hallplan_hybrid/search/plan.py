"""Plans a request: its encodings and their shares, and the kernels and libraries that it needs.

The server asks before it starts a solve's clock, so this loads neither numba nor OR-Tools.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.features import BARE_FLOOR, SCORING, Feature, Features, features_of
from hallplan_hybrid.model.geometry.frontage import Roadside
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Algorithm, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scenarios import as_one_period, in_period
from hallplan_hybrid.model.tiling import find_tiling
from hallplan_hybrid.search.corridor.structure import Corridor, find_corridor
from hallplan_hybrid.search.frontage.structure import find_lanes
from hallplan_hybrid.search.kernel_sets import KernelSet, Library
from hallplan_hybrid.search.lattice.structure import Lattice, find_lattice, has_one_size
from hallplan_hybrid.search.skyline import structure as skyline
from hallplan_hybrid.search.slicing.structure import Leaves, find_leaves

#: With this many movable departments, a search can start from a global placement.
LEAST_FOR_GLOBAL_START = 50
#: What pushing along rows can keep. For any other rule, the free encoding also serves a problem in rows.
ROWS_ALONE = (
    BARE_FLOOR
    | SCORING
    | {Feature.TURNS, Feature.AREAS, Feature.OUTLINE, Feature.KEEP_OUTS, Feature.AISLES, Feature.ZONES, Feature.FIXED}
    | {Feature.PINS}
)

# Rows find a large plant's overall order sooner, and the far ends of a front too. These are their shares of the
# budget beside the free encoding, by the number of movable departments.
_SIZES = (30, 70, 200)
_ROW_SHARES = (0.1, 0.15, 0.6)
_ROW_SHARES_OF_A_FRONT = (0.4, 0.45, 0.9)
# Rows get nothing where departments given by area fill more of the hall than this: a slicing tree holds all bays.
_FULL_OF_AREAS = 0.8
# The lattice's share of the runs, where there are row layouts that it cannot hold.
_LATTICE_SHARE = 0.85
# How full the hall is, and the slicing tree's share of the runs then.
_AREA_SLICING_SHARES = ((0.8, 0.9, 0.99), (0, 0.5, 0.95))
_RIGID_SLICING_SHARES = ((0.88, 0.96), (0, 1))
# Free moves still pack a few rigid departments well, so that share is scaled by their number.
_RIGID_SLICING_SCALE = ((20, 50), (0.3, 0.95))
# The same two for the skyline, which takes its share first.
_SKYLINE_SHARES = ((0.87, 0.92), (0, 1))
_SKYLINE_SCALE = ((15, 50), (0.2, 0.8))
# Near a current layout, a tree or a skyline serves only where nothing else can move.
_RELOCATION_PACKING_SCALE = 0.2
# The frontage encoding's share of the runs, and that where moves count: pushing along a road makes many.
_FRONTAGE_SHARE = 1.0
_FRONTAGE_SHARE_WITH_MOVES = 0.4
# Machines that need only be near a road are packed better by free moves, until they fill this much of the floor.
_TIGHT_FOR_FREE_MOVES = 0.8
# A shorter search may not reach the cutting planes, so it leaves the loading of SciPy to them.
_SECONDS_FOR_CUTS = 5
# Periods that lack other departments may need other kernels. Planning takes a while, so only this many are looked at.
_KINDS_OF_PERIOD = 3


class Call(Enum):
    """What is asked. Most run searches, and some do so on a problem that they have restated."""

    OPTIMIZE = auto()
    BOUNDS = auto()
    REPAIR = auto()
    DIAGNOSE = auto()
    STARTING_LAYOUTS = auto()
    COMPLETE = auto()
    CROSS_CHECK = auto()


class EncodingName(Enum):
    """Each has a folder of that name, and its value is its kernels."""

    ROWS = KernelSet.ROWS
    LATTICE = KernelSet.LATTICE
    CORRIDOR = KernelSet.CORRIDOR
    FREE = KernelSet.FREE
    FRONTAGE = KernelSet.FRONTAGE
    AISLE_DESIGN = KernelSet.AISLE_DESIGN
    SLICING = KernelSet.SLICING
    SKYLINE = KernelSet.SKYLINE


class Phase(NamedTuple):
    """A part of a search, with populations of its own."""

    #: Of the budget.
    share: float
    #: Each encoding's share of the annealing runs. The first one also seeds, scores and finishes every layout.
    encodings: dict[EncodingName, float]


class Structures(NamedTuple):
    """What a problem offers to the encodings that need a certain structure."""

    corridor: Corridor | None = None
    lattice: Lattice | None = None
    leaves: Leaves | None = None
    lanes: Sequence[Roadside] = ()


@dataclass(frozen=True)
class Plan:
    """The phases run one after another."""

    #: The objectives that were asked for and can vary.
    searched: list[Objective]
    phases: list[Phase]
    structures: Structures
    #: What must be loaded before the time limit starts. Whatever is missed here loads within the limit.
    kernels: frozenset[KernelSet]
    libraries: Library


def plan_request(problem: Problem, options: Options, call: Call = Call.OPTIMIZE, seconds: float = 0.0) -> Plan:
    """`seconds` is the time limit, if the caller has stated one."""
    libraries = _libraries(problem, options, call, seconds)
    if options.pinned:
        problem = replace(problem, pins=options.pinned)
    if call is Call.CROSS_CHECK or (call is Call.COMPLETE and not completes_by_search(problem)):
        return Plan([], [], Structures(), frozenset(), libraries)
    if call is Call.STARTING_LAYOUTS:
        options = Options(objectives=(Objective.HANDLING_COST,))
    features = features_of(problem)
    searched = _searched(problem, options.objectives)
    scored = {*searched, *(limit.objective for limit in options.limits)}
    structures = Structures()
    phases = [Phase(1.0, {EncodingName.ROWS: 1.0})]
    if problem.aisle_design:
        # The free encoding's part is taken by a twin of the design's own.
        share = _frontage_share(features, searched, scored, bool(options.limits))
        phases = [Phase(1.0, {EncodingName.FREE: 1 - share, EncodingName.AISLE_DESIGN: share})]
    elif options.algorithm is Algorithm.HYBRID:
        structures = _structures(problem, features, scored, bool(options.limits))
        phases = _phases(problem, features, structures, searched, scored, bool(options.limits))
    kernels = {name.value for phase in phases for name in phase.encodings}
    kernels |= _other_kernels(problem, features, structures, options, call)
    return Plan(searched, phases, structures, frozenset(kernels), libraries)


def plan_stages_request(problem: Problem) -> Plan:
    """Only what must be loaded: for the single layout, for each kind of period by itself, and for all together."""
    by_absences = {frozenset(period.absent): period for period in problem.scenarios}
    single = as_one_period(problem)
    plans = [plan_request(single, Options(objectives=single_objectives(single)))]
    for period in list(by_absences.values())[:_KINDS_OF_PERIOD]:
        plans.append(plan_request(in_period(problem, period), Options(objectives=(Objective.HANDLING_COST,))))
    kernels = {kernels for plan in plans for kernels in plan.kernels} | {KernelSet.ROWS}
    if find_tiling(problem):
        kernels.add(KernelSet.TILED_PERIODS)
    else:
        kernels |= {KernelSet.FREE, KernelSet.FRONTAGE, KernelSet.PERIODS}
    return Plan([], [], Structures(), frozenset(kernels), plans[0].libraries | Library.EXACT | Library.SCIPY_SPARSE)


def single_objectives(problem: Problem) -> tuple[Objective, ...]:
    """The parts of a single layout's total cost."""
    if problem.current_layout:
        return Objective.HANDLING_COST, Objective.RELOCATION_COST
    return (Objective.HANDLING_COST,)


def completes_by_search(problem: Problem) -> bool:
    """Whether a sketch may need the search. Under these rules, CP-SAT alone completes only small plants."""
    return not features_of(problem).isdisjoint({Feature.VEHICLE, Feature.SPACE, Feature.WALLS, Feature.PROXIMITIES})


def _searched(problem: Problem, objectives: Sequence[Objective]) -> list[Objective]:
    has_cost = any(flow.quantity * problem.unit_cost_of(flow) for flow in problem.all_flows)
    can_vary = dict.fromkeys(HANDLING_OBJECTIVES, has_cost)
    can_vary[Objective.CLOSENESS] = any(map(problem.value_of, problem.relationships))
    return [objective for objective in objectives if can_vary.get(objective, True)] or [objectives[0]]


def _structures(problem: Problem, features: Features, scored: set[Objective], has_limits: bool) -> Structures:
    leaves = find_leaves(problem, features)
    is_tight = leaves is not None and leaves.fill > _TIGHT_FOR_FREE_MOVES
    suits_lanes = is_tight or not features.isdisjoint({Feature.VEHICLE, Feature.SPACE})
    if suits_lanes and (lanes := find_lanes(problem, features)):
        return Structures(leaves=leaves, lanes=lanes)
    if has_limits:
        return Structures(leaves=leaves)
    if corridor := find_corridor(problem, features, scored):
        return Structures(corridor, leaves=leaves)
    return Structures(lattice=find_lattice(problem, features, scored), leaves=leaves)


def _phases(
    problem: Problem,
    features: Features,
    structures: Structures,
    searched: list[Objective],
    scored: set[Objective],
    has_limits: bool,
) -> list[Phase]:
    counts_moves = any(objective in RELOCATION_OBJECTIVES for objective in scored)
    rows = _row_encodings(structures)
    # Pushing along rows cannot keep departments where they are.
    if features <= ROWS_ALONE and not counts_moves:
        return [Phase(1.0, rows)]
    relocates = counts_moves and Feature.CURRENT_LAYOUT in features
    free = _free_encodings(problem, features, structures.leaves, relocates)
    frontage = _frontage_share(features, searched, scored, has_limits)
    stays_near = frontage == 0
    if structures.lanes and not stays_near:
        return [Phase(1.0, {EncodingName.FREE: 1 - frontage, EncodingName.FRONTAGE: frontage})]
    is_full = Feature.AREAS in features and structures.leaves is not None and structures.leaves.fill > _FULL_OF_AREAS
    if stays_near or is_full or features >= {Feature.FREE_ARRANGEMENT, Feature.ACCESS}:
        return [Phase(1.0, free)]
    shares = _ROW_SHARES_OF_A_FRONT if len(searched) > 1 else _ROW_SHARES
    share = float(np.interp(_movable_count(problem), _SIZES, shares))
    return [Phase(share, rows), Phase(1 - share, free)]


def _frontage_share(features: Features, searched: list[Objective], scored: set[Objective], has_limits: bool) -> float:
    """Of the runs. It is 0 for a search that stays near the current layout."""
    if Feature.CURRENT_LAYOUT not in features or scored.isdisjoint(RELOCATION_OBJECTIVES):
        return _FRONTAGE_SHARE
    return 0.0 if len(searched) == 1 or has_limits else _FRONTAGE_SHARE_WITH_MOVES


def _row_encodings(structures: Structures) -> dict[EncodingName, float]:
    if structures.corridor:
        return {EncodingName.ROWS: 0.0, EncodingName.CORRIDOR: 1.0}
    if structures.lattice:
        share = 1.0 if structures.lattice.is_complete else _LATTICE_SHARE
        return {EncodingName.ROWS: 1 - share, EncodingName.LATTICE: share}
    return {EncodingName.ROWS: 1.0}


def _free_encodings(
    problem: Problem, features: Features, leaves: Leaves | None, relocates: bool
) -> dict[EncodingName, float]:
    if leaves is None:
        return {EncodingName.FREE: 1.0}
    count = _movable_count(problem)
    if Feature.AREAS in features:
        sliced = float(np.interp(leaves.fill, *_AREA_SLICING_SHARES))
    else:
        sliced = float(np.interp(leaves.fill, *_RIGID_SLICING_SHARES) * np.interp(count, *_RIGID_SLICING_SCALE))
    packed = 0.0
    if features <= skyline.SUPPORTS:
        packed = float(np.interp(leaves.fill, *_SKYLINE_SHARES) * np.interp(count, *_SKYLINE_SCALE))
    scale = _RELOCATION_PACKING_SCALE if relocates else 1.0
    shares = {EncodingName.SLICING: scale * sliced * (1 - packed), EncodingName.SKYLINE: scale * packed}
    return {EncodingName.FREE: 1 - sum(shares.values())} | {name: share for name, share in shares.items() if share}


def _other_kernels(
    problem: Problem, features: Features, structures: Structures, options: Options, call: Call
) -> set[KernelSet]:
    """Those beyond the phases' own."""
    if problem.aisle_design and call is Call.OPTIMIZE:
        # It never turns to another encoding, and its first compile is long enough as it is.
        return {KernelSet.BREEDING, KernelSet.FRONTAGE}
    # The engine's own kernels come with the rows'.
    kernels = {KernelSet.ROWS}
    if options.algorithm is not Algorithm.HYBRID:
        kernels.add(KernelSet.BASELINES)
    if _movable_count(problem) >= LEAST_FOR_GLOBAL_START and call is not Call.STARTING_LAYOUTS:
        kernels.add(KernelSet.GLOBAL_PLACEMENT)
    if call is Call.BOUNDS:
        for objective in options.objectives:
            kernels |= plan_request(problem, replace(options, objectives=(objective,))).kernels
    elif call is not Call.STARTING_LAYOUTS:
        # A diagnosis, which can also end a search, tries other halls. Any of those may be full, or hold a lattice.
        if not features <= ROWS_ALONE:
            kernels.add(KernelSet.FREE)
        if Feature.FREE_ARRANGEMENT in features:
            kernels.add(KernelSet.SLICING)
            if features <= skyline.SUPPORTS:
                kernels.add(KernelSet.SKYLINE)
        if structures.lanes or problem.aisle_design:
            kernels.add(KernelSet.FRONTAGE)
        if has_one_size(problem):
            kernels.add(KernelSet.LATTICE)
    return kernels


def _libraries(problem: Problem, options: Options, call: Call, seconds: float) -> Library:
    libraries = Library.SCIPY_SPARSE if problem.aisles or problem.aisle_design else Library.NONE
    if call in (Call.COMPLETE, Call.CROSS_CHECK):
        return libraries | Library.EXACT
    if call is Call.BOUNDS or (options.with_bounds and seconds >= _SECONDS_FOR_CUTS):
        libraries |= Library.SCIPY_SPARSE
    # Any other search turns to CP-SAT only if it finds no valid layout by itself.
    search_proves = options.with_bounds or len(options.objectives) == 1 or bool(options.limits or options.pinned)
    if search_proves or call in (Call.BOUNDS, Call.REPAIR, Call.DIAGNOSE):
        libraries |= Library.EXACT
    if any(department.area for department in problem.departments):
        # Areas are added up before the search, and shaped by a linear programme in it.
        libraries |= Library.EXACT | Library.SCIPY_OPTIMIZE
    return libraries


def _movable_count(problem: Problem) -> int:
    return len(problem.departments) - len(problem.settled_ids)
