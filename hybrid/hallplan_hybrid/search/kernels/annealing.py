"""Simulated annealing of a row layout, in slices that can be resumed."""

import math

from hallplan_hybrid.search.kernels.arms import STEPS_PER_WHEEL, deal_wheel, gate_of, reward, spin
from hallplan_hybrid.search.kernels.baton import Baton, hand_over, take
from hallplan_hybrid.search.kernels.chance import either_way, metropolis, uniform
from hallplan_hybrid.search.kernels.front import offer
from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.moves import rearrange
from hallplan_hybrid.search.kernels.packing import decode
from hallplan_hybrid.search.kernels.placement import place_exactly
from hallplan_hybrid.search.kernels.records import Floats, Front, Genome, Plant, Record, Records
from hallplan_hybrid.search.kernels.scoring import score, score_links
from hallplan_hybrid.search.kernels.slides import slide
from hallplan_hybrid.search.kernels.trial import begin, keep, open_row, save, undo

# The price of excess drifts to the level at which the layout is valid about seven steps in ten.
_STEPS_PER_PENALTY_CHANGE, _PENALTY_RISE, _PENALTY_FALL = 64, 1.05, 0.98
# What a step costs before it touches anything, in the units of `floor.work`.
_BASE_WORK = 20
_SLIDE_SHARE = 0.2
_NO_ARM = -1


@inline
def _energy(run: Record, values: Floats) -> float:
    energy = 0.0
    for objective in range(3):
        value = values[objective]
        energy += run.price[objective] * value + run.surcharge[objective] * max(0.0, value - run.cap[objective])
    return energy


@inline
def _tick(floor: Record, run: Record) -> None:
    if run.steps % STEPS_PER_WHEEL == 0:
        deal_wheel(run)
    if run.steps % _STEPS_PER_PENALTY_CHANGE == 0:
        factor = _PENALTY_RISE if floor.excess > 0 else _PENALTY_FALL
        run.penalty = min(max(run.penalty * factor, run.least_penalty), run.most_penalty)
    run.steps += 1
    run.temperature *= run.cooling


@inline
def _propose(plant: Plant, floor: Record, run: Record) -> int:
    """Returns the arm that was pulled, if any."""
    begin(floor, either_way(floor), uniform(floor) < run.restack_share)
    floor.work, floor.close_stack = _BASE_WORK, floor.restack and uniform(floor) < 0.7
    if plant.hall.with_area and uniform(floor) < 0.7:
        floor.wall_west, floor.wall_east = floor.west, floor.east
    if run.places_exactly:
        floor.restack = 0
        open_row(floor, floor.stack[0])
    elif uniform(floor) < _SLIDE_SHARE:
        slide(plant, floor)
    else:
        arm = spin(floor, run)
        rearrange(plant, floor, arm)
        return arm
    return _NO_ARM


@inline
def _offer_trial(floor: Record, front: Front) -> None:
    if floor.new_excess == 0:
        place = offer(front, floor.new_value[0], floor.new_value[1], floor.new_value[2])
        if place >= 0:
            save(floor, front.genomes[place])


@inline
def _sample(floor: Record, run: Record) -> None:
    for objective in range(3):
        change = abs(floor.new_value[objective] - floor.value[objective])
        if change > 1e-9 * abs(floor.value[objective]):
            run.change_count[objective] += 1
            run.change_roots[objective] += change**0.5


@entry
def anneal(
    plant: Plant,
    floor: Record,
    run: Record,
    front: Front,
    arcs: Records,
    genome: Genome,
    best: Genome,
    steps: int,
    baton: Baton,
) -> None:
    """Take that many steps from the loaded floor, and leave the last layout in `genome`.

    While `run.tracks_best`, `best` follows the best layout met. With `run.places_exactly`, a step is an exact
    placement along x.
    """
    hand_over(baton)
    energy = _energy(run, floor.value)
    for _ in range(steps):
        _tick(floor, run)
        arm = _propose(plant, floor, run)
        estimate, gate, accepted = 0.0, math.inf, False
        if arm != _NO_ARM and floor.open_count and not run.samples_changes:
            score_links(plant, floor)
            estimate = _energy(run, floor.new_value) - energy - run.penalty * floor.excess
            gate = gate_of(floor, run, arm)
        decoded = floor.open_count > 0 and estimate <= gate and decode(plant, floor)
        estimate += run.penalty * floor.new_excess
        if decoded and estimate <= gate:
            if run.places_exactly and floor.new_excess == 0:
                place_exactly(plant, floor, run, arcs)
            score(plant, floor)
            _offer_trial(floor, front)
            if arm != _NO_ARM and run.samples_changes:
                _sample(floor, run)
            new_energy = _energy(run, floor.new_value)
            change = new_energy - energy + run.penalty * (floor.new_excess - floor.excess)
            accepted = metropolis(floor, change, run.temperature)
            if accepted and arm != _NO_ARM:
                reward(run, arm, estimate, change)
            energy = new_energy if accepted else energy
        if accepted:
            keep(floor)
        else:
            undo(floor)
        if arm != _NO_ARM:
            run.effort[arm] += floor.work
        is_best = floor.excess < run.best_excess or (floor.excess == run.best_excess and energy < run.best_energy)
        if run.tracks_best and is_best:
            run.best_excess, run.best_energy = floor.excess, energy
            save(floor, best)
    save(floor, genome)
    take(baton)
