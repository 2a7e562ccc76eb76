"""Runs that start from a child of the population, or from a migrant."""

import numpy as np

from hallplan_hybrid.search.engine.annealer import AnnealingRun, Individual
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.planning.outlook import Outlook
from hallplan_hybrid.search.engine.population import Population


class ChildRuns:
    """A short, cool run explores around its parent, and a long, warm one can rebuild it."""

    def __init__(self, rng: np.random.Generator, population: Population) -> None:
        self._rng = rng
        self._population = population
        #: Those of this epoch that have not had a run yet.
        self.migrants: list[Individual] = []

    def next_runs(self, workspace: Workspace, outlook: Outlook, count: int) -> list[AnnealingRun]:
        """That many, all from the population as it now is."""
        has_front = workspace.context.has_front
        settings = outlook.settings
        migrant_count = (
            min(len(self.migrants), self._rng.binomial(count, EVOLUTION.migrant_probability)) if has_front else 0
        )
        migrants = [self.migrants.pop() for _ in range(migrant_count)]
        parents = [(migrant, migrant.genome.copy()) for migrant in migrants]
        migrant_work = min(outlook.full * EVOLUTION.least_child_effort, outlook.budget * EVOLUTION.migrant_share)
        coolings = [(migrant_work, settings.warm)] * migrant_count
        if child_count := count - migrant_count:
            varied = settings.breeds and outlook.budget > EVOLUTION.runs_to_breed * outlook.full
            parents += self._population.breed(workspace, child_count, varied=varied)
            coolings += [
                child_cooling(outlook, has_front, strength) for strength in self._rng.random(child_count).tolist()
            ]
        values = np.array([mother.values for mother, _ in parents])
        goals = self._population.scalarisations_near(workspace, values, outlook.spans, settings.takes_caps)
        return [
            AnnealingRun(genome, goal, temperature, settings.cold, int(work) + 1, settings)
            for (_, genome), goal, (work, temperature) in zip(parents, goals, coolings, strict=True)
        ]


def child_cooling(outlook: Outlook, has_front: bool, strength: float) -> tuple[float, float]:
    """The work and the first temperature of a child's run, which both rise with a strength from 0 to 1."""
    settings = outlook.settings
    least = EVOLUTION.least_child_effort
    effort = least * (EVOLUTION.most_child_effort[has_front] / least) ** strength
    work = min(outlook.full, outlook.budget * EVOLUTION.child_share[has_front]) * effort
    return work, settings.warm * (settings.hot / settings.warm) ** (strength * min(1.0, work / (outlook.full * least)))
