"""The command that plans a layout for each period."""

from pathlib import Path
from typing import Annotated

import typer

from hallplan_client.cli import flags, saving
from hallplan_client.cli.reading import Reading
from hallplan_client.cli.stages import best_so_far, present
from hallplan_client.cli.streams import finish_search, follow
from hallplan_client.messages import StagingOptions


def stages(
    problem_files: flags.ProblemFiles,
    *,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write stages.json, a drawing of each stage, the moves and report.html here."),
    ] = None,
    time_limit: Annotated[float | None, flags.time_limit_flag(30)] = None,
    seed: Annotated[int | None, flags.seed_flag("one is drawn, and shown")] = None,
    current: flags.Current = None,
    start: Annotated[
        list[Path] | None, flags.tuning_flag("A layout to try in every period. Repeatable.", "LAYOUT")
    ] = None,
    max_generations: flags.Generations = None,
    islands: flags.Islands = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Plan a layout for each scenario, as periods in order. Ctrl-C keeps the best so far."""
    problem = reading.problem(problem_files)
    if current is not None:
        problem.current_layout.CopyFrom(reading.layout(current, problem))
    options = StagingOptions(
        time_limit=time_limit,
        seed=seed,
        max_generations=max_generations,
        islands=islands,
        starting_layouts=[reading.layout(path, problem) for path in start or ()],
    )
    saving.check_folder(out)
    # The search's own progress says when it waits for a compile.
    with connection.open(announces_compile=False) as client:
        heard = follow(client.stream_plan_stages(problem, **options))
        result = best_so_far(heard.snapshot) if heard.result is None else heard.result
        present(client, problem, result, out, result if as_json else None)
    finish_search(result.termination, heard.fault, bool(result.stages))
