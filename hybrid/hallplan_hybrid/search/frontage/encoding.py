"""The frontage encoding as the engine sees it."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.geometry.frontage import Roadside
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Encoding
from hallplan_hybrid.search.free.encoding import FreeDecoder, FreeEncoding
from hallplan_hybrid.search.free.records import FreeState
from hallplan_hybrid.search.frontage.annealing import anneal_frontage
from hallplan_hybrid.search.frontage.records import PRESSURE, Frontage
from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Schedule
from hallplan_hybrid.search.plan import EncodingName

# Many short runs beat a few long ones: which group takes which road is settled early, and only a new run reopens it.
_SETTINGS = AnnealingSettings(EncodingName.FRONTAGE, work_per_pair=120, heat=8, chill=0.3, ends_valid=False, restarts=4)
#: Of the steps: insertions, exchanges, shifts, reversals, changes of form and transplants.
OPERATOR_SHARES = (0.3, 0.3, 0.15, 0.08, 0.07, 0.02)
# That a run from a valid layout opens with a transplant, whatever that costs.
_OPENING_TRANSPLANT = 0.6


class FrontageEncoding(Encoding):
    """The free encoding seeds, scores and finishes its layouts, and must list their breaches."""

    settings = _SETTINGS

    def __init__(self, free: FreeEncoding, lanes: Sequence[Roadside]) -> None:
        self.free = free
        self.data = free.data
        self.lanes = lanes

    def decoder(self, archive: LocalArchive, state: FreeState) -> "FrontageDecoder":
        return FrontageDecoder(self, archive, state)


class FrontageDecoder(FreeDecoder):
    """A layout tells who stands in which lane, so a run carries only what a free one does."""

    def __init__(self, encoding: FrontageEncoding, archive: LocalArchive, state: FreeState) -> None:
        super().__init__(encoding.free, archive, state)
        state.least_breach = PRESSURE.least_breach * encoding.data.hall.spacing
        self._frontage = frontage_of(encoding.lanes)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        anneal_frontage(
            self._data, self._state, schedule, self._archive, self._frontage, self._multipliers, genome, steps
        )

    def improve(self, schedule: Schedule, genome: Genome, work: int) -> bool:
        """That is the free decoder's work."""
        return False


def frontage_of(lanes: Sequence[Roadside]) -> Frontage:
    """With those lanes, of which there must be some, and no members yet."""
    count = len(lanes)
    roads, sides, edges, lows, highs, depths = zip(*lanes, strict=True)
    lane_at = {(road, side): lane for lane, (road, side) in enumerate(zip(roads, sides, strict=True))}
    frontage = Frontage.new()
    frontage.lane_count = count
    frontage.side[:count] = sides
    frontage.opposite[:count] = [lane_at.get((road, side ^ 2), lane) for (road, side), lane in lane_at.items()]
    frontage.edge[:count] = edges
    frontage.low[:count] = lows
    frontage.high[:count] = highs
    frontage.depth[:count] = np.max(depths, axis=1)
    frontage.shares[:] = np.cumsum(OPERATOR_SHARES)
    frontage.opening_transplant = _OPENING_TRANSPLANT
    return frontage
