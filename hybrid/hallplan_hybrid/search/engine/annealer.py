"""Simulated annealing of one layout at a time, in kernel calls that can be resumed in a later epoch."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.engine.encoding import Method
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING
from hallplan_hybrid.search.kernels.operator_selection import SELECTION
from hallplan_hybrid.search.kernels.records import COST, SCHEDULE, Genome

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
    method: Method
    #: Its length over that of a thorough run.
    thoroughness: float = 1.0
    #: Where set, `length` follows the clock: the run ends once the island has spent this share of its budget.
    budget_share: float = 0.0
    done: int = 0
    carried: dict[str, Any] = field(default_factory=dict)
    best: Genome = field(init=False)

    def __post_init__(self) -> None:
        self.best = self.genome.copy()


def temperatures(method: Method) -> tuple[float, float, float]:
    """Hot, warm and cold."""
    lower = method.heat * method.fineness
    return ANNEALING.hot * method.heat, ANNEALING.warm * lower, ANNEALING.cold * lower


def evaluate(workspace: Workspace, genome: Genome) -> Individual:
    """Decode a genome in place, and leave it loaded."""
    workspace.decoder.load(genome)
    return Individual(genome, workspace.decoder.state["value"].copy(), excess_of(workspace))


def excess_of(workspace: Workspace) -> float:
    """Of the loaded layout."""
    state = workspace.decoder.state
    hall = workspace.data.hall
    if not hall["has_limits"]:
        return float(state["excess"])
    return float(
        state["excess"] + hall["spacing"] * (np.maximum(state["value"] - hall["limits"], 0) / hall["typical"]).sum()
    )


class Annealer:
    """Keeps what an island has learnt of the problem: the size of a move's effects, and which moves pay."""

    def __init__(self) -> None:
        self._schedule = np.zeros(1, SCHEDULE)
        self._schedule["gate"] = 1.0
        #: The typical change that a move makes to each objective.
        self.typical: Floats = np.ones(OBJECTIVE_COUNT)
        self.steps = 0

    def calibrate(self, workspace: Workspace, genome: Genome) -> None:
        """A short descent from a seed, which measures moves and most often finds the first valid layout."""
        schedule = self._schedule[0]
        values = np.abs(evaluate(workspace, genome).values)
        if (typical := workspace.encoding.typical) is not None:
            self.typical = typical
            self._start(workspace, Scalarisation(workspace.data.hall["searched"] / typical))
            self._descend(workspace, genome, ANNEALING.sampling_steps)
            return
        self._start(
            workspace, Scalarisation(workspace.data.hall["searched"] / np.where(values > _TINY, values, np.inf))
        )
        schedule["samples_changes"] = 1
        self._descend(workspace, genome, ANNEALING.sampling_steps)
        schedule["samples_changes"] = 0
        # Squaring a mean of roots keeps the rare move of many departments from setting the scale.
        measured = (schedule["change_roots"] / np.maximum(schedule["change_count"], 1)) ** 2
        self.typical = np.where(measured > _TINY, measured, np.maximum(values / genome.shape[1], 1e-9))
        # A seed without order overstates what a move changes in a good layout, the more so the larger the plant.
        self.typical[COST] = min(self.typical[COST], ANNEALING.most_typical * workspace.data.hall["typical"][COST])

    def make_valid(self, workspace: Workspace, genome: Genome) -> bool:
        """Descend on a seed's excess, and stop as soon as it has none. Fails if a short descent cannot do that."""
        self._start(workspace, Scalarisation())
        for _ in range(ANNEALING.repair_rounds):
            if evaluate(workspace, genome).excess == 0:
                return True
            self._descend(workspace, genome, 20 + min(genome.shape[1], 300))
        return False

    def resume(self, workspace: Workspace, run: AnnealingRun) -> None:
        """Load a run: a new one, or one from the last epoch."""
        # After pickling the type is a copy, and numba would keep every copy that it met.
        self._schedule = self._schedule.view(SCHEDULE)
        workspace.decoder.load(run.genome, run.method.fast_path, run.carried)
        if run.done == 0:
            self._start(workspace, run.scalarisation)
            schedule = self._schedule[0]
            method = run.method
            schedule["hottest"], schedule["coldest"] = np.array(temperatures(method))[[0, -1]] * schedule["unit"]
            # A short run has no time to undo the overlaps that a soft penalty lets in.
            schedule["stiffness"] = method.stiffness * (
                1 if method.fast_path else min(run.thoroughness**-0.5, ANNEALING.most_stiffening)
            )

    def advance(self, workspace: Workspace, run: AnnealingRun, work: int) -> None:
        schedule = self._schedule[0]
        steps = work * run.method.steps_per_work
        fall = math.log(run.final_temperature / run.temperature) * work / (run.length - run.done)
        schedule["temperature"] = run.temperature * schedule["unit"]
        schedule["cooling"] = math.exp(fall / steps)
        schedule["tracks_best"] = run.done + work > run.length // 2
        schedule["places_exactly"] = 0
        workspace.decoder.anneal(schedule, run.genome, run.best, steps)
        run.temperature = run.temperature * math.exp(fall)
        run.done = run.done + work
        self.steps = self.steps + steps

    def finish(self, workspace: Workspace, run: AnnealingRun) -> Individual:
        """Descend from the run's best layout, and place its departments exactly."""
        schedule = self._schedule[0]
        count = run.genome.shape[1]
        genome = run.best if math.isfinite(schedule["best_energy"]) else run.genome
        if run.method.needs_descent:
            workspace.decoder.load(genome)
            if workspace.decoder.state["excess"] > 0 and not run.method.ends_valid:
                self.place(workspace, genome, run.length)
            self._descend(workspace, genome, min(20 * count, run.length // 10, 4000) + 10)
            if workspace.context.options.parts.exact_placement:
                self.place(workspace, genome, run.length)
        workspace.counts.update(
            move_gate=int(schedule["gated_moves"]), operator_selection=int(schedule["wheel_updates"])
        )
        schedule["gated_moves"] = schedule["wheel_updates"] = 0
        return evaluate(workspace, genome)

    def place(self, workspace: Workspace, genome: Genome, work: int) -> None:
        """Give the loaded layout its best coordinates, if that is worth while after a run of that much work."""
        if not workspace.is_overdue() and workspace.decoder.prepare_placement(self._schedule[0], genome, work):
            self._descend(workspace, genome, 1, exactly=True)
            workspace.counts["exact_placement"] += 1

    def _descend(self, workspace: Workspace, genome: Genome, steps: int, *, exactly: bool = False) -> None:
        schedule = self._schedule[0]
        schedule["temperature"] = ANNEALING.frozen * schedule["unit"]
        schedule["cooling"] = 1.0
        schedule["tracks_best"] = 0
        schedule["places_exactly"] = exactly
        schedule["penalty"] = schedule["least_penalty"] = schedule["most_penalty"]
        schedule["limit_penalty"] = schedule["most_penalty"] * workspace.data.hall["spacing"]
        # A step can take as long as the square of the plant's size, so a large plant's descent minds the clock.
        most = max(1, _PAIRS_PER_DESCENT // genome.shape[1] ** 2)
        # An island's very first steps are taken however late, since they offer its best seed to the archive.
        while steps > 0 and not (self.steps and workspace.is_overdue()):
            workspace.decoder.anneal(schedule, genome, genome, min(steps, most))
            self.steps = self.steps + min(steps, most)
            steps = steps - most

    def _start(self, workspace: Workspace, scalarisation: Scalarisation) -> None:
        schedule = self._schedule[0]
        parts = workspace.context.options.parts
        schedule["weights"], schedule["caps"], schedule["surcharges"] = scalarisation
        schedule["unit"] = math.hypot(*(scalarisation.weights * self.typical)) or 1.0
        schedule["penalty"] = penalty = schedule["unit"] / workspace.data.hall["spacing"]
        # Where excess is all that counts, a penalty that rose with it would only freeze the layout.
        least, most = ANNEALING.penalties if scalarisation.weights.any() else (1, 1)
        schedule["least_penalty"], schedule["most_penalty"] = penalty * least, penalty * most
        schedule["limit_penalty"] = schedule["hottest"] = schedule["unit"]
        schedule["coldest"] = schedule["unit"] * ANNEALING.cold
        schedule["stiffness"] = 1
        schedule["best_energy"] = schedule["best_excess"] = math.inf
        schedule["even_share"] = SELECTION.even_share if parts.operator_selection else 1
        schedule["ungated_share"] = SELECTION.ungated_share if parts.move_gate else 1
