"""Loading a layout with its roads, and annealing both. Departments move as the frontage encoding moves them."""

import math

from hallplan_hybrid.search.aisle_design.making_way import make_way
from hallplan_hybrid.search.aisle_design.moves import move_roads
from hallplan_hybrid.search.aisle_design.network import build_network
from hallplan_hybrid.search.aisle_design.records import (
    ADD,
    OPENINGS,
    REPLACE,
    ROAD_MOVES,
    ROADS,
    SHIFT,
    Design,
    Networks,
)
from hallplan_hybrid.search.aisle_design.roads import can_be_built, copy_roads, designed, read_genes, tidy, write_genes
from hallplan_hybrid.search.aisle_design.surroundings import lay_lanes, place_obstacles, serve_standing
from hallplan_hybrid.search.free.annealing import finish_loading, score
from hallplan_hybrid.search.free.excess import Multipliers, measure_excess
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.annealing import anneal_in_lanes, conclude_in_lanes
from hallplan_hybrid.search.frontage.lanes import find_lane
from hallplan_hybrid.search.frontage.records import Frontage
from hallplan_hybrid.search.kernels.energy import energy_of, offer_trial
from hallplan_hybrid.search.kernels.jit import brief_entry, entry, inline, kernel, part
from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.rng import uniform
from hallplan_hybrid.search.kernels.state import load_points, save, touch


@inline
def _unsound_excess(data: FreeData) -> float:
    """Of roads that break a rule themselves. No set of approaches has as much."""
    return float(8 * data.hall.spacing * data.hall.points)


@inline
def _can_all_be_built(data: FreeData, design: Design) -> bool:
    for place in designed(design):
        if design.roads[place].is_used and not can_be_built(data, design, place, False):
            return False
    return True


@part
def _install(data: FreeData, state: FreeState, design: Design, most_excess: float) -> float:
    """Writes the trial's roads into the data, and returns what they break by themselves.

    It stops as soon as that is more than `most_excess`.
    """
    is_sound = build_network(data, design)
    if most_excess >= _unsound_excess(data):
        is_sound = is_sound and _can_all_be_built(data, design)
    excess = 0.0 if is_sound else _unsound_excess(data)
    if excess <= most_excess:
        excess += serve_standing(data, state)
    if excess <= most_excess:
        place_obstacles(data, state, design)
    return excess


@brief_entry
def load(
    data: FreeData, state: FreeState, frontage: Frontage, design: Design, multipliers: Multipliers, genome: Genome
) -> None:
    """The roads are taken as they are, sound or not."""
    load_points(data, state, genome)
    read_genes(design, genome, state.movable)
    copy_roads(design.roads, design.kept)
    write_genes(design, state)
    state.road_excess = _install(data, state, design, math.inf)
    lay_lanes(data, design, frontage)
    finish_loading(data, state, multipliers, genome)


@part
def try_roads(networks: Networks, state: FreeState, frontage: Frontage, design: Design) -> float:
    """Lays the trial's roads, and returns their own excess. It is infinite if they are worse in that than the kept."""
    data = networks.trial
    if not tidy(data, design):
        return math.inf
    excess = _install(data, state, design, state.road_excess)
    if excess > state.road_excess:
        return math.inf
    lay_lanes(data, design, frontage)
    return excess


@kernel
def score_afresh(data: FreeData, state: FreeState) -> None:
    """Any approach and any way can have changed with the roads."""
    for department in range(state.movable):
        touch(state, department)
    score(data, state)


@part
def conclude_roads(networks: Networks, state: FreeState, frontage: Frontage, design: Design, accepted: bool) -> None:
    """Keeps or undoes the trial."""
    data = networks.kept
    if accepted:
        _install(data, state, design, state.road_excess)
        copy_roads(design.roads, design.kept)
    else:
        copy_roads(design.kept, design.roads)
        lay_lanes(data, design, frontage)
    write_genes(design, state)
    conclude_in_lanes(data, state, frontage, accepted)


