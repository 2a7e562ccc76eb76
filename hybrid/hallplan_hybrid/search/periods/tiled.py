"""The annealer for stages whose departments tile the hall."""

import math
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Integers
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.stages import Layouts
from hallplan_hybrid.model.tiling import TiledPeriods, Tiling
from hallplan_hybrid.search.lattice.boards import drifts_of, prices_of
from hallplan_hybrid.search.periods.islands import Cooling, PeriodAnnealer
from hallplan_hybrid.search.periods.swaps import Boards, SwapState, anneal_swaps


class SwapParameters(NamedTuple):
    """Temperatures are multiples of the spread of what swaps change in one period of a random layout."""

    hot: float = 0.3
    cold: float = 0.03
    #: That a run starts from the best stages, and the range of its first temperature.
    reheat: float = 0.5
    warm: tuple[float, float] = (0.08, 0.2)
    #: A run's steps for each pair of departments.
    steps_per_pair: int = 5000
    #: For each unit of work, over the number of periods.
    steps_per_work: int = 50


SWAPS = SwapParameters()
_SAMPLES = 200


class TiledAnnealer(PeriodAnnealer):
    """Its runs start from one random layout for all periods, or from the best stages."""

    def __init__(self, tiling: Tiling, periods: Periods, costs: TiledPeriods, rng: np.random.Generator) -> None:
        self._tiling = tiling
        self._periods = periods
        self._costs = costs
        rising, falling = direction_weights(tiling.problem.handling).T
        self._rates = ((rising + falling) / 2)[None]
        flows = np.pad(costs.flows, ((0, 0), (0, 1), (0, 1)))
        self._weights = (flows + flows.swapaxes(1, 2))[:, None].copy()
        self._drifts = drifts_of(tiling.lines, (rising - falling) / 2, flows)[:, None]
        self._count = len(tiling.problem.departments)
        self._steps_per_work = max(1, SWAPS.steps_per_work // len(periods))
        self._state = SwapState.new()
        self._state.random_state[0] = rng.integers(1 << 63)
        self._state.best_total = math.inf
        self._reported = math.inf
        self._best_cells = np.zeros((len(periods), self._count), dtype=np.int64)
        self._unit = self._typical_change(rng)

    def begin(self, rng: np.random.Generator, best: Layouts) -> Cooling:
        if rng.random() < SWAPS.reheat:
            cells = np.array([self._cells_of(layout) for layout in best])
            hot = math.exp(rng.uniform(*np.log(SWAPS.warm)))
        else:
            cells = np.tile(rng.permutation(self._count), (len(best), 1))
            hot = SWAPS.hot
        self._load(cells)
        work = SWAPS.steps_per_pair * self._count**2 // self._steps_per_work
        return Cooling(hot * self._unit, SWAPS.cold * self._unit, work)

    def anneal(self, temperature: float, final_temperature: float, work: int) -> None:
        steps = work * self._steps_per_work
        cooling = (final_temperature / temperature) ** (1 / steps)
        anneal_swaps(self._boards, self._costs, self._state, temperature, cooling, steps)

    def take_best(self) -> Layouts | None:
        if self._state.best_total >= self._reported:
            return None
        self._reported = self._state.best_total
        layouts = map(self._tiling.layout, self._best_cells)
        return tuple(self._periods.present(period, layout) for period, layout in enumerate(layouts))

    def _load(self, cells: Integers) -> None:
        lines = self._tiling.lines
        shape = len(lines[0]), len(lines[1])
        columns, rows = np.unravel_index(cells, shape)
        seat = np.pad(np.stack([columns, rows + shape[0]], axis=1), ((0, 0), (0, 0), (0, 1)))
        prices = np.array([prices_of(lines, self._rates, *part) for part in zip(self._weights, seat, strict=True)])
        occupant = np.argsort(cells, axis=1).reshape(-1, *shape)
        tables = self._weights, prices + self._drifts, occupant, seat, cells, self._best_cells
        self._boards = Boards(np.concatenate(lines), self._rates, *tables)
        self._state.total = self._total(cells)

    def _total(self, cells: Integers) -> float:
        costs = self._costs
        handling = (costs.flows * self._tiling.distances[cells[:, :, None], cells[:, None]]).sum()
        metres = costs.metres[cells[:-1], cells[1:]]
        moving = (costs.per_move[1:] * (metres > 0) + costs.per_metre[1:] * metres).sum()
        return float(handling + moving + costs.first_move[np.arange(self._count), cells[0]].sum())

    def _cells_of(self, layout: Layout) -> Integers:
        """Each takes the nearest cell that is still free, and the absent take the rest."""
        index = self._tiling.problem.index
        centres = self._tiling.centres
        cells = np.full(self._count, -1)
        taken = np.zeros(self._count)
        for placement in layout:
            cell = (np.abs(centres - (placement.x, placement.y)).sum(axis=1) + taken).argmin()
            cells[index[placement.id]] = cell
            taken[cell] = np.inf
        cells[cells < 0] = np.flatnonzero(taken == 0)
        return cells

    def _typical_change(self, rng: np.random.Generator) -> float:
        distances = self._tiling.distances
        flows = self._costs.flows
        both_ways = flows + flows.swapaxes(1, 2)
        changes = []
        for _ in range(_SAMPLES):
            cells = rng.permutation(self._count)
            one, other = rng.choice(self._count, 2, replace=False)
            longer = distances[cells[other], cells] - distances[cells[one], cells]
            longer[[one, other]] = 0
            changes.append((both_ways[:, one] - both_ways[:, other]) @ longer)
        return float(np.sqrt(np.square(changes).mean())) or 1.0
