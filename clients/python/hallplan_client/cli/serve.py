"""The `serve` command. Its flags are the server's own settings, so the two cannot drift apart."""

from dataclasses import Field, asdict, fields, make_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hallplan_client.cli.flags import as_input_error
from hallplan_server.settings import Settings, flag

_METAVARS = {Path | None: "PATH", int: "N", float: "SECONDS", str: "TEXT", str | None: "ADDRESS"}


def _flag_field(setting: Field[Any]) -> tuple[str, Any, None]:
    """None stands for a flag that was not given, which leaves the choice to the environment."""
    kind: Any = setting.type
    default = "" if setting.default is None or kind is bool else f" Default: {setting.default}."
    option = typer.Option(flag(setting.name), help=setting.metadata["help"] + default, metavar=_METAVARS.get(kind))
    return setting.name, Annotated[kind | None, option], None


if TYPE_CHECKING:
    ServeFlags = Any
else:
    # Tokens get no flag, because every user of a machine can read a command line.
    ServeFlags = make_dataclass("ServeFlags", [_flag_field(item) for item in fields(Settings) if item.name != "tokens"])


def serve(*, given: ServeFlags) -> None:
    """Run the gRPC server.

    Each flag can be set in the environment too: --data-dir is HALLPLAN_DATA_DIR. HALLPLAN_TOKENS lists tokens.
    """
    with as_input_error():
        settings = Settings.load(**asdict(given))
    from hallplan_server.serve import serve as run_server

    raise typer.Exit(run_server(settings))
