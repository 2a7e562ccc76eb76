"""Lists the commands, and turns whatever goes wrong into a message and an exit status."""

import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from hallplan_client.cli.commands import analysis, checking, conversion, optimization, runs, staging
from hallplan_client.cli.commands.serve import compile_kernels, serve
from hallplan_client.cli.commands.studio import studio
from hallplan_client.cli.flags import with_flag_groups
from hallplan_client.cli.terminal import Status, tell, tolerate_any_text
from hallplan_client.errors import InvalidArgumentError, NotFoundError, ServiceError, UnauthenticatedError, error_lines
from hallplan_documents.files import InputError

_HELP = """Factory layout: check, repair, bound, optimise and choose.

\b
To start:
  hallplan studio
or, without a browser:
  hallplan example kf --out kf.xlsx
  hallplan optimize kf.xlsx --out out

Exit status: 0 done; 1 the answer is no; 2 bad input; 3 service fault; 130 interrupted."""

_COMMANDS: dict[str, Callable[..., None]] = {
    "studio": studio,
    "optimize": optimization.optimize,
    "stages": staging.stages,
    "select": optimization.select,
    "validate": checking.validate,
    "repair": checking.repair,
    "diagnose": analysis.diagnose,
    "bounds": analysis.bounds,
    "relationships": analysis.relationships,
    "example": conversion.example,
    "import": conversion.import_files,
    "export": conversion.export,
    "proto": conversion.proto,
    "serve": serve,
    "compile": compile_kernels,
}


class _CommandWithSections(TyperCommand):
    """Plain help, with flags under headings. Typer's boxed help cuts long flags short in 80 columns."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            heading = getattr(parameter, "rich_help_panel", None) or f"{parameter.param_type_name.title()}s"
            if record := parameter.get_help_record(ctx):
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def main(arguments: Sequence[str] | None = None) -> int:
    """Parse and run one command, explain any error on stderr, and return the exit status."""
    tolerate_any_text()
    try:
        build_app()(arguments, prog_name="hallplan")
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except InputError as error:
        tell(*(f"Error: {fault}" for fault in error.faults), *error.seen)
        return Status.BAD_INPUT
    except UnicodeEncodeError as error:
        tell(f"Error: {error.object[:60]!r} is not valid text; retype it")
        return Status.BAD_INPUT
    except ServiceError as error:
        return _explain(error)
    except Exception as error:
        if os.environ.get("HALLPLAN_DEBUG"):
            raise
        tell(f"Error: {type(error).__name__}: {error}", "Set HALLPLAN_DEBUG=1 to see where this happened.")
        return Status.FAULT
    return Status.DONE


def build_app() -> typer.Typer:
    """Return the typer application with every command, the `runs` group and `--version`."""
    app = _group(_HELP, _COMMANDS)
    app.callback()(_top_level_flags)
    app.add_typer(_group("Keep long optimisations on a server.", runs.COMMANDS), name="runs")
    return app


def _group(about: str, commands: Mapping[str, Callable[..., None]]) -> typer.Typer:
    group = typer.Typer(
        help=about,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    for name, command in commands.items():
        group.command(name, cls=_CommandWithSections)(with_flag_groups(command))
    return group


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        sys.stdout.write(f"hallplan {version('hallplan')}\n")
        raise typer.Exit


def _top_level_flags(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _explain(error: ServiceError) -> Status:
    headline, *faults = error_lines(error)
    tell(f"Error: {headline}", *faults)
    if isinstance(error, InvalidArgumentError | NotFoundError):
        return Status.BAD_INPUT
    if error.retry_after is not None and "Try again" not in headline:
        tell(f"Try again in {math.ceil(error.retry_after)} s.")
    elif isinstance(error, UnauthenticatedError):
        tell("Give a token with --token-file, or in HALLPLAN_TOKEN.")
    elif "failed to connect" in error.message or "resolving" in error.message:
        tell("Check that the server is running at the --server address, and that the TLS flags match it.")
    return Status.FAULT
