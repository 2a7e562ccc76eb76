"""The weights by which a layout is recommended when the caller gives none."""

import math
from collections.abc import Sequence

from hallplan_hybrid.ahp.selection import Candidate, Defaults
from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES, Objective

# Just below that of the gains, so that moving nothing is not recommended while something can be gained.
_MOVING_WEIGHT = 0.99


def default_weights(candidates: Sequence[Candidate], defaults: Defaults) -> dict[str, float]:
    """Equal weights for the objectives, except where a front trades gains against moving.

    A limit on moving is then a budget, which may be spent. Without one, the choice is the knee of the front: the layout
    whose share of the possible gain most exceeds its share of the moving.
    """
    objectives = defaults.objectives
    gains = [objective for objective in objectives if objective not in RELOCATION_OBJECTIVES]
    if len(gains) in (0, len(objectives)):
        return {objective.json_name: 1.0 for objective in objectives}
    if defaults.moving_limited:
        return {objective.json_name: float(objective in gains) for objective in objectives}
    leads = {objective: _total_lead(candidates, objective) for objective in objectives}
    # A gain that is the same throughout must not take a share from those that can be had.
    gain_count = sum(bool(leads[objective]) for objective in gains) or len(gains)
    weights = {}
    for objective in objectives:
        share = 1 / gain_count if objective in gains else _MOVING_WEIGHT / (len(objectives) - len(gains))
        # A selection divides each objective's scaled values by their sum, which this weight undoes.
        weights[objective.json_name] = share * (leads[objective] or 1.0)
    return weights


def _total_lead(candidates: Sequence[Candidate], objective: Objective) -> float:
    """The sum of the values, scaled from 0 for the worst to 1 for the best. It is 0 where all are the same."""
    # Halved, so that no difference of finite values overflows.
    losses = [objective.sign * item.objectives[objective] / 2 for item in candidates if item.objectives]
    best = min(losses)
    worst = max(losses)
    if math.isclose(best, worst, rel_tol=objective.resolution):
        return 0.0
    return sum((worst - loss) / (worst - best) for loss in losses)
