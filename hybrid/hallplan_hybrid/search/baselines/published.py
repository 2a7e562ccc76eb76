"""The search as Chen (2025) published it, and that paper's plain NSGA-II baseline."""

from typing import cast

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.search.baselines.permutation_decoder import ANNEALING_STEPS, Permutations, evaluate_permutations
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.kernels.records import GENES, Genome, X, Y
from hallplan_hybrid.search.rows.records import RowData, RowState

POPULATION = 100
PLAIN_CROSSOVER = 0.8
PLAIN_MUTATION = 0.01
_SLP_SEEDS = 2
# A kernel call scores about this many departments, so that an epoch can end on time on a large plant.
_DEPARTMENTS_PER_CALL = 50_000


def wrap_walls(data: RowData) -> Floats:
    """The west, east and south limits that rows wrap between."""
    departments = data.points[: data.hall.movable]
    return np.array([departments["west"].min(), departments["east"].max(), departments["south"].min()])


class PublishedIsland:
    """A generational NSGA-II over orders. As published, it also has SLP seeds, adaptive rates and annealing."""

    def __init__(self, rng: np.random.Generator, starts: list[Genome], refines: bool = False) -> None:
        self.rng = rng
        self.steps = 0
        self.generations = 0
        self._starts = starts[:POPULATION]
        self._parents: Permutations | None = None
        self._children: Permutations | None = None
        self._evaluated = 0
        self._fitness: Floats = np.zeros(0)

    def evolve(self, workspace: Workspace) -> None:
        improved = workspace.context.options.algorithm is Algorithm.PUBLISHED
        count = int(workspace.data.hall.movable)
        searched = workspace.context.searched
        walls = wrap_walls(workspace.data)
        scratch = np.zeros((GENES, count))
        while workspace.goes_on(self.generations):
            if self._children is None:
                self._children = (
                    self._breed(self._parents, improved) if self._parents else self._initial(workspace, improved)
                )
            steps = ANNEALING_STEPS if improved and self._parents else 0
            weights = np.ones(OBJECTIVE_COUNT)
            if self._parents:
                # The energy is the sum of the objectives, each as a percentage of its range among the parents.
                spans = np.ptp(self._parents.values[:, searched], axis=0)
                weights = np.zeros(OBJECTIVE_COUNT)
                weights[searched] = 100 / np.where(spans > 0, spans, 1)
            end = self._evaluated + max(1, _DEPARTMENTS_PER_CALL // (count * (steps + 1)))
            batch = self._children.members(slice(self._evaluated, end))
            evaluate_permutations(
                workspace.data,
                cast(RowState, workspace.state),
                workspace.archive,
                walls,
                scratch,
                batch,
                weights,
                steps,
            )
            self.steps += len(batch.orders) * (steps + 1)
            self._evaluated = end
            if end >= POPULATION:
                self._select(self._children, searched, improved)

    def least_broken(self, workspace: Workspace) -> tuple[float, Genome] | None:
        """The penalty outweighs the objectives, so this is taken to be the parent with the least value."""
        if self._parents is None:
            return None
        best = self._parents.members(self._parents.values.sum(axis=1).argmin(keepdims=True))
        data = workspace.data
        state = cast(RowState, workspace.state)
        genome = np.zeros((GENES, data.hall.movable))
        evaluate_permutations(
            data, state, workspace.archive, wrap_walls(data), genome, best, np.ones(OBJECTIVE_COUNT), 0
        )
        return float(state.excess), genome

    def _select(self, children: Permutations, searched: Integers, improved: bool) -> None:
        pool = self._parents.joined(children) if self._parents else children
        members, self._fitness = nsga.survive(pool.values[:, searched], POPULATION, recompute=improved)
        self.generations += self._parents is not None
        self._parents = pool.members(members)
        self._children = None
        self._evaluated = 0

    def _initial(self, workspace: Workspace, improved: bool) -> Permutations:
        count = int(workspace.data.hall.movable)
        seeder = workspace.encoding.seeder
        orders = self.rng.permuted(np.tile(np.arange(count), (POPULATION, 1)), axis=1)
        seeds = [seeder.completed(start, self.rng) for start in self._starts]
        if improved:
            seeds += [seeder.planned(self.rng, EVOLUTION.seed_noise * place) for place in range(_SLP_SEEDS)]
        gaps = self.rng.random(orders.shape)
        for place, seed in enumerate(seeds[:POPULATION]):
            orders[place] = np.lexsort((seed[X], seed[Y]))
            gaps[place] = 0
        return Permutations(orders, gaps, np.zeros((POPULATION, OBJECTIVE_COUNT)))

    def _breed(self, parents: Permutations, improved: bool) -> Permutations:
        rng = self.rng
        fitness = self._fitness
        count = parents.orders.shape[1]
        mothers, fathers = (nsga.tournament(fitness, POPULATION, rng) for _ in range(2))
        crossover = np.full(POPULATION, PLAIN_CROSSOVER)
        mutation = np.full(POPULATION, PLAIN_MUTATION)
        if improved:
            fitter = np.where(fitness[mothers] >= fitness[fathers], mothers, fathers)
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)[fitter]
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)[mothers]
        crossed = (rng.random(POPULATION) < crossover)[:, None]
        # Order crossover: the mother's slice stays, and the rest follows in the father's order.
        cuts = np.sort(rng.integers(count + 1, size=(POPULATION, 2)), axis=1)
        stays = ((cuts[:, :1] <= np.arange(count)) & (np.arange(count) < cuts[:, 1:])) | ~crossed
        orders = parents.orders[mothers]
        placed = np.zeros(stays.shape, dtype=bool)
        np.put_along_axis(placed, orders, stays, axis=1)
        orders[~stays] = parents.orders[fathers][~np.take_along_axis(placed, parents.orders[fathers], axis=1)]
        share = np.where(crossed, rng.random((POPULATION, 1)), 1)
        gaps = share * parents.gaps[mothers] + (1 - share) * parents.gaps[fathers]
        for child, one in np.argwhere(rng.random(orders.shape) < mutation[:, None]).tolist():
            pair = np.array([one, rng.integers(count)])
            orders[child, pair] = orders[child, pair[::-1]]
            gaps[child, orders[child, one]] = rng.random()
        return Permutations(orders, gaps, np.zeros((POPULATION, OBJECTIVE_COUNT)))
