"""The commands for durable runs."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from hallplan.v1.run_service_pb2 import (
    RUN_STATE_FAILED,
    CreateRunResponse,
    DeleteRunResponse,
    ListRunsResponse,
    Run,
    RunState,
    StopRunResponse,
)
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan_client.cli import flags, fronts, stages
from hallplan_client.cli.commands.optimization import Search
from hallplan_client.cli.progress import progress_display
from hallplan_client.cli.reading import Reading
from hallplan_client.cli.terminal import Status, answer, finish, table, tell
from hallplan_client.client import Client
from hallplan_client.messages import RUN_STATES, SearchOptions, StagingOptions
from hallplan_documents.files import InputError

RunId = Annotated[str, typer.Argument(metavar="RUN", help="The id that `runs create` printed.")]


def create(
    problem_files: flags.ProblemFiles,
    *,
    request_id: Annotated[
        str, typer.Option(metavar="KEY", help="Makes a retry safe: the same request returns the first run.")
    ] = "",
    search: Search,
    bounds: Annotated[bool, typer.Option("--bounds", help="Spend part of the time proving bounds.")] = False,
    for_stages: Annotated[
        bool, typer.Option("--stages", help="Plan a layout for each period, as `stages` does.")
    ] = False,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Start a run, and print its id."""
    with _connect(connection) as client:
        problem, options = search.read(problem_files, reading, bounds)
        if for_stages:
            run = client.create_stages_run(problem, request_id=request_id, **_for_stages(search, options))
        else:
            run = client.create_run(problem, request_id=request_id, **options)
    answer(CreateRunResponse(run=run), as_json, [run.id])


def _for_stages(search: Search, options: SearchOptions) -> StagingOptions:
    if options["with_bounds"]:
        raise InputError("--bounds is about a front, and stages always get a bound; leave it out")
    for name in ("objectives", "limit", "lock", "algorithm", "max_front_size", "alternatives"):
        if getattr(search, name) != getattr(Search, name):
            raise InputError(f"--{name.replace('_', '-')} is about a front, and not about --stages; leave one out")
    return StagingOptions(
        time_limit=search.time_limit,
        seed=search.seed,
        max_generations=search.max_generations,
        islands=search.islands,
        starting_layouts=options["starting_layouts"],
    )


def get(
    run_id: RunId,
    *,
    out: fronts.OutFolder = None,
    choosing: fronts.Choosing,
    as_json: flags.AsJson = False,
    connection: flags.Connection,
) -> None:
    """Show a run with its result, or its best front so far."""
    preferences = choosing.preferences()
    with _connect(connection) as client:
        fronts.check_before_solving(client, preferences, out)
        _show(client, run_id, preferences, out, as_json)


def watch(
    run_id: RunId,
    *,
    out: fronts.OutFolder = None,
    choosing: fronts.Choosing,
    as_json: flags.AsJson = False,
    connection: flags.Connection,
) -> None:
    """Follow a run to its end, then show it. Ctrl-C leaves it running."""
    preferences = choosing.preferences()
    with _connect(connection) as client:
        fronts.check_before_solving(client, preferences, out)
        with progress_display() as show:
            for run in client.watch_run(run_id):
                if run.HasField("progress"):
                    show(run.progress)
        _show(client, run_id, preferences, out, as_json)


def list_runs(
    *,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=flags.MAX_INT32, help="Only the newest N. Default: all.")
    ] = None,
    state: Annotated[
        str | None, typer.Option(metavar="LIST", help=f"Only those that are {', '.join(RUN_STATES)}. Default: all.")
    ] = None,
    as_json: flags.AsJson = False,
    connection: flags.Connection,
) -> None:
    """List your runs, newest first."""
    states = state.strip(", ").split(",") if state else []
    with _connect(connection) as client, flags.as_input_error("--state"):
        runs = list(islice(client.list_runs(states=states), limit))
    answer(ListRunsResponse(runs=runs), as_json, _table(runs) if runs else ["There are no runs."])


def stop(run_id: RunId, *, as_json: flags.AsJson = False, connection: flags.Connection) -> None:
    """End a run early, and keep its best front so far."""
    with _connect(connection) as client:
        run = client.stop_run(run_id)
    answer(StopRunResponse(run=run), as_json, _table([run]))


def delete(run_id: RunId, *, as_json: flags.AsJson = False, connection: flags.Connection) -> None:
    """End a run and remove it."""
    with _connect(connection) as client:
        client.delete_run(run_id)
    answer(DeleteRunResponse(), as_json, [f"Deleted {run_id}."])


COMMANDS: dict[str, Callable[..., None]] = {
    "create": create,
    "get": get,
    "watch": watch,
    "list": list_runs,
    "stop": stop,
    "delete": delete,
}


def _connect(connection: flags.Connection) -> Client:
    if connection.server is None:
        raise InputError("runs live on a server; start `hallplan serve --data-dir DIR`, and give --server HOST:PORT")
    return connection.open()


def _show(client: Client, run_id: str, preferences: SelectLayoutRequest, out: Path | None, as_json: bool) -> None:
    response = client.get_run(run_id)
    run = response.run
    problem = response.problem
    limits = response.options.limits
    heading = [*_table([run]), ""]
    if run.HasField("stages_result") or run.stages_snapshot.stages:
        found = run.stages_result if run.HasField("stages_result") else stages.best_so_far(run.stages_snapshot)
        stages.present(client, problem, found, out, response if as_json else None, heading)
    elif run.HasField("result") or run.snapshot.front:
        result = run.result
        if not run.HasField("result"):
            result = fronts.best_so_far(client, problem, response.options, run.snapshot, [run.progress])
        fronts.present(client, problem, result, limits, preferences, out, response if as_json else None, heading)
    else:
        answer(response, as_json, [*heading, "The run has no layout so far."])
    if run.state == RUN_STATE_FAILED:
        tell(f"Error: the run failed: {run.error}")
        raise typer.Exit(Status.FAULT)
    finish(bool(run.result.front or run.stages_result.stages) or not run.HasField("end_time"))


def _table(runs: Sequence[Run]) -> list[str]:
    rows = []
    for run in runs:
        state = RunState.Name(run.state).removeprefix("RUN_STATE_").lower()
        created = f"{run.create_time.ToDatetime():%Y-%m-%d %H:%M:%S}"
        rows.append((run.id, state, f"{run.progress.fraction:.0%}", created, run.name))
    return table(("Run", "State", "Done", "Created (UTC)", "Name"), rows, "<<><<")
