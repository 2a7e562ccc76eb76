"""The hybrid's population: NSGA-II's survival and breeding, and the scalarisation that a child is annealed under."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.annealer import Individual, Scalarisation
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.variation import children_of
from hallplan_hybrid.search.kernels.records import MOVE_COUNT, Genome

_WEIGHTS_DRAWN = 4


class Population:
    """One island's parents, with their fitness as NSGA-II orders them."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.members: list[Individual] = []
        #: Those that wait for the next selection.
        self.offspring: list[Individual] = []
        self._fitness: Floats = np.zeros(0)

    @property
    def fittest(self) -> Individual:
        """The member of the best rank that is least crowded."""
        return self.members[int(self._fitness.argmax())]

    def restart_from(self, first: Individual) -> None:
        """Forgets everyone else."""
        self.members = [first]
        self.offspring = []
        self._fitness = np.zeros(1)

    def select(self, workspace: Workspace) -> None:
        """Lets the offspring compete with the members."""
        context = workspace.context
        every = self.members + self.offspring
        # A layout that came round again would crowd out the others.
        table = np.array([(one.excess, *one.values[context.searched]) for one in every])
        # Single precision hides the noise of running sums.
        mantissas, exponents = np.frexp(table)
        keys = np.hstack([mantissas.astype(np.float32), exponents]).tolist()
        distinct = list({tuple(key): place for place, key in enumerate(keys)}.values())
        pool = [every[place] for place in distinct]
        excess = table[distinct, 0]
        values = table[distinct, 1:]
        size = workspace.population_size
        recompute = context.options.parts.recomputed_crowding
        kept, self._fitness = nsga.survive(values, size, excess, recompute=recompute)
        workspace.counts["recomputed_crowding"] += recompute and context.has_front and len(pool) > size
        self.members = [pool[place] for place in kept]
        self.offspring = []

    def breed(self, workspace: Workspace, count: int, *, varied: bool) -> list[tuple[Individual, Genome]]:
        """That many mothers, each with her child, which unless `varied` is a copy."""
        rng = self._rng
        fitness = self._fitness
        parts = workspace.context.options.parts
        mothers, fathers = nsga.tournament(fitness, 2 * count, rng).reshape(2, count)
        if not varied:
            chosen = [self.members[mother] if workspace.context.has_front else self.fittest for mother in mothers]
            return [(mother, mother.genome.copy()) for mother in chosen]
        crossover = np.full(len(fitness), sum(nsga.CROSSOVER_RATES) / 2)
        mutation = np.full(len(fitness), sum(nsga.MUTATION_RATES) / 2)
        if parts.adaptive_rates:
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)
            workspace.counts["adaptive_rates"] += count
        crossed = (mothers != fathers) & (rng.random(count) < np.minimum(crossover[mothers], crossover[fathers]))
        crossed &= parts.crossover
        workspace.counts["crossover"] += int(crossed.sum())
        hall = workspace.data.hall
        hers, his = (np.array([self.members[one].genome for one in parents.tolist()]) for parents in (mothers, fathers))
        axis_weights = np.array([hall.rate_x, hall.rate_y]) + 1e-3
        # A child has its mother's aisles, as it has her places.
        children = hers
        if movable := hall.movable:
            hers, his = (np.ascontiguousarray(genomes[..., :movable]) for genomes in (hers, his))
            children[..., :movable] = children_of(
                hers, his, crossed.astype(np.int64), mutation[mothers], axis_weights, rng
            )
        return [(self.members[mother], child) for mother, child in zip(mothers.tolist(), children, strict=True)]

    def weighted_sum(self, workspace: Workspace, spans: Floats) -> Scalarisation:
        """With random weights. `spans` are the objectives' ranges."""
        return Scalarisation(self._random_weights(workspace, spans, 1)[0])

    def scalarisations_near(
        self, workspace: Workspace, parents: Floats, spans: Floats, capped: bool
    ) -> list[Scalarisation]:
        """For each parent's values: of a few random weights, those under which it is nearest to the best.

        At times some objectives are also capped at its values. That is the epsilon-constraint method, which reaches
        a front's concave parts.
        """
        rng = self._rng
        count = len(parents)
        searched = workspace.context.searched
        if not workspace.context.has_front:
            return [self.weighted_sum(workspace, spans) for _ in parents]
        drawn = self._random_weights(workspace, spans, count * _WEIGHTS_DRAWN).reshape(count, _WEIGHTS_DRAWN, -1)
        # einsum stays off the BLAS threads, which would take the other islands' cores.
        least = np.einsum("pdo,mo->pdm", drawn, [one.values for one in self.members]).min(axis=2)
        weights = drawn[np.arange(count), (np.einsum("pdo,po->pd", drawn, parents) - least).argmin(axis=1)]
        is_capped = np.zeros(parents.shape, dtype=bool)
        if capped:
            caps_each = rng.integers(1, len(searched), count) * (rng.random(count) < EVOLUTION.cap_probability)
            is_capped[:, searched] = rng.random((count, len(searched))).argsort(axis=1) < caps_each[:, None]
        weights[is_capped] *= EVOLUTION.capped_weight
        # Moves are counted whole, so their cap must stray by whole ones.
        stray = np.maximum(EVOLUTION.cap_noise * spans, np.arange(len(spans)) == MOVE_COUNT)
        caps = parents + stray * rng.normal(size=parents.shape)
        return list(map(Scalarisation, weights, caps, is_capped / spans))

    def _random_weights(self, workspace: Workspace, spans: Floats, count: int) -> Floats:
        searched = workspace.context.searched
        weights = np.zeros((count, len(spans)))
        weights[:, searched] = self._rng.dirichlet(np.full(len(searched), EVOLUTION.weight_evenness), count) + 1e-3
        return weights / spans
