"""The arguments and flags that several commands share."""

import functools
import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from hallplan.v1.objectives_pb2 import Objective
from hallplan.v1.optimization_pb2 import ObjectiveLimit
from hallplan_client import messages
from hallplan_client.cli.terminal import tell
from hallplan_client.client import Client
from hallplan_client.connection import Tls
from hallplan_documents.files import InputError
from hallplan_documents.objectives import shown

MAX_INT32 = 2**31 - 1
_COMPILING = "Compiling the search. This happens once for each kind of problem, and takes up to a minute."
_USUAL_OBJECTIVES = ",".join(measure.name for measure in shown())

ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="A JSON file, a workbook, a DXF, or a folder of tables and drawings.")
]
ProblemFiles = Annotated[
    list[Path],
    typer.Argument(metavar="PROBLEM", help="A JSON file, a workbook, CSV, TSV or DXF files, or their folder."),
]
LayoutFile = Annotated[
    Path | None,
    typer.Argument(metavar="LAYOUT", help="JSON, a table, a DXF or a saved answer. Default: the current layout."),
]
Member = Annotated[str | None, typer.Option("--id", "--member", metavar="ID", help="Which layout of a saved front.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the response as JSON, and nothing else.")]
Objectives = Annotated[
    str | None,
    typer.Option(metavar="LIST", help=f"Some of {','.join(messages.OBJECTIVES)}. Default: {_USUAL_OBJECTIVES}."),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(metavar="LIST", help="The most allowed, or the least closeness: moves=5,envelope-area=6000."),
]
Current = Annotated[
    Path | None, typer.Option(metavar="LAYOUT", help="The layout to compare with, in place of the problem's own.")
]


def time_limit_flag(default: int) -> Any:
    """Return the `--time-limit` option. `default` only appears in its help, since the server applies it."""
    return typer.Option(metavar="SECONDS", help=f"How long to solve. Default: {default}.")


def seed_flag(default: str) -> Any:
    """Return the `--seed` option, whose help describes the default with the given words."""
    return typer.Option(metavar="N", min=0, max=2**32 - 1, help=f"The random seed. Default: {default}.")


def tuning_flag(text: str, metavar: str, *names: str, **limits: Any) -> Any:
    """Return an option that is listed under the search's own heading."""
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Steering the search", **limits)


def count_flag(text: str, *names: str) -> Any:
    """Return such an option for a whole number above 0."""
    return tuning_flag(text, "N", *names, min=1, max=MAX_INT32)


Generations = Annotated[
    int | None,
    count_flag("Stop after this many: seed and islands then fix the answer.", "--max-generations", "--generations"),
]
Islands = Annotated[int | None, count_flag("Populations searched side by side. Default: one per core.")]
Seed = Annotated[int | None, seed_flag("0")]


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass parameter into one flag per field, which typer cannot do itself."""
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: item.annotation for name, item in declared.items() if is_dataclass(item.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        grouped = {name: group(**{key: values.pop(key) for key in members[name]}) for name, group in groups.items()}
        command(**values, **grouped)

    flat: list[inspect.Parameter] = []
    for name, parameter in declared.items():
        if name in groups:
            flat.extend(members[name].values())
        else:
            flat.append(parameter)
    spread.__signature__ = inspect.Signature([item.replace(kind=item.KEYWORD_ONLY) for item in flat])  # type: ignore[attr-defined]
    spread.__annotations__ = {item.name: item.annotation for item in flat}
    return spread


@contextmanager
def as_input_error(flag: str = "") -> Iterator[None]:
    """Turn an OSError or a ValueError in the block into an InputError; the latter's message starts with `flag`.

    It is for library calls whose only way to fail is a value or file that the user named.
    """
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}); check the path") from None
    except ValueError as error:
        raise InputError(f"{flag}: {error}" if flag else str(error)) from None


def objectives_in(text: str | None) -> list[Objective.ValueType]:
    """Parse the comma-separated names of `--objectives`. Without the flag, the list is empty."""
    with as_input_error("--objectives"):
        return [] if text is None else messages.objective_values(text.strip(", ").split(","))


def limits_in(texts: Sequence[str] | None) -> list[ObjectiveLimit]:
    """Parse the NAME=VALUE entries of every `--limit`, and raise InputError for a bad or repeated one."""
    limits: dict[Objective.ValueType, float] = {}
    entries = [entry for text in texts or () for entry in text.strip(", ").split(",")]
    for entry in entries:
        name, _, text = (part.strip() for part in entry.partition("="))
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"--limit cannot hold {entry!r}; write it as moves=5,envelope-area=6000")
        with as_input_error("--limit"):
            [objective] = messages.objective_values(name)
        if objective in limits:
            raise InputError(f"--limit names {name!r} twice; keep one")
        limits[objective] = value
    return messages.objective_limits(limits)


def _service(text: str, metavar: str | None, variable: str | None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, envvar=variable, rich_help_panel="Using a server")


@dataclass(frozen=True)
class Connection:
    """The flags that say which server to call, and with what credentials."""

    server: Annotated[
        str | None, _service("The server to call. Default: a private one.", "HOST:PORT", "HALLPLAN_SERVER")
    ] = None
    token_file: Annotated[
        Path | None, _service("Holds the token. Default: HALLPLAN_TOKEN, or HALLPLAN_TOKEN_FILE.", "FILE", None)
    ] = None
    tls: Annotated[bool, _service("Use TLS. The next four flags imply it.", None, "HALLPLAN_TLS", "--tls")] = False
    ca_cert: Annotated[Path | None, _service("The authority to trust (PEM).", "FILE", "HALLPLAN_CA_CERT")] = None
    client_cert: Annotated[Path | None, _service("For mutual TLS (PEM).", "FILE", "HALLPLAN_CLIENT_CERT")] = None
    client_key: Annotated[Path | None, _service("For mutual TLS (PEM).", "FILE", "HALLPLAN_CLIENT_KEY")] = None
    server_name: Annotated[
        str | None, _service("The name in the server's certificate.", "NAME", "HALLPLAN_SERVER_NAME")
    ] = None
    allow_plaintext_token: Annotated[
        bool, _service("Send the token to another machine without TLS.", None, None, "--allow-plaintext-token")
    ] = False

    def wanted_tls(self) -> Tls | None:
        """Return the TLS that the flags ask for, if any."""
        tls = Tls(ca=self.ca_cert, cert=self.client_cert, key=self.client_key, server_name=self.server_name)
        return tls if self.tls or tls != Tls() else None

    def open(self, *, announces_compile: bool = True) -> Client:
        """Return a client of the `--server` address or, without one, of a new private server."""
        if self.server is None:
            return Client.local(on_compile=(lambda: tell(_COMPILING)) if announces_compile else None)
        with as_input_error():
            return Client(
                self.server,
                tls=self.wanted_tls(),
                token_file=self.token_file,
                allow_plaintext_token=self.allow_plaintext_token,
            )
