"""What is known when the next run is planned."""

from typing import NamedTuple

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION


class Outlook(NamedTuple):
    """Amounts are work."""

    #: Of the encoding that gets the run.
    settings: AnnealingSettings
    #: What a full run takes, what the island has done, and what its phase has left.
    full: float
    done: int
    left: float
    #: Each objective's range on the front, or at least its typical change.
    spans: Floats

    @property
    def budget(self) -> float:
        """The phase's whole work."""
        return self.done + self.left

    @property
    def has_time_to_restart(self) -> bool:
        """Whether enough full runs are left for a new seed to catch up."""
        return self.left > EVOLUTION.runs_to_breed * self.full


def full_work(workspace: Workspace, settings: AnnealingSettings) -> float:
    """The length of a full run, past which several runs do better than one."""
    effort = EVOLUTION.initial_effort[workspace.context.has_front]
    return max(settings.work_per_pair * float(workspace.data.hall.movable) ** 2 * effort, ANNEALING.least_work)
