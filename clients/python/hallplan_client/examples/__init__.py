"""The cases shipped in the package."""

from pathlib import Path

from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.files import InputError, read_message

NAMES = ("kf", "kf-as-published", "blocks", "site", "works")


def example(name: str) -> Problem:
    """The KF valve workshop: `kf` in a hall deep enough for it, `kf-as-published` as its paper prints it.

    Three are made up: `blocks` is a block plan of areas, `site` a running plant with an outline, aisles and stations,
    and `works` an empty hall whose aisles are to be designed.
    """
    if name not in NAMES:
        raise InputError(f"there is no example {name!r}; choose one of {', '.join(NAMES)}")
    return read_message(Path(__file__).with_name(f"{name}.json"), Problem)
