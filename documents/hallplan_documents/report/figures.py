"""The server's figures for a layout, in the form in which the report shows them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan.v1.objectives_pb2 import Figures, FlowCost
from hallplan.v1.problem_pb2 import METRIC_RECTILINEAR
from hallplan_documents.drawing.scene import TOLERANCE, Scene
from hallplan_documents.drawing.text import number

Floats = NDArray[np.float64]

_UNLISTED = FlowCost()


class Change(NamedTuple):
    """A difference from the current layout as signed text, with the verdict 'better', 'worse' or 'same'."""

    text: str
    verdict: str

    @classmethod
    def between(cls, old: float, new: float, sign: int, resolution: float, *, of_shares: bool = False) -> "Change":
        """States a change in percent of the old value's size, in points for shares, or as it is from 0."""
        difference = new - old
        if abs(difference) <= resolution * max(abs(old), abs(new)):
            return cls("0.0 points" if of_shares else "0.0%", "same")
        if of_shares:
            size = f"{_tenths(100 * abs(difference))} points"
        else:
            size = f"{_tenths(100 * abs(difference / old))}%" if old else number(abs(difference))
        return cls(("+" if difference > 0 else "−") + size, "better" if sign * difference > 0 else "worse")


def _tenths(value: float) -> str:
    """A change that is not 0 never reads as 0.0."""
    return f"{value:,.1f}" if 0.05 <= value < 1e6 else number(value, 1)


class Traffic(NamedTuple):
    """The distances and costs of one layout's flows. The arrays have an entry for each of the scene's routes.

    The server lists only the dearest of very many flows. The others are not `listed`, and `travel` is then unknown.
    """

    listed: NDArray[np.bool_]
    distance: Floats
    cost: Floats
    backflow: NDArray[np.bool_]
    travel: float | None
    backflow_share: float
    utilisation: float
    aisle_area: float
    aisle_length: float
    hours: float | None

    @classmethod
    def of(cls, scene: Scene, figures: Figures) -> "Traffic":
        """Arranges the server's flow costs in the order of the scene's routes."""
        costs = {(flow.source, flow.target, flow.metric or METRIC_RECTILINEAR): flow for flow in figures.flow_costs}
        flows = [costs.get((route.source, route.target, route.metric), _UNLISTED) for route in scene.routes]
        columns = [(flow.quantity, flow.distance, flow.cost, flow.backflow_cost) for flow in flows]
        quantity, distance, cost, backflow_cost = np.array(columns, dtype=float).reshape(-1, 4).T
        return cls(
            listed=quantity > 0,
            distance=distance,
            cost=cost,
            # Rounding may leave neighbours in a row a hair apart.
            backflow=backflow_cost * distance > TOLERANCE * cost,
            travel=float(quantity @ distance) if quantity.all() else None,
            backflow_share=figures.backflow_share,
            utilisation=figures.utilisation,
            aisle_area=figures.aisle_area,
            aisle_length=figures.aisle_length,
            hours=figures.transport_hours if figures.HasField("transport_hours") else None,
        )
