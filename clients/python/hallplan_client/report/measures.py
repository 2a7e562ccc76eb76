"""The numbers that a report states about a layout."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan.v1 import objectives_pb2
from hallplan.v1.objectives_pb2 import Objectives
from hallplan_client.drawing.plant import TOLERANCE, Box, Plant, travel
from hallplan_client.drawing.text import number

Floats = NDArray[np.float64]


class Measure(NamedTuple):
    """One objective. `sign` is 1 where more is better."""

    objective: int
    criterion: str
    field: str
    name: str
    unit: str
    sign: int

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def of(self, objectives: Objectives) -> float:
        return float(getattr(objectives, self.field))


MEASURES = (
    Measure(objectives_pb2.OBJECTIVE_HANDLING_COST, "handlingCost", "handling_cost", "Handling cost", "", -1),
    Measure(objectives_pb2.OBJECTIVE_CLOSENESS, "closeness", "closeness", "Closeness", "points", 1),
    Measure(objectives_pb2.OBJECTIVE_ENVELOPE_AREA, "envelopeArea", "envelope_area", "Envelope area", "m²", -1),
)


class Change(NamedTuple):
    text: str
    verdict: str

    @classmethod
    def between(cls, old: float, new: float, sign: int, *, of_shares: bool = False) -> "Change":
        """In percent of the old value's size; in points for shares; as it is where the old value is 0."""
        difference = new - old
        if abs(difference) <= 1e-9 * max(abs(old), abs(new)):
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
    """The arrays have an entry for each of the plant's routes."""

    distance: Floats
    cost: Floats
    backflow_cost: Floats
    backflow: NDArray[np.bool_]
    travel: float

    @property
    def backflow_share(self) -> float:
        return float(self.backflow_cost.sum() / self.cost.sum()) if self.cost.any() else 0.0


class Meter:
    """Splits a layout's handling cost by flow: an optimisation's result holds only the total."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._index = {name: place for place, name in enumerate([*plant.departments, *plant.docks])}
        ends = [(self._index[route.source], self._index[route.target]) for route in plant.routes]
        self._source, self._target = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        self.quantity: Floats = np.array([route.quantity for route in plant.routes], dtype=float)
        self._price = np.array([route.cost_per_metre for route in plant.routes], dtype=float)

    def traffic(self, boxes: Mapping[str, Box]) -> Traffic:
        """For a layout that places every department."""
        plant, places = self._plant, {**boxes, **self._plant.docks}
        points = np.array([places[name][:2] for name in self._index], dtype=float)
        steps = points[self._target] - points[self._source]
        metres = {way: np.maximum(step, 0) for way, step in travel(steps[:, 0], steps[:, 1]).items()}
        costs = {way: self._price * plant.weights[way] * metres[way] for way in metres}
        none, distance = np.zeros(len(steps)), np.abs(steps).sum(axis=1)
        return Traffic(
            distance=distance,
            cost=sum(costs.values(), none),
            backflow_cost=sum((costs[way] for way in plant.backward), none),
            backflow=sum((metres[way] for way in plant.backward), none) > TOLERANCE,
            travel=float((self.quantity * distance).sum()),
        )


def utilisation(boxes: Mapping[str, Box], objectives: Objectives) -> float:
    area = sum(box.length * box.depth for box in boxes.values())
    return area / objectives.envelope_area if objectives.envelope_area else 0.0
