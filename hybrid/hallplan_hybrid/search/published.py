"""The search as Chen (2025) published it, and that paper's plain NSGA-II baseline."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.search import nsga
from hallplan_hybrid.search.epoch import Bench
from hallplan_hybrid.search.kernels.records import Genome, Plant, X, Y
from hallplan_hybrid.search.kernels.wrapped import ANNEALING_STEPS, Brood, rate_wrapped

POPULATION = 100
PLAIN_CROSSOVER, PLAIN_MUTATION = 0.8, 0.01
_SLP_SEEDS = 2
# A kernel call scores about this many departments, so that an epoch can end on time on a large plant.
_DEPARTMENTS_PER_CALL = 50_000


def wrap_walls(plant: Plant) -> Floats:
    departments = plant.points[: plant.hall["movable"]]
    return np.array([departments["west"].min(), departments["east"].max(), departments["south"].min()])


class PublishedIsland:
    def __init__(self, rng: np.random.Generator, starts: list[Genome]) -> None:
        self.rng, self.steps, self.generations = rng, 0, 0
        self._starts = starts[:POPULATION]
        self._parents: Brood | None = None
        self._children: Brood | None = None
        self._rated = 0
        self._fitness: Floats = np.zeros(0)

    def evolve(self, bench: Bench) -> None:
        improved = bench.setting.options.algorithm is Algorithm.PUBLISHED
        count, searched = int(bench.plant.hall["movable"]), bench.setting.searched
        walls, scratch = wrap_walls(bench.plant), np.zeros((3, count))
        while bench.goes_on(self.generations):
            if self._children is None:
                self._children = self._breed(self._parents, improved) if self._parents else self._found(bench, improved)
            steps, prices = ANNEALING_STEPS if improved and self._parents else 0, np.ones(3)
            if self._parents:
                # The energy is the sum of the objectives, each as a percentage of its range among the parents.
                spans, prices = np.ptp(self._parents.values[:, searched], axis=0), np.zeros(3)
                prices[searched] = 100 / np.where(spans > 0, spans, 1)
            end = self._rated + max(1, _DEPARTMENTS_PER_CALL // (count * (steps + 1)))
            batch = self._children.members(slice(self._rated, end))
            rate_wrapped(bench.plant, bench.floor, bench.front, walls, scratch, batch, prices, steps)
            self.steps, self._rated = self.steps + len(batch.orders) * (steps + 1), end
            if end >= POPULATION:
                self._select(self._children, searched, improved)

    def _select(self, children: Brood, searched: Integers, improved: bool) -> None:
        pool = self._parents.joined(children) if self._parents else children
        members, self._fitness = nsga.survive(pool.values[:, searched], POPULATION, recompute=improved)
        self.generations += self._parents is not None
        self._parents, self._children, self._rated = pool.members(members), None, 0

    def _found(self, bench: Bench, improved: bool) -> Brood:
        count, seeder = int(bench.plant.hall["movable"]), bench.setting.seeder
        orders = self.rng.permuted(np.tile(np.arange(count), (POPULATION, 1)), axis=1)
        seeds = [seeder.completed(start, self.rng) for start in self._starts]
        seeds += [seeder.planned(self.rng, 0.3 * place) for place in range(_SLP_SEEDS if improved else 0)]
        gaps = self.rng.random(orders.shape)
        for place, seed in enumerate(seeds[:POPULATION]):
            orders[place], gaps[place] = np.lexsort((seed[X], seed[Y])), 0
        return Brood(orders, gaps, np.zeros((POPULATION, 3)))

    def _breed(self, parents: Brood, improved: bool) -> Brood:
        rng, fitness, count = self.rng, self._fitness, parents.orders.shape[1]
        mothers, fathers = (nsga.tournament(fitness, POPULATION, rng) for _ in range(2))
        crossover, mutation = np.full(POPULATION, PLAIN_CROSSOVER), np.full(POPULATION, PLAIN_MUTATION)
        if improved:
            fitter = np.where(fitness[mothers] >= fitness[fathers], mothers, fathers)
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)[fitter]
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)[mothers]
        crossed = (rng.random(POPULATION) < crossover)[:, None]
        # Order crossover: the mother's slice stays, and the rest follows in the father's order.
        cuts = np.sort(rng.integers(count + 1, size=(POPULATION, 2)), axis=1)
        stays = ((cuts[:, :1] <= np.arange(count)) & (np.arange(count) < cuts[:, 1:])) | ~crossed
        orders, placed = parents.orders[mothers], np.zeros(stays.shape, dtype=bool)
        np.put_along_axis(placed, orders, stays, axis=1)
        orders[~stays] = parents.orders[fathers][~np.take_along_axis(placed, parents.orders[fathers], axis=1)]
        share = np.where(crossed, rng.random((POPULATION, 1)), 1)
        gaps = share * parents.gaps[mothers] + (1 - share) * parents.gaps[fathers]
        for child, one in np.argwhere(rng.random(orders.shape) < mutation[:, None]).tolist():
            pair = np.array([one, rng.integers(count)])
            orders[child, pair] = orders[child, pair[::-1]]
            gaps[child, orders[child, one]] = rng.random()
        return Brood(orders, gaps, np.zeros((POPULATION, 3)))
