"""The skyline encoding as the engine sees it. A run first anneals the order with free moves, and then packs it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hallplan_hybrid.search.engine.encoding import Decoder, Encoding
from hallplan_hybrid.search.free.encoding import FreeEncoding
from hallplan_hybrid.search.free.records import FreeState
from hallplan_hybrid.search.global_placement.inputs import network_of
from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Schedule
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.skyline.floor import PaddedFloor
from hallplan_hybrid.search.skyline.packing import Packing
from hallplan_hybrid.search.slicing.structure import Leaves

# A run ends this much colder than a free one, and packs in the colder half of its way.
_CHILL = 0.1
# The first beam's width. Each later one is twice as wide as the last.
_FIRST_WIDTH = 16
# Prices count for more after a packing that fits, and for less after one that does not.
_PRICE_RISE = 2.0
_PRICE_FALL = 0.8
_MOST_PRICE_FACTOR = 1000.0
# A beam holds at most this many placed departments, which keeps each level brief and a pickled run small.
_MOST_PLACED = 200_000
_MOST_LINKS_EACH = 50
# Extending a partial packing takes about as long as this many free moves, and this many more for each department.
_STEPS_PER_PARENT = (2.0, 0.1)
# A level takes as long as extending this many more.
_LEVEL_OVERHEAD = 20
# Finding one department's prices takes about as long as this many free moves.
_STEPS_TO_PRICE = 200


class SkylineEncoding(Encoding):
    """The free encoding seeds, scores and finishes its layouts."""

    def __init__(self, free: FreeEncoding, leaves: Leaves) -> None:
        self.data = free.data
        self.free = free
        self.floor = PaddedFloor(free.data, leaves)
        self.settings = free.settings._replace(
            encoding=EncodingName.SKYLINE, chill=_CHILL, takes_caps=False, breeds=False, stiffens=False
        )

    def decoder(self, archive: LocalArchive, state: FreeState) -> "SkylineDecoder":
        return SkylineDecoder(self, archive, state)


@dataclass
class _Progress:
    """Of a run that has begun to pack."""

    #: The layout that the free moves left, whose departments may overlap.
    order: Genome
    #: The packing in hand: the wall that it starts from, its greatest width, and the factor on its prices.
    packing: Packing | None = None
    wall: int = 0
    width: int = _FIRST_WIDTH
    price_factor: float = 1.0
    #: The steps that the run has been given and has not used.
    credit: float = 0.0
    best_energy: float = math.inf


class SkylineDecoder(Decoder):
    """Packings follow each other, from any wall, until the run ends. The cheapest is its result."""

    def __init__(self, encoding: SkylineEncoding, archive: LocalArchive, state: FreeState) -> None:
        self._data = encoding.data
        self._floor = encoding.floor
        self._free = encoding.free.decoder(archive, state)
        self._state = state
        self._carried: dict[str, Any] = {}

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        self._carried = {} if carried is None else carried
        self._free.load(genome, self._carried)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        if "progress" not in self._carried:
            is_hot = schedule.temperature**2 > schedule.hottest * schedule.coldest
            if is_hot:
                self._free.anneal(schedule, genome, best, steps)
                return
            self._carried["progress"] = _Progress(genome.copy())
        progress = self._carried["progress"]
        count = genome.shape[1]
        steps_each = _STEPS_PER_PARENT[0] + _STEPS_PER_PARENT[1] * count
        progress.credit += steps
        while progress.credit > 0:
            if progress.packing is None:
                progress.packing = self._begin(progress, schedule)
                if schedule.weights.any():
                    progress.credit -= _STEPS_TO_PRICE * count
            packing = progress.packing
            # The last beam is narrowed so that it ends just before the run does.
            affordable = (
                int(0.9 * (progress.credit + schedule.steps_left) / steps_each / packing.left) - _LEVEL_OVERHEAD
            )
            progress.credit -= (packing.width + _LEVEL_OVERHEAD) * steps_each
            packing.advance(max(min(affordable, progress.width), 1))
            if packing.width and packing.left:
                continue
            if packing.width:
                self._keep_if_better(progress, schedule, packing, genome)
            progress.packing = None
            progress.width = min(2 * progress.width, _MOST_PLACED // count)
            factor = progress.price_factor * (_PRICE_RISE if packing.width else _PRICE_FALL)
            progress.price_factor = min(factor, _MOST_PRICE_FACTOR)

    def _begin(self, progress: _Progress, schedule: Schedule) -> Packing:
        rng = np.random.default_rng(self._state.random_state)
        self._state.random_state[0] = rng.integers(1 << 63)
        progress.wall = int(rng.integers(4))
        network = network_of(self._data, schedule.weights, rng, _MOST_LINKS_EACH)
        return Packing(self._floor.pieces(progress.wall, network, progress.order, progress.price_factor, rng))

    def _keep_if_better(self, progress: _Progress, schedule: Schedule, packing: Packing, genome: Genome) -> None:
        packed = self._floor.genome(progress.wall, packing.cheapest(), progress.order)
        self._free.load(packed)
        # Exact placement closes the gaps, and offers the layout to the archive.
        schedule.places_exactly = 1
        self._free.anneal(schedule, packed, packed, 1)
        schedule.places_exactly = 0
        energy = float(schedule.weights @ self._state.value)
        if self._state.excess == 0 and energy < progress.best_energy:
            progress.best_energy = energy
            genome[:] = packed
        self._free.load(genome)
