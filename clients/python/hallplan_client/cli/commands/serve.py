"""The commands of the server. The flags of `serve` are the server's own settings, so the two cannot drift apart."""

import time
from dataclasses import Field, asdict, fields, make_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hallplan_client.cli.flags import as_input_error
from hallplan_client.cli.signals import interruptible
from hallplan_client.cli.terminal import Status, say, tell
from hallplan_server.settings import Settings, flag

_METAVARS = {Path | None: "PATH", int: "N", float: "SECONDS", str: "TEXT", str | None: "ADDRESS"}


def _flag_field(setting: Field[Any]) -> tuple[str, Any, None]:
    """None stands for a flag that was not given, which leaves the choice to the environment."""
    kind: Any = setting.type
    if kind == tuple[str, ...]:
        kind = list[str]
    default = f" Default: {setting.default}." if setting.default else ""
    metavar = setting.metadata["unit"] or _METAVARS.get(kind)
    option = typer.Option(flag(setting.name), help=setting.metadata["help"] + default, metavar=metavar)
    return setting.name, Annotated[kind | None, option], None


if TYPE_CHECKING:
    ServeFlags = Any
else:
    # Tokens get no flag, because every user of a machine can read a command line.
    ServeFlags = make_dataclass("ServeFlags", [_flag_field(item) for item in fields(Settings) if item.name != "tokens"])


def serve(*, given: ServeFlags) -> None:
    """Run the server, for gRPC and with --http for HTTP too.

    Each flag can be set in the environment too: --data-dir is HALLPLAN_DATA_DIR. HALLPLAN_TOKENS lists tokens.
    """
    with as_input_error():
        values = {name: tuple(value) if isinstance(value, list) else value for name, value in asdict(given).items()}
        settings = Settings.load(**values)
    from hallplan_server.serve import serve as run_server

    raise typer.Exit(run_server(settings))


def compile_kernels() -> None:
    """Compile every search kernel now, on all cores, so that no request waits for one.

    They suit this kind of processor, and are kept in HALLPLAN_CACHE_DIR or the user's cache folder.
    """
    from hallplan_server.compile import compile_ahead
    from hallplan_server.errors import StartError

    started = time.monotonic()

    def show(done: int, total: int) -> None:
        tell(f"Compiled {done} of {total} after {time.monotonic() - started:.0f} s" if done else "Compiling the search")

    try:
        with interruptible():
            folder = compile_ahead(show)
    except StartError as error:
        tell(f"Error: {error}")
        raise typer.Exit(Status.FAULT) from None
    say(f"Every kernel is compiled, in {folder}")
