"""The hybrid's island: a steady-state NSGA-II that anneals every offspring, for as long as the budget allows."""

import math

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.annealer import FROZEN, Aim, Annealer, Course, Individual
from hallplan_hybrid.search.epoch import Bench, Setting
from hallplan_hybrid.search.kernels.baton import taking_turns
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.population import Population

#: Offspring differ in length a thousandfold, so a generation is a fixed amount of work.
WORK_PER_GENERATION = 20_000
_SECONDS_PER_SLICE, _WORK_PER_SLICE = 0.02, 5_000
# Heats. A hot layout is fluid, a warm one keeps its outline, and in a cold one only details move.
_HOT, _WARM, _COLD = 0.15, 0.025, 0.006
# Where every department trades with most others, the finest moves are this much smaller beside a typical one.
_DENSE_CHILL, _DENSE_EFFORT = 0.33, 0.2
# A thorough annealing takes this much work times the square of the number of departments. Efforts are shares of that.
_WORK_PER_PAIR = 600
_LATTICE_EFFORT, _FRONT_EFFORT = 0.15, 0.25
_CHILD_EFFORTS, _FRONT_CHILD_EFFORTS = (0.03, 0.5), (0.03, 0.3)
_LEAST_WORK = 3000
# Shares of the budget: for founders in all, and for the one founder of a problem too large for several.
_FOUNDING_SHARE, _SOLO_SHARE = 0.35, 0.85
_RESTART_CHANCE = 0.1


