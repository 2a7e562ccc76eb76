"""The cases shipped in the package."""

from pathlib import Path

from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.files import InputError, read_message

NAMES = ("kf", "kf-as-published", "blocks", "site")


def example(name: str) -> Problem:
    """The KF valve workshop: `kf` in a hall deep enough for it, `kf-as-published` as its paper prints it.

    Two are made up: `blocks` is a block plan of areas, and `site` a running plant with an outline, aisles and stations.
    """
    if name not in NAMES:
        raise InputError(f"there is no example {name!r}; choose one of {', '.join(NAMES)}")
    return read_message(Path(__file__).with_name(f"{name}.json"), Problem)
