"""How a server is set up. Each field is a flag, `--max-solves`, and a variable, `HALLPLAN_MAX_SOLVES`."""

import ipaddress
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

LOG_LEVELS = ("debug", "info", "warning", "error")
_SWITCH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}
_RANGES = {
    "max_solves": (1, 256),
    "max_queue": (0, 1000),
    "max_runs": (1, 100_000),
    "max_streams": (1, 10_000),
    "max_time_limit": (0.001, 1e7),
    "max_document_seconds": (0.001, 3600),
    "max_document_memory": (256, 1 << 20),
    "drain_seconds": (0, 1e6),
    "keep_runs": (0.00001, 36_500),
}
_ORIGIN = re.compile(r"https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?")


class SettingsError(ValueError):
    """A setting cannot be used. The message names the flag and the cure."""


def flag(name: str) -> str:
    """Return a setting's name as it is written on the command line, such as `--max-solves`."""
    return "--" + name.replace("_", "-")


def split_address(address: str) -> tuple[str, int]:
    """Split `HOST:PORT` into the host, without IPv6 brackets, and the port. A bad address raises ValueError."""
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise ValueError(address)
    if ":" in host and not (host.startswith("[") and host.endswith("]")):
        raise ValueError(address)
    return host.strip("[]"), int(port)


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach that host."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _about(text: str, parse: Callable[[str], Any] = str, unit: str | None = None) -> dict[str, Any]:
    return {"help": text, "parse": parse, "unit": unit}


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


@dataclass(frozen=True)
class Settings:
    """Everything that an operator can set. Values out of range or unsafe together raise SettingsError."""

    listen: str = field(default="127.0.0.1:50051", metadata=_about("HOST:PORT to serve on. Port 0 takes a free one."))
    http: str | None = field(default=None, metadata=_about("HOST:PORT to serve every call on as HTTP and JSON too."))
    cors_origin: tuple[str, ...] = field(
        default=(),
        metadata=_about("A web origin that may call over HTTP, such as https://plan.example. Repeatable.", _words),
    )
    data_dir: Path | None = field(
        default=None, metadata=_about("Folder of the run store. Without it, durable runs are refused.", Path)
    )
    keep_runs: float | None = field(
        default=None, metadata=_about("Remove runs this many days after they end. Default: never.", float, "DAYS")
    )
    max_solves: int = field(default=2, metadata=_about("Solves at once. They share every core.", int))
    max_queue: int = field(default=16, metadata=_about("Calls that may wait for a solver.", int))
    max_runs: int = field(default=100, metadata=_about("Durable runs that may be queued or running.", int))
    max_streams: int = field(default=256, metadata=_about("Streams that may be open at once.", int))
    max_time_limit: float = field(default=3600.0, metadata=_about("The longest time limit, in seconds.", float))
    max_document_seconds: float = field(
        default=60.0, metadata=_about("The longest that reading or rendering a file may take.", float)
    )
    max_document_memory: int = field(
        default=1024, metadata=_about("The memory that it may take, on Linux.", int, "MIB")
    )
    drain_seconds: float = field(default=20.0, metadata=_about("How long calls may go on after SIGTERM.", float))
    tls_cert: Path | None = field(default=None, metadata=_about("The server's certificate chain (PEM).", Path))
    tls_key: Path | None = field(default=None, metadata=_about("The server's private key (PEM).", Path))
    tls_client_ca: Path | None = field(
        default=None, metadata=_about("Require client certificates signed by this authority (PEM).", Path)
    )
    token_file: Path | None = field(default=None, metadata=_about("Require a bearer token: one a line.", Path))
    # This one has no flag, because every user of a machine can read a command line.
    tokens: tuple[str, ...] = field(
        default=(),
        repr=False,
        metadata=_about("Bearer tokens, split by commas.", _words),
    )
    allow_insecure: bool = field(
        default=False,
        metadata=_about("Listen beyond loopback without TLS or authentication.", lambda text: _SWITCH[text.lower()]),
    )
    health_listen: str | None = field(default=None, metadata=_about("HOST:PORT that serves health alone, without TLS."))
    metrics_listen: str | None = field(default=None, metadata=_about("HOST:PORT that serves Prometheus metrics."))
    scheduler: str | None = field(default=None, metadata=_about("Address of a Dask scheduler to search on."))
    log_level: str = field(default="info", metadata=_about("debug, info, warning or error.", str.lower))

    @classmethod
    def load(cls, environment: Mapping[str, str] = os.environ, /, **flags: Any) -> "Settings":
        """Build settings from the flags that are not None, then the environment, and then the defaults."""
        values = {name: value for name, value in flags.items() if value is not None}
        for setting in fields(cls):
            variable = f"HALLPLAN_{setting.name.upper()}"
            text = environment.get(variable, "").strip()
            if text and setting.name not in values:
                try:
                    values[setting.name] = setting.metadata["parse"](text)
                except (KeyError, ValueError):
                    kind = {bool: "true or false", int: "a whole number"}.get(type(setting.default), "a number")
                    raise SettingsError(f"{variable} is {text!r}; give {kind}.") from None
        if "tokens" in values and "tokens" not in flags and not values["tokens"]:
            raise SettingsError("HALLPLAN_TOKENS holds no token; give one, or unset it.")
        return cls(**values)

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise SettingsError(f"{flag(name)} is {value}; give {low:,} to {high:,.0f}.")
        for name in ("listen", "http", "health_listen", "metrics_listen"):
            address = getattr(self, name)
            if address is None:
                continue
            try:
                split_address(address)
            except ValueError:
                cure = "give HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051"
                raise SettingsError(f"{flag(name)} is {address!r}; {cure}.") from None
        if self.log_level not in LOG_LEVELS:
            raise SettingsError(f"--log-level is {self.log_level!r}; give one of {', '.join(LOG_LEVELS)}.")
        if self.keep_runs is not None and self.data_dir is None:
            raise SettingsError("--keep-runs is about the run store; give --data-dir too.")
        self._check_origins()
        self._check_security()

    def _check_origins(self) -> None:
        if self.cors_origin and self.http is None:
            raise SettingsError("--cors-origin is about HTTP; give --http HOST:PORT too.")
        for origin in self.cors_origin:
            if not _ORIGIN.fullmatch(origin):
                cure = "give a scheme and a host in small letters with no path, such as https://plan.example:8443"
                raise SettingsError(f"--cors-origin is {origin!r}; {cure}.")

    def _check_security(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise SettingsError("--tls-cert and --tls-key go together; give both.")
        if self.tls_client_ca and not self.tls_cert:
            raise SettingsError("--tls-client-ca needs TLS; give --tls-cert and --tls-key too.")
        secure = self.tls_cert and (self.tls_client_ca or self.token_file or self.tokens)
        for name in ("listen", "http"):
            address = getattr(self, name)
            if address and not (secure or self.allow_insecure or is_loopback(split_address(address)[0])):
                raise SettingsError(
                    f"{flag(name)} {address} reaches beyond loopback. Give --tls-cert and --tls-key, with --token-file "
                    "or --tls-client-ca; or give --allow-insecure if the network is protected in another way."
                )
