"""The Python client of hallplan. The names in `__all__` and the messages in `hallplan.v1` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan_client.client import Client
    from hallplan_client.connection import Tls
    from hallplan_client.errors import (
        DeadlineExceededError,
        Fault,
        InvalidArgumentError,
        NotFoundError,
        ResourceExhaustedError,
        ServiceError,
        UnauthenticatedError,
        UnavailableError,
    )
    from hallplan_client.examples import example
    from hallplan_documents.drawing.svg import draw
    from hallplan_documents.files import (
        InputError,
        ReadOptions,
        read_layout,
        read_problem,
        read_problem_with_report,
        write_problem,
    )

__all__ = [
    "Client",
    "DeadlineExceededError",
    "Fault",
    "InputError",
    "InvalidArgumentError",
    "NotFoundError",
    "ReadOptions",
    "ResourceExhaustedError",
    "ServiceError",
    "Tls",
    "UnauthenticatedError",
    "UnavailableError",
    "draw",
    "example",
    "read_layout",
    "read_problem",
    "read_problem_with_report",
    "write_problem",
]

_HOMES = (
    "hallplan_client.errors",
    "hallplan_documents.files",
    "hallplan_client.examples",
    "hallplan_client.connection",
    "hallplan_client.client",
    "hallplan_documents.drawing.svg",
)

if not TYPE_CHECKING:
    # Names load on first use, so that the command can catch Ctrl-C before any slow import.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                module = import_module(home)
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