@inline
def _added_roads(design: Design) -> int:
    added = 0
    for place in designed(design):
        added += design.roads[place].is_used - design.kept[place].is_used
    return added


@part
def _step_roads(
    networks: Networks,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    frontage: Frontage,
    design: Design,
    multipliers: Multipliers,
    kind: int,
    penalty: float,
    allowed: float,
) -> bool:
    """One move, which is kept if it raises the energy by no more than `allowed`. Returns whether it was."""
    data = networks.trial
    hall = data.hall
    kept_excess = state.road_excess
    move_roads(networks.kept, state, frontage, design, kind)
    excess = try_roads(networks, state, frontage, design)
    accepted = False
    if excess < math.inf:
        make_way(data, state, frontage, design)
        score_afresh(data, state)
        rise = energy_of(hall, schedule, state.new_value) - energy_of(hall, schedule, state.value)
        rise += ROADS.price * schedule.unit * _added_roads(design)
        if rise - penalty * state.excess <= allowed:
            state.road_excess = excess
            write_genes(design, state)
            measure_excess(data, state, multipliers, kind < 0)  # A literal False would be compiled apart.
            offer_trial(hall, state, archive)
            accepted = rise + penalty * (state.new_excess - state.excess) <= allowed
    state.road_excess = excess if accepted else kept_excess
    conclude_roads(networks, state, frontage, design, accepted)
    return accepted


@inline
def _draw_kind(state: FreeState, design: Design) -> int:
    choice = uniform(state)
    kind = 0
    while kind < ROAD_MOVES - 1 and choice >= design.facts.shares[kind]:
        kind += 1
    return kind


@inline
def _draw_opening_kind(state: FreeState) -> int:
    choice = uniform(state)
    if choice < OPENINGS.replace:
        return REPLACE
    return ADD if choice < OPENINGS.replace + OPENINGS.add else SHIFT


@inline
def _hold_roads(state: FreeState, schedule: Schedule, design: Design) -> None:
    """While a layout is hot its roads huddle together. That mends a poor seed, and spoils roads that are good."""
    is_held = state.excess == 0 or uniform(state) < design.facts.hold
    coldness = OPENINGS.long_hold if is_held else OPENINGS.brief_hold
    schedule.roads_move_below = schedule.hottest * (schedule.coldest / schedule.hottest) ** coldness
    if not design.facts.hold:
        schedule.roads_move_below = math.inf


@entry
def anneal_design(
    networks: Networks,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    frontage: Frontage,
    design: Design,
    multipliers: Multipliers,
    genome: Genome,
    steps: int,
) -> None:
    """See `Decoder.anneal`."""
    data = networks.kept
    facts = design.facts
    for department in range(state.movable):
        find_lane(data, state, frontage, department)
    if schedule.is_opening:
        _hold_roads(state, schedule, design)
    if schedule.is_opening and state.excess == 0 and uniform(state) < facts.opening:
        schedule.is_opening = 0
        penalty = OPENINGS.penalty * schedule.unit / data.hall.spacing
        allowed = OPENINGS.most_loss * schedule.unit
        for _ in range(OPENINGS.tries):
            kind = _draw_opening_kind(state)
            is_made = _step_roads(
                networks, state, schedule, archive, frontage, design, multipliers, kind, penalty, allowed
            )
            if is_made and uniform(state) > OPENINGS.longer:
                break
    while steps > 0:
        due = facts.interval - schedule.steps % facts.interval
        penalty = anneal_in_lanes(data, state, schedule, archive, frontage, multipliers, min(steps, due))
        if steps >= due and schedule.temperature <= schedule.roads_move_below:
            allowed = -schedule.temperature * math.log(1 - uniform(state))
            kind = _draw_kind(state, design)
            _step_roads(networks, state, schedule, archive, frontage, design, multipliers, kind, penalty, allowed)
        steps -= due
    save(state, genome)
