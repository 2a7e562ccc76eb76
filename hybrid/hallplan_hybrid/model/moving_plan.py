"""How to get from the current layout to another one, a department at a time."""

from enum import Enum, auto


class StepKind(Enum):
    MOVE = auto()
    PARK = auto()
    INSTALL = auto()
