"""Simulated annealing: a long run in kernel calls that a later epoch can resume, or a batch of short runs at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, OBJECTIVE_COUNT
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING
from hallplan_hybrid.search.kernels.move_gate import UNGATED_SHARE
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import Genome, HallFacts, Schedule
from hallplan_hybrid.search.kernels.runs import FROZEN, HOT_HALF, RESULT, Batch, Run, start_descent, start_run

_PAIRS_PER_DESCENT = 100_000_000
# Anything smaller would overflow as a divisor.
_TINY = 1e-100


class Individual(NamedTuple):
    """`excess` is the metres by which it breaks rules, with what it is over the limits as metres too."""

    genome: Genome
    values: Floats
    excess: float


class Scalarisation(NamedTuple):
    """What a run minimises: see `kernels.energy`. With no weights, only excess counts."""

    weights: Floats = np.zeros(OBJECTIVE_COUNT)
    caps: Floats = np.zeros(OBJECTIVE_COUNT)
    surcharges: Floats = np.zeros(OBJECTIVE_COUNT)


@dataclass
class AnnealingRun:
    """`length` and `done` are work."""

    genome: Genome
    scalarisation: Scalarisation
    temperature: float
    final_temperature: float
    length: int
    settings: AnnealingSettings
    #: Its length over that of a full run.
    length_share: float = 1.0
    #: Where set, `length` follows the clock: the run ends once the island has spent this share of its budget.
    budget_share: float = 0.0
    done: int = 0
    carried: dict[str, Any] = field(default_factory=dict)
    best: Genome = field(init=False)

    def __post_init__(self) -> None:
        self.best = self.genome.copy()

    @property
    def seeks_validity(self) -> bool:
        """Whether only excess counts, so that the run ends at its first valid layout."""
        return not self.scalarisation.weights.any()

    @property
    def suits_batch(self) -> bool:
        """Whether it can be done in one kernel call: nothing needs to be looked at before it ends."""
        return self.settings.takes_batches and not (self.budget_share or self.seeks_validity)


def evaluate(workspace: Workspace, genome: Genome) -> Individual:
    """Decode a genome in place, and leave it loaded."""
    workspace.decoder.load(genome)
    return _individual(workspace.data.hall, genome, workspace.state.value.copy(), workspace.state.excess)


def is_valid(workspace: Workspace) -> bool:
    """Whether the loaded layout keeps the rules and the limits."""
    return workspace.state.excess == 0 and bool((workspace.state.value <= workspace.data.hall.limits).all())


def _individual(hall: HallFacts, genome: Genome, values: Floats, excess: float) -> Individual:
    if hall.has_limits:
        excess += hall.spacing * (np.maximum(values - hall.limits, 0) / hall.typical).sum()
    return Individual(genome, values, float(excess))


class Annealer:
    """Keeps what an island has learnt of the problem: the size of a move's effects, and the move gates."""

    def __init__(self) -> None:
        self._schedules = np.zeros(1, Schedule.TYPE)
        self._schedule.gate[:] = 1.0
        #: The typical change that a move makes to each objective.
        self.typical: Floats = np.ones(OBJECTIVE_COUNT)
        self.steps = 0

    def calibrate(self, workspace: Workspace, genome: Genome) -> None:
        """A short descent from a seed, which measures moves and most often finds the first valid layout."""
        hall = workspace.data.hall
        schedule = self._schedule
        values = np.abs(evaluate(workspace, genome).values)
        if workspace.encoding.typical is not None:
            self.typical = workspace.encoding.typical
            self._aim_descent(workspace, genome, Scalarisation(hall.searched / self.typical))
            self._descend(workspace, genome, ANNEALING.sampling_steps)
            return
        self._aim_descent(workspace, genome, Scalarisation(hall.searched / np.where(values > _TINY, values, np.inf)))
        schedule.samples_changes = 1
        self._descend(workspace, genome, ANNEALING.sampling_steps)
        schedule.samples_changes = 0
        # Squaring a mean of roots keeps the rare move of many departments from setting the scale.
        measured = (schedule.change_roots / np.maximum(schedule.change_count, 1)) ** 2
        self.typical = np.where(measured > _TINY, measured, np.maximum(values / genome.shape[1], 1e-9))
        # A seed without order overstates what a move changes in a good layout, the more so the larger the plant.
        for cost in HANDLING_OBJECTIVES:
            self.typical[cost] = min(self.typical[cost], ANNEALING.most_typical * hall.typical[cost])

    def make_valid(self, workspace: Workspace, genome: Genome) -> bool:
        """Descend on a seed's excess, and stop as soon as it has none. Fails if a short descent cannot do that."""
        self._aim_descent(workspace, genome, Scalarisation())
        for _ in range(ANNEALING.repair_rounds):
            if evaluate(workspace, genome).excess == 0:
                return True
            self._descend(workspace, genome, 20 + min(genome.shape[1], 300))
        return False

    def resume(self, workspace: Workspace, run: AnnealingRun) -> None:
        """Load a run: a new one, or one from the last epoch."""
        workspace.decoders[run.settings.encoding].load(run.genome, run.carried)
        if run.done == 0:
            start_run(workspace.data.hall, self._schedule, self._records(workspace, [run])[0])

    def advance(self, workspace: Workspace, run: AnnealingRun, work: int) -> None:
        """Do that much more of the loaded run."""
        schedule = self._schedule
        steps = work * run.settings.steps_per_work
        fall = math.log(run.final_temperature / run.temperature) * work / (run.length - run.done)
        schedule.temperature = run.temperature * schedule.unit
        schedule.cooling = math.exp(fall / steps)
        schedule.steps_left = (run.length - run.done - work) * run.settings.steps_per_work
        schedule.tracks_best = run.done + work > run.length // 2
        schedule.places_exactly = 0
        workspace.decoders[run.settings.encoding].anneal(schedule, run.genome, run.best, steps)
        run.temperature *= math.exp(fall)
        run.done += work
        self.steps += steps

    def finish(self, workspace: Workspace, run: AnnealingRun) -> Individual:
        """Descend from the run's best layout, and place its departments exactly."""
        genome = run.best if math.isfinite(self._schedule.best_energy) else run.genome
        if run.settings.needs_descent:
            workspace.decoder.load(genome)
            if workspace.state.excess > 0 and not run.settings.ends_valid:
                self.place(workspace, genome, run.length)
            self._descend(workspace, genome, _descent_steps(run))
            if workspace.context.options.parts.exact_placement:
                self.place(workspace, genome, run.length)
        self._count_moves(workspace)
        return evaluate(workspace, genome)

    def anneal_batch(self, workspace: Workspace, runs: Sequence[AnnealingRun]) -> list[Individual]:
        """Do new runs of the general encoding from start to finish, in one kernel call."""
        records = self._records(workspace, runs)
        records["first_segment"] = HOT_HALF
        records["last_segment"] = RESULT
        records["descent_steps"] = [_descent_steps(run) for run in runs]
        if workspace.context.options.parts.exact_placement:
            records["placement_steps"] = records["length"] > workspace.encoding.work_to_place
        genomes = np.array([run.genome for run in runs])
        workspace.decoder.anneal_batch(self._schedule, Batch(records, genomes, runs[0].best))
        self.steps += int((records["length"] + records["descent_steps"] + records["placement_steps"]).sum())
        workspace.counts["exact_placement"] += int(records["placement_steps"].sum())
        self._count_moves(workspace)
        results = zip(genomes, records["value"].copy(), records["excess"].tolist(), strict=True)
        return [_individual(workspace.data.hall, *result) for result in results]

    def place(self, workspace: Workspace, genome: Genome, work: int) -> None:
        """Give the loaded layout its best coordinates, if that is worth while after a run of that much work."""
        if workspace.is_overdue():
            return
        improved = [decoder.improve(self._schedule, genome, work) for decoder in workspace.decoders.values()]
        if any(improved) or work > workspace.encoding.work_to_place:
            self._descend(workspace, genome, 1, exactly=True)
            workspace.counts["exact_placement"] += 1

    @property
    def _schedule(self) -> Schedule:
        # After pickling the type is a copy, and numba would keep every copy that it met.
        schedule: Schedule = self._schedules.view(Schedule.TYPE)[0]
        return schedule

    def _aim_descent(self, workspace: Workspace, genome: Genome, scalarisation: Scalarisation) -> None:
        settings = AnnealingSettings(workspace.encoding.settings.encoding, work_per_pair=0)
        run = AnnealingRun(genome, scalarisation, FROZEN, FROZEN, 0, settings)
        start_run(workspace.data.hall, self._schedule, self._records(workspace, [run])[0])
        self._schedule.hottest = self._schedule.unit

    def _descend(self, workspace: Workspace, genome: Genome, steps: int, *, exactly: bool = False) -> None:
        schedule = self._schedule
        start_descent(workspace.data.hall, schedule, exactly)
        # A step can take as long as the square of the plant's size, so a large plant's descent minds the clock.
        most = max(1, _PAIRS_PER_DESCENT // genome.shape[1] ** 2)
        # An island's very first steps are taken however late, since they offer its best seed to the archive.
        while steps > 0 and not (self.steps and workspace.is_overdue()):
            workspace.decoder.anneal(schedule, genome, genome, min(steps, most))
            self.steps += min(steps, most)
            steps -= most

    def _records(self, workspace: Workspace, runs: Sequence[AnnealingRun]) -> Records[Run]:
        """The runs as the kernels take them. They all have the same settings."""
        parts = workspace.context.options.parts
        schedule = self._schedule
        schedule.ungated_share = UNGATED_SHARE if parts.move_gate else 1
        settings = runs[0].settings
        records = Run.array(len(runs))
        weights, caps, surcharges = np.array([run.scalarisation for run in runs]).swapaxes(0, 1)
        records["weights"] = weights
        records["caps"] = caps
        records["surcharges"] = surcharges
        records["unit"] = [math.hypot(*changes) or 1.0 for changes in (weights * self.typical).tolist()]
        records["hottest"] = settings.hot
        records["coldest"] = settings.cold
        # Where excess is all that counts, a penalty that rose with it would only freeze the layout.
        records["least_penalty"], records["most_penalty"] = ANNEALING.penalties if weights.any() else (1, 1)
        records["stiffness"] = list(map(_stiffness, runs))
        records["temperature"] = [run.temperature for run in runs]
        records["final_temperature"] = [run.final_temperature for run in runs]
        records["length"] = [run.length for run in runs]
        return records

    def _count_moves(self, workspace: Workspace) -> None:
        schedule = self._schedule
        workspace.counts["move_gate"] += int(schedule.gated_moves)
        schedule.gated_moves = 0


def _descent_steps(run: AnnealingRun) -> int:
    return int(min(20 * run.genome.shape[1], run.length // 10, 4000) + 10)


def _stiffness(run: AnnealingRun) -> float:
    if not run.settings.stiffens:
        return run.settings.stiffness
    # A short run has no time to undo the overlaps that a soft penalty lets in.
    return run.settings.stiffness * min(1 / math.sqrt(run.length_share), ANNEALING.most_stiffening)