class HybridIsland:
    def __init__(self, rng: np.random.Generator, starts: list[Genome]) -> None:
        self.rng, self._starts = rng, starts
        self._annealer, self._population = Annealer(), Population(rng)
        self._visitors: list[Individual] = []
        self._course: Course | None = None
        self._attempts = self._founders = self._work = 0
        # Work and seconds, both fading, whose ratio is the recent speed.
        self._pace = np.array([200.0, 0.002])

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def generations(self) -> int:
        return self._work // WORK_PER_GENERATION

    @taking_turns()
    def evolve(self, bench: Bench) -> None:
        if not self._population.members:
            self._settle(bench)
        self._visitors = [self._take_in(bench, genome) for genome in bench.while_early(bench.orders.migrants)]
        self._population.offspring += self._visitors
        if len(self._population.offspring) > Population.size(bench.setting):
            self._population.select(bench.setting)
        if self._course:
            self._annealer.resume(bench, self._course)
        # However short the epoch, it does some work.
        work = 0
        while bench.goes_on(self.generations) or not (work or bench.orders.until or bench.is_overdue()):
            started = bench.elapsed()
            if self._course is None:
                self._course = self._next_course(bench)
                self._annealer.resume(bench, self._course)
            work = self._slice(bench, self._course)
            self._annealer.advance(bench, self._course, work)
            self._work += work
            squeezed_in = not self._course.aim.price.any() and bench.floor["excess"] == 0
            if squeezed_in:
                self._population.offspring.append(self._annealer.rate(bench, self._course.genome))
                self._course = None
            elif self._course.done == self._course.length:
                self._population.offspring.append(self._annealer.finish(bench, self._course))
                self._course = None
            spent = bench.elapsed() - started
            self._pace = self._pace * math.exp(-2 * spent) + (work, spent)

    def _take_in(self, bench: Bench, genome: Genome) -> Individual:
        return self._annealer.rate(bench, bench.setting.seeder.completed(genome, self.rng))

    def _settle(self, bench: Bench) -> None:
        """Rate the caller's layouts and the first seeds, and measure moves on the best of them."""
        population, annealer = self._population, self._annealer
        population.offspring = [self._take_in(bench, start) for start in bench.while_early(self._starts)]
        seeds = [self._new_seed(bench.setting), bench.setting.seeder.shelved(self.rng, first_fit=True)]
        population.offspring += [annealer.rate(bench, seed) for seed in seeds]
        self._starts = [population.offspring[0].genome.copy()]
        population.select(bench.setting)
        genome = population.fittest.genome.copy()
        annealer.calibrate(bench, genome)
        population.offspring.append(annealer.rate(bench, genome))

    def _new_seed(self, setting: Setting) -> Genome:
        if setting.options.parts.slp_seeding and self._founders % 3 < 2:
            return setting.seeder.planned(self.rng, 0.3)
        return setting.seeder.shuffled(self.rng)

    def _speed(self) -> float:
        return float(self._pace[0] / self._pace[1])

    def _work_left(self, bench: Bench) -> float:
        if generations := bench.setting.options.max_generations:
            return generations * WORK_PER_GENERATION - self._work
        return max(1.0, (bench.orders.seconds_left - bench.elapsed()) * self._speed())

    def _slice(self, bench: Bench, course: Course) -> int:
        """How much work to do now. A course that would outlast the search is cut to fit, and cools faster."""
        course.length = min(course.length, course.done + max(1, int(0.99 * self._work_left(bench)) - 100))
        end = course.length // 2 if course.done < course.length // 2 else course.length
        if bench.orders.until is None:
            most = max(50, int(min(_SECONDS_PER_SLICE, bench.orders.seconds - bench.elapsed()) * self._speed()))
        else:
            most = _WORK_PER_SLICE - self._work % _WORK_PER_SLICE
        return min(end - course.done, most)

    def _next_course(self, bench: Bench) -> Course:
        setting, population, rng = bench.setting, self._population, self.rng
        if len(population.offspring) > (7 if setting.has_front and self._founders > 8 else 0):
            population.select(setting)
        if population.fittest.excess > 0:
            return self._squeeze_in(bench)
        lattice, left = setting.lattice, self._work_left(bench)
        on_lattice = lattice is not None and (lattice.is_complete or rng.random() < 0.85)
        thorough = _thorough_work(setting, on_lattice)
        founding = self._founders < population.size(setting) and self._work + thorough < _FOUNDING_SHARE * (
            self._work + left
        )
        restarting = thorough < left / 4 and rng.random() < _RESTART_CHANCE * (0.2 if setting.has_front else 1)
        if founding or restarting:
            course = self._founder(bench, population.aim(setting, self._spans(bench)), thorough)
        elif not self._founders:
            # There is time for one annealing only, so it aims at the middle of the front.
            aim = Aim(np.isin(np.arange(3), setting.searched) / self._spans(bench))
            course = self._founder(bench, aim, left * (_FOUNDING_SHARE if setting.has_front else _SOLO_SHARE))
        else:
            course = self._child(bench, thorough, self._work + left)
        # Setting a course up holds the GIL, so a shorter one would keep the other islands waiting.
        course.length, course.on_lattice = max(course.length, _LEAST_WORK), on_lattice
        if not setting.options.parts.annealing:
            course.heat, course.final_heat, course.length = FROZEN, FROZEN, min(course.length, int(thorough / 30))
        return course

    def _squeeze_in(self, bench: Bench) -> Course:
        """Until there is a valid layout, only excess counts. Each attempt is longer than the last."""
        rng, seeder, choice = self.rng, bench.setting.seeder, self._attempts % 4
        if choice == 0:
            genome = seeder.shelved(rng, first_fit=rng.random() < 0.3)
        else:
            genome = self._new_seed(bench.setting) if choice == 2 else self._population.fittest.genome.copy()
        self._attempts += 1
        work = min(100 * genome.shape[1] * 1.15 ** min(self._attempts, 40), self._work_left(bench) / 3)
        return Course(genome, Aim(np.zeros(3)), _HOT * 0.1 ** rng.random(), _COLD / 3, int(work) + 1)

    def _founder(self, bench: Bench, aim: Aim, work: float) -> Course:
        genome = self._starts.pop() if self._starts else self._new_seed(bench.setting)
        if not self._annealer.mend(bench, genome):
            # In a hall this full, annealing would not make the seed valid either.
            genome = self._population.fittest.genome.copy()
        self._founders += 1
        return Course(genome, aim, _HOT, _COLD * _chill(bench.setting), int(work) + 1)

    def _child(self, bench: Bench, thorough: float, budget: float) -> Course:
        """A short, cool annealing explores around its parent, and a long, warm one can rebuild it."""
        setting, population, spans = bench.setting, self._population, self._spans(bench)
        warm, cold = _WARM * _chill(setting), _COLD * _chill(setting)
        shortest, longest = _FRONT_CHILD_EFFORTS if setting.has_front else _CHILD_EFFORTS
        if setting.has_front and self._visitors and self.rng.random() < 0.5:
            visitor, work = self._visitors.pop(), min(thorough * shortest, budget / 300)
            aim = population.aim(setting, spans, visitor)
            return Course(visitor.genome.copy(), aim, warm, cold, int(work) + 1)
        if budget > 4 * thorough:
            mother, genome = population.breed(setting)
        else:
            # There is no time to mend what crossover breaks.
            mother = population.pick() if setting.has_front else population.fittest
            genome = mother.genome.copy()
        strength = self.rng.random()
        work = min(thorough, budget / (8 if setting.has_front else 2)) * shortest * (longest / shortest) ** strength
        heat = warm * (_HOT / warm) ** (strength * min(1.0, work / (thorough * shortest)))
        return Course(genome, population.aim(setting, spans, mother), heat, cold, int(work) + 1)

    def _spans(self, bench: Bench) -> Floats:
        known = bench.orders.known
        return np.asarray(np.maximum(np.ptp(known, axis=0) if len(known) else 0, self._annealer.typical))


def _chill(setting: Setting) -> float:
    return _DENSE_CHILL if setting.plant.hall["dense"] and setting.lattice is None else 1.0


def _thorough_work(setting: Setting, on_lattice: bool) -> float:
    """The length of annealing past which several runs do better than one."""
    work = _WORK_PER_PAIR * float(setting.plant.hall["movable"]) ** 2
    work *= _LATTICE_EFFORT if on_lattice else _DENSE_EFFORT if setting.plant.hall["dense"] else 1
    return max(3000.0, work * (_FRONT_EFFORT if setting.has_front else 1))
