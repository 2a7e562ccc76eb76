"""The hybrid's population: NSGA-II's survival and breeding, and the weights that an offspring is annealed under."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search import nsga
from hallplan_hybrid.search.annealer import Aim, Individual
from hallplan_hybrid.search.epoch import Setting
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.variation import cross, mutate

_FRONT_SIZE, _SINGLE_SIZE = 32, 8
# Below 1, weights lean towards the ends of the front.
_WEIGHT_EVENNESS = 0.7


class Population:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.members: list[Individual] = []
        #: Those that wait for the next selection.
        self.offspring: list[Individual] = []
        self._fitness: Floats = np.zeros(0)

    @staticmethod
    def size(setting: Setting) -> int:
        return _FRONT_SIZE if setting.has_front else _SINGLE_SIZE

    @property
    def fittest(self) -> Individual:
        return self.members[int(self._fitness.argmax())]

    def select(self, setting: Setting) -> None:
        # A layout that came round again would crowd out the others.
        every = self.members + self.offspring
        pool = list({tuple(f"{value:.8g}" for value in (one.excess, *one.values)): one for one in every}.values())
        values, excess = (
            np.array([one.values[setting.searched] for one in pool]),
            np.array([one.excess for one in pool]),
        )
        kept, self._fitness = nsga.survive(values, self.size(setting), excess)
        self.members, self.offspring = [pool[place] for place in kept], []

    def pick(self) -> Individual:
        return self.members[int(nsga.tournament(self._fitness, 1, self._rng)[0])]

    def breed(self, setting: Setting) -> tuple[Individual, Genome]:
        """A mother and her child."""
        rng, fitness, hall = self._rng, self._fitness, setting.plant.hall
        mother, father = nsga.tournament(fitness, 2, rng)
        crossover, mutation = np.mean(nsga.CROSSOVER_RATES), np.mean(nsga.MUTATION_RATES)
        if setting.options.parts.adaptive_rates:
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)[[mother, father]].min()
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)[mother]
        genome = self.members[mother].genome.copy()
        if mother != father and rng.random() < crossover:
            genome = cross(genome, self.members[father].genome, np.array([hall["rate_x"], hall["rate_y"]]) + 1e-3, rng)
        mutate(genome, float(mutation), rng)
        return self.members[mother], genome

    def aim(self, setting: Setting, spans: Floats, parent: Individual | None = None) -> Aim:
        """Random weights over the objectives' spans. A parent's child gets weights that suit its place on the front,
        and at times caps at its values, which reach the parts of a front that no weighted sum does."""
        rng, searched = self._rng, setting.searched
        prices, surcharge = np.zeros((4, 3)), np.zeros(3)
        prices[:, searched] = (rng.dirichlet(np.full(len(searched), _WEIGHT_EVENNESS), len(prices)) + 1e-3) / spans[
            searched
        ]
        if parent is None or not setting.has_front:
            return Aim(prices[0])
        least = (prices[:, None] * [one.values for one in self.members]).sum(axis=2).min(axis=1)
        price = prices[((prices * parent.values).sum(axis=1) - least).argmin()]
        if setting.lattice is None and rng.random() < 0.5:
            capped = rng.permutation(searched)[: rng.integers(1, len(searched))]
            surcharge[capped], price[capped] = 1 / spans[capped], 0.2 * price[capped]
        return Aim(price, parent.values + spans * rng.normal(0, 0.02, 3), surcharge)
