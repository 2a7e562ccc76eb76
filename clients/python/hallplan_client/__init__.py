"""The Python client of hallplan. The names in `__all__` and the messages in `hallplan.v1` are public."""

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

__all__ = [
    "Client",
    "DeadlineExceededError",
    "Fault",
    "InvalidArgumentError",
    "NotFoundError",
    "ResourceExhaustedError",
    "ServiceError",
    "Tls",
    "UnauthenticatedError",
    "UnavailableError",
]
