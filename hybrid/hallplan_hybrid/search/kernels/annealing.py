"""Simulated annealing of a row layout, in slices that can be resumed."""

from hallplan_hybrid.search.kernels.chance import below, either_way, metropolis, uniform
from hallplan_hybrid.search.kernels.front import offer
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.moves import ARMS, rearrange
from hallplan_hybrid.search.kernels.packing import decode
from hallplan_hybrid.search.kernels.placement import place_exactly
from hallplan_hybrid.search.kernels.records import WHEEL_SIZE, Floats, Front, Genome, Plant, Record, Records
from hallplan_hybrid.search.kernels.scoring import score
from hallplan_hybrid.search.kernels.slides import slide
from hallplan_hybrid.search.kernels.trial import begin, keep, save, undo

_STEPS_PER_PENALTY_CHANGE = 64
_STEPS_PER_WHEEL = 8192
# What a step costs before it touches anything, in the units of `floor.work`.
_BASE_WORK = 20


@inline
def _energy(run: Record, values: Floats) -> float:
    energy = 0.0
    for objective in range(3):
        value = values[objective]
        energy += run.price[objective] * value + run.surcharge[objective] * max(0.0, value - run.cap[objective])
    return energy


@kernel
def _weigh_arms(run: Record) -> None:
    """Give each arm a share of the wheel by how much accepted change it has bought for its work."""
    total = 0.0
    for arm in range(ARMS):
        total += _merit(run, arm)
    filled, reached = 0, 0.0
    for arm in range(ARMS):
        reached += run.tune[0] / ARMS + (1 - run.tune[0]) * _merit(run, arm) / total
        while filled < min(WHEEL_SIZE, reached * WHEEL_SIZE):
            run.wheel[filled] = arm
            filled += 1
        run.reward[arm] *= run.tune[2]
        run.effort[arm] *= run.tune[2]


@inline
def _merit(run: Record, arm: int) -> float:
    return float(((run.reward[arm] + 0.01) / (run.effort[arm] + 100)) ** run.tune[1])


@inline
def _note_best(floor: Record, run: Record, best: Genome, energy: float) -> None:
    if floor.excess < run.best_excess or (floor.excess == run.best_excess and energy < run.best_energy):
        run.best_excess, run.best_energy = floor.excess, energy
        save(floor, best)


@inline
def _sample(floor: Record, run: Record) -> None:
    for objective in range(3):
        change = abs(floor.new_value[objective] - floor.value[objective])
        if change > 1e-9 * abs(floor.value[objective]):
            run.change_count[objective] += 1
            run.change_roots[objective] += change**0.5


@entry
def anneal(
    plant: Plant, floor: Record, run: Record, front: Front, arcs: Records, genome: Genome, best: Genome, steps: int
) -> None:
    """Take that many steps from the loaded floor, and leave the last layout in `genome`.

    While `run.tracks_best`, `best` follows the best layout met.
    """
    energy = _energy(run, floor.value)
    for _ in range(steps):
        if run.steps % _STEPS_PER_WHEEL == 0:
            _weigh_arms(run)
        if run.steps % _STEPS_PER_PENALTY_CHANGE == 0:
            # The price of excess finds the level at which the layout is valid most of the time.
            factor = run.tune[3] if floor.excess > 0 else run.tune[4]
            run.penalty = min(max(run.penalty * factor, run.least_penalty), run.most_penalty)
        run.steps += 1
        run.temperature *= run.cooling
        begin(floor, either_way(floor), uniform(floor) < run.restack_share)
        floor.work, floor.close_stack = _BASE_WORK, floor.restack and uniform(floor) < 0.7
        if plant.hall.with_area and uniform(floor) < 0.7:
            floor.wall_west, floor.wall_east = floor.west, floor.east
        choice, arm = uniform(floor), -1
        exact = uniform(floor) < run.exact_share
        if choice >= run.slide_share:
            arm = run.wheel[below(floor, WHEEL_SIZE)]
            rearrange(plant, floor, arm)
        elif not exact:
            slide(plant, floor)
        change, accepted = 0.0, False
        if (floor.open_count or (exact and arm < 0)) and decode(plant, floor):
            if exact and floor.new_excess == 0:
                work = floor.work
                place_exactly(plant, floor, run, arcs)
                floor.work = work
            score(plant, floor)
            if floor.new_excess == 0:
                place = offer(front, floor.new_value[0], floor.new_value[1], floor.new_value[2])
                if place >= 0:
                    save(floor, front.genomes[place])
            new_energy = _energy(run, floor.new_value)
            change = new_energy - energy + run.penalty * (floor.new_excess - floor.excess)
            accepted = metropolis(floor, change, run.temperature)
            if arm >= 0 and run.samples_changes:
                _sample(floor, run)
            if accepted:
                keep(floor)
                energy = new_energy
        if not accepted:
            undo(floor)
        if run.tracks_best:
            _note_best(floor, run, best, energy)
        if arm >= 0:
            run.effort[arm] += floor.work
            if accepted:
                run.reward[arm] += min(abs(change) / run.temperature, run.tune[5])
    save(floor, genome)
