"""The Python client of hallplan. The names in `__all__` and the messages in `hallplan.v1` are public."""

from hallplan_client.client import Client
from hallplan_client.connection import Tls
from hallplan_client.drawing.svg import draw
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
from hallplan_client.files import InputError, ReadOptions, read_layout, read_problem, write_problem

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
    "write_problem",
]
