"""The corridor encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.search.corridor.double_row import improve
from hallplan_hybrid.search.corridor.insertion import Line, anneal_line
from hallplan_hybrid.search.corridor.structure import Corridor
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, Encoding
from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Schedule, X
from hallplan_hybrid.search.kernels.runs import FROZEN
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.rows.encoding import RowEncoding
from hallplan_hybrid.search.rows.loading import load
from hallplan_hybrid.search.rows.records import RowState

_SETTINGS = AnnealingSettings(EncodingName.CORRIDOR, work_per_pair=10, heat=10, fineness=0.2, restarts=5)
_INSERTIONS_EACH = 8


class CorridorEncoding(Encoding):
    """Its layouts are rows, so the row encoding seeds and scores them."""

    def __init__(self, rows: RowEncoding, corridor: Corridor) -> None:
        self.data = rows.data
        self.settings = _SETTINGS
        self.corridor = corridor

    def decoder(self, archive: LocalArchive, state: RowState) -> "CorridorDecoder":
        return CorridorDecoder(self, state)


class CorridorDecoder(Decoder):
    """It offers the archive nothing: the descent that ends each run does that."""

    def __init__(self, encoding: CorridorEncoding, state: RowState) -> None:
        self._data = encoding.data
        self._corridor = encoding.corridor
        self._state = state

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        self._line = line_of(self._corridor, genome)
        load(self._data, self._state, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        temperature = schedule.temperature / schedule.unit * self._corridor.typical
        anneal_line(self._line, self._state, temperature, schedule.cooling, steps)
        self._corridor.fill(genome, self._line.order)

    def improve(self, schedule: Schedule, genome: Genome, work: int) -> bool:
        """One row gets a descent by best insertions, which row moves seldom find. Two get a beam search."""
        corridor = self._corridor
        if len(corridor.lines) == 1:
            line = line_of(corridor, genome)
            anneal_line(line, self._state, FROZEN * corridor.typical, 1.0, _INSERTIONS_EACH * genome.shape[1])
            corridor.fill(genome, line.order)
        else:
            improve(corridor, genome, work, np.random.default_rng(self._state.random_state))
        load(self._data, self._state, genome)
        return True


def line_of(corridor: Corridor, genome: Genome) -> Line:
    """The genome's order. Two rows are taken as one of half the lengths, which has nearly the same best order."""
    order = np.argsort(genome[X], kind="stable")
    rank = np.argsort(order)
    balances = (corridor.weights * np.sign(rank - rank[:, None])).sum(axis=1) + corridor.pulls
    return Line(corridor.weights, corridor.lengths / len(corridor.lines), balances, order, np.zeros(len(order)))
