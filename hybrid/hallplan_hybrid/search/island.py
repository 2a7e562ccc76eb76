"""The hybrid's island: a steady-state NSGA-II in which every offspring is annealed."""

import math

import numpy as np

from hallplan_hybrid.model.tables import Floats
from hallplan_hybrid.search import nsga
from hallplan_hybrid.search.annealer import Aim, Annealer, Course, Individual
from hallplan_hybrid.search.epoch import Bench
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.tune import T
from hallplan_hybrid.search.variation import cross, mutate

#: Offspring differ in length a thousandfold, so a generation is a fixed amount of work.
WORK_PER_GENERATION = 20_000
_SECONDS_PER_SLICE = 0.02


class HybridIsland:
    def __init__(self, rng: np.random.Generator, starts: list[Genome]) -> None:
        self.rng, self._starts = rng, starts
        self._annealer = Annealer()
        self._population: list[Individual] = []
        self._offspring: list[Individual] = []
        self._fitness: Floats = np.zeros(0)
        self._course: Course | None = None
        self._seed: Genome | None = None
        self._founders = 0
        self._work = 0
        # Work and seconds, both fading, whose ratio is the recent speed.
        self._pace = np.array([200.0, 0.002])

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def generations(self) -> int:
        return self._work // WORK_PER_GENERATION

    def evolve(self, bench: Bench) -> None:
        if not self._population:
            self._settle(bench)
        self._visitors = [self._annealer.rate(bench, genome.copy()) for genome in self._migrants(bench)]
        self._offspring += self._visitors
        if self._course:
            self._annealer.resume(bench, self._course)
        while bench.goes_on(self.generations):
            started = bench.elapsed()
            if self._course is None:
                self._course = self._next_course(bench)
                self._annealer.resume(bench, self._course)
            course = self._course
            work = self._slice(bench, course)
            self._annealer.advance(bench, course, work)
            self._work += work
            if course.done >= course.length:
                self._offspring.append(self._annealer.finish(bench, course))
                self._course = None
            spent = bench.elapsed() - started
            self._pace = self._pace * math.exp(-spent / 0.5) + (work, spent)

    def _migrants(self, bench: Bench) -> list[Genome]:
        return [bench.setting.seeder.completed(genome, self.rng) for genome in bench.orders.migrants]

    def _slice(self, bench: Bench, course: Course) -> int:
        """How much work to do now. A course that would outlast the search is cut to fit, and cools faster."""
        course.length = min(course.length, course.done + max(1, int(0.97 * self._work_left(bench))))
        end = course.length // 2 if course.done < course.length // 2 else course.length
        if bench.orders.until is None:
            most = min(_SECONDS_PER_SLICE, bench.orders.seconds - bench.elapsed()) * self._pace[0] / self._pace[1]
        else:
            most = WORK_PER_GENERATION // 4 - self._work % (WORK_PER_GENERATION // 4)
        return max(1, min(end - course.done, int(most) + (bench.orders.until is None) * 50))

    def _work_left(self, bench: Bench) -> float:
        if generations := bench.setting.options.max_generations:
            return generations * WORK_PER_GENERATION - self._work
        return float((bench.orders.seconds_left - bench.elapsed()) * self._pace[0] / self._pace[1])

    def _settle(self, bench: Bench) -> None:
        """Rate the caller's layouts and the first seeds, and measure moves on the best of them."""
        seeder, annealer = bench.setting.seeder, self._annealer
        genomes = [seeder.completed(start, self.rng) for start in self._starts]
        genomes += [self._new_seed(bench), seeder.shelved(self.rng)]
        self._starts, self._offspring = [], [annealer.rate(bench, genome) for genome in genomes]
        self._seed = self._offspring[-2].genome.copy()
        self._select(bench)
        genome = self._population[int(self._fitness.argmax())].genome.copy()
        annealer.calibrate(bench, genome)
        self._offspring.append(annealer.rate(bench, genome))

    def _new_seed(self, bench: Bench) -> Genome:
        seeder = bench.setting.seeder
        if bench.setting.options.parts.slp_seeding and self._founders % 3 < 2:
            return seeder.planned(self.rng, 0.3)
        return seeder.shuffled(self.rng)

    def _select(self, bench: Bench) -> None:
        searched = bench.setting.searched
        # A layout that came round again would crowd out the others.
        distinct = {tuple(np.float32((*one.values, one.excess))): one for one in self._population + self._offspring}
        pool = list(distinct.values())
        values, excess = np.array([one.values[searched] for one in pool]), np.array([one.excess for one in pool])
        members, self._fitness = nsga.survive(values, T["mpop"] if len(searched) > 1 else T["pop"], excess)
        self._population, self._offspring = [pool[member] for member in members], []

    def _next_course(self, bench: Bench) -> Course:
        setting, rng = bench.setting, self.rng
        several = len(setting.searched) > 1
        if len(self._offspring) > (7 if several and self._founders > 8 else 0):
            self._select(bench)
        left = max(1.0, self._work_left(bench))
        budget = self._work + left
        full = max(3000.0, T["L"] * float(bench.plant.hall["movable"]) ** 2 * (T["mL"] if several else 1))
        on_lattice = setting.lattice is not None and (setting.lattice.is_complete or rng.random() < 0.85)
        full *= T.get("latL", 0.15) if on_lattice else 1
        size = T["mpop"] if several else T["pop"]
        founding = self._founders < size and self._work + full < T["found"] * budget
        if not self._founders or founding or (full < left / 4 and rng.random() < T["fresh"] * (0.2 if several else 1)):
            genome, self._seed = self._new_seed(bench) if self._seed is None else self._seed, None
            self._founders += 1
            alone = not founding and self._founders == 1
            length = budget * (T["found"] if several else T["solo"]) if alone else full
            course = Course(genome, self._aim(bench, None, alone), T["hi"], T["lo"], int(length) + 1, on_lattice)
        elif several and self._visitors and rng.random() < 0.5:
            visitor = self._visitors.pop()
            length = min(full * T["llo_"], budget / 300)
            course = Course(
                visitor.genome.copy(), self._aim(bench, visitor), T["rlo"], T["lo"], int(length) + 1, on_lattice
            )
        else:
            mother, genome = self._breed(bench, crossing=budget > 4 * full)
            strength = rng.random()
            low, high = (T["llo_"], T["lhi_"]) if several else (T["llo"], T["lhi"])
            length = min(full, budget / (8 if several else 2)) * low * (high / low) ** strength
            heat = T["rlo"] * (T["rhi"] / T["rlo"]) ** (strength * min(1.0, length / full / low))
            course = Course(genome, self._aim(bench, mother), heat, T["lo"], int(length) + 1, on_lattice)
        if not setting.options.parts.annealing:
            course.heat = course.final_heat = 1e-6
            course.length = min(course.length, int(full / 30))
        return course

    def _breed(self, bench: Bench, crossing: bool) -> tuple[Individual, Genome]:
        rng, fitness, hall = self.rng, self._fitness, bench.plant.hall
        mother, father = nsga.tournament(fitness, 2, rng)
        crossover, mutation = np.mean(nsga.CROSSOVER_RATES), np.mean(nsga.MUTATION_RATES)
        if bench.setting.options.parts.adaptive_rates:
            crossover = nsga.adaptive_rates(fitness, nsga.CROSSOVER_RATES)[[mother, father]].min()
            mutation = nsga.adaptive_rates(fitness, nsga.MUTATION_RATES)[mother]
        if not crossing and len(bench.setting.searched) == 1:
            mother = fitness.argmax()
        genome = self._population[mother].genome.copy()
        if crossing and mother != father and rng.random() < crossover:
            rates = np.array([hall["rate_x"], hall["rate_y"]]) + 1e-3
            genome = cross(genome, self._population[father].genome, rates, rng)
        if crossing:
            mutate(genome, float(mutation), rng)
        return self._population[mother], genome

    def _aim(self, bench: Bench, parent: Individual | None, central: bool = False) -> Aim:
        """Random weights, over the front's ranges. A parent gets weights that suit its place on the front, and at times
        a cap at its own values, which reaches the parts of a front that no weighted sum does."""
        rng, searched, known = self.rng, bench.setting.searched, bench.orders.known
        spans = np.maximum(np.ptp(known, axis=0) if len(known) else 0, self._annealer.typical)
        weights = np.zeros((4, 3))
        weights[:, searched] = 1 if central else rng.dirichlet(np.full(len(searched), T["alpha"]), 4)
        prices, surcharge = (weights + 1e-3 * (weights > 0)) / spans, np.zeros(3)
        if parent is None or len(searched) == 1:
            return Aim(prices[0], np.zeros(3), surcharge)
        values = np.array([one.values for one in self._population])
        price = prices[(prices @ parent.values - (prices @ values.T).min(axis=1)).argmin()]
        if rng.random() < T["caps"]:
            capped = rng.permutation(searched)[: rng.integers(1, len(searched))]
            surcharge[capped] = 1 / spans[capped]
            price[capped] *= 0.2
        return Aim(price, parent.values + spans * rng.normal(0, 0.02, 3), surcharge)
