"""The hybrid's population: NSGA-II's survival and breeding, and the scalarisation that a child is annealed under."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.annealer import Individual, Scalarisation
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.variation import cross, mutate
from hallplan_hybrid.search.kernels.records import MOVE_COUNT, Genome


class Population:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.members: list[Individual] = []
        #: Those that wait for the next selection.
        self.offspring: list[Individual] = []
        self._fitness: Floats = np.zeros(0)

    @property
    def fittest(self) -> Individual:
        return self.members[int(self._fitness.argmax())]

    def restart_from(self, first: Individual) -> None:
        self.members = [first]
        self.offspring = []
        self._fitness = np.zeros(1)

    def select(self, workspace: Workspace) -> None:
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

    def breed(self, workspace: Workspace, *, varied: bool) -> tuple[Individual, Genome]:
        """A mother and her child, which unless `varied` is a copy."""
        rng = self._rng
        fitness = self._fitness
        hall = workspace.data.hall
        parts = workspace.context.options.parts
        mother, father = nsga.tournament(fitness, 2, rng)
        if not varied:
            chosen = self.members[mother] if workspace.context.has_front else self.fittest
            return chosen, chosen.genome.copy()
        crossover = np.mean(nsga.CROSSOVER_RATES)
        mutation = np.mean(nsga.MUTATION_RATES)
        if parts.adaptive_rates:
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)[[mother, father]].min()
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)[mother]
            workspace.counts["adaptive_rates"] += 1
        genome = self.members[mother].genome.copy()
        if mother != father and rng.random() < crossover and parts.crossover:
            genome = cross(genome, self.members[father].genome, np.array([hall["rate_x"], hall["rate_y"]]) + 1e-3, rng)
            workspace.counts["crossover"] += 1
        mutate(genome, float(mutation), rng)
        return self.members[mother], genome

    def weighted_sum(self, workspace: Workspace, spans: Floats) -> Scalarisation:
        return Scalarisation(self._random_weights(workspace, spans, 1)[0])

    def scalarisation_near(
        self, workspace: Workspace, parent: Individual, spans: Floats, capped: bool
    ) -> Scalarisation:
        """Of a few random weights, those under which the parent is nearest to the best. At times some objectives are
        also capped at its values: the epsilon-constraint method, which reaches a front's concave parts."""
        rng = self._rng
        searched = workspace.context.searched
        surcharges = np.zeros(len(spans))
        if not workspace.context.has_front:
            return self.weighted_sum(workspace, spans)
        drawn = self._random_weights(workspace, spans, 4)
        least = (drawn[:, None] * [one.values for one in self.members]).sum(axis=2).min(axis=1)
        weights = drawn[((drawn * parent.values).sum(axis=1) - least).argmin()]
        if capped and rng.random() < EVOLUTION.cap_probability:
            chosen = rng.permutation(searched)[: rng.integers(1, len(searched))]
            surcharges[chosen] = 1 / spans[chosen]
            weights[chosen] = EVOLUTION.capped_weight * weights[chosen]
        # Moves are counted whole, so their cap must stray by whole ones.
        stray = np.maximum(EVOLUTION.cap_noise * spans, np.arange(len(spans)) == MOVE_COUNT)
        return Scalarisation(weights, parent.values + stray * rng.normal(size=len(spans)), surcharges)

    def _random_weights(self, workspace: Workspace, spans: Floats, count: int) -> Floats:
        searched = workspace.context.searched
        weights = np.zeros((count, len(spans)))
        weights[:, searched] = self._rng.dirichlet(np.full(len(searched), EVOLUTION.weight_evenness), count) + 1e-3
        return weights / spans
