"""The commands that search for a front and choose from it."""

from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from hallplan.v1.optimization_pb2 import FrontSnapshot, ObjectiveLimit, OptimizeResponse, Progress
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.run_service_pb2 import GetRunResponse
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.termination_pb2 import LIMIT_FAULT
from hallplan_client import messages
from hallplan_client.cli import flags, fronts, locks, wording
from hallplan_client.cli.progress import progress_display
from hallplan_client.cli.signals import interruptible
from hallplan_client.cli.terminal import Status, answer, finish, tell
from hallplan_client.client import Client
from hallplan_client.errors import ServiceError
from hallplan_client.messages import SearchOptions
from hallplan_documents.files import InputError
from hallplan_documents.files.json_files import to_message
from hallplan_documents.files.reading import read_choices
from hallplan_documents.objectives import RELOCATION, measure_of


def _tuning(text: str, metavar: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Steering the search", **limits)


def _count(text: str, *names: str) -> Any:
    return _tuning(text, "N", *names, min=1, max=flags.MAX_INT32)


@dataclass(frozen=True)
class Search:
    """The flags that say what to search for and how, which `optimize` and `runs create` share."""

    objectives: flags.Objectives = None
    limit: flags.Limits = None
    time_limit: Annotated[float | None, flags.time_limit_flag(10)] = None
    seed: Annotated[int | None, flags.seed_flag("one is drawn, and shown")] = None
    current: flags.Current = None
    lock: locks.Locks = None
    start: Annotated[
        list[Path] | None,
        _tuning("A layout to start from. Repeatable. --lock keeps the places of the first.", "LAYOUT"),
    ] = None
    algorithm: Annotated[str, _tuning("hybrid, or the baselines published and nsga2.", "WORD")] = "hybrid"
    max_generations: Annotated[
        int | None,
        _count("Stop after this many: seed and islands then fix the front.", "--max-generations", "--generations"),
    ] = None
    islands: Annotated[int | None, _count("Populations searched side by side. Default: one per core.")] = None
    max_front_size: Annotated[int | None, _count("The most layouts to return. Default: 100.")] = None

    def read(self, paths: list[Path], reading: flags.Reading, with_bounds: bool) -> tuple[Problem, SearchOptions]:
        """Read the problem and the layouts that the flags name, and return the problem with its search options."""
        with flags.as_input_error("--algorithm"):
            algorithm = messages.enum_value(self.algorithm, messages.ALGORITHMS, "an algorithm")
        objectives = flags.objectives_in(self.objectives)
        limits = flags.limits_in(self.limit)
        problem = reading.problem(paths)
        if self.current is not None:
            problem.current_layout.CopyFrom(reading.layout(self.current, problem))
        starts = [reading.layout(path, problem) for path in self.start or ()]
        return problem, SearchOptions(
            objectives=objectives,
            limits=limits,
            time_limit=self.time_limit,
            seed=self.seed,
            algorithm=algorithm,
            max_generations=self.max_generations,
            max_front_size=self.max_front_size,
            starting_layouts=starts,
            pinned=locks.pins(problem, self.lock or (), starts),
            islands=self.islands,
            with_bounds=with_bounds,
        )


def optimize(
    problem_files: flags.ProblemFiles,
    *,
    out: fronts.OutFolder = None,
    search: Search,
    bounds: Annotated[
        bool | None,
        typer.Option("--bounds/--no-bounds", help="Spend part of the time proving bounds. Default: with --out."),
    ] = None,
    choosing: fronts.Choosing,
    as_json: flags.AsJson = False,
    reading: flags.Reading,
    connection: flags.Connection,
) -> None:
    """Search for the best trade-offs, and recommend one. Ctrl-C keeps the best so far."""
    with_bounds = bounds
    if with_bounds is None:
        with_bounds = out is not None
    problem, options = search.read(problem_files, reading, with_bounds)
    preferences = choosing.preferences()
    if _lacks_aisles(problem):
        tell("There are no aisles, so costs are as the crow flies. To have them designed, give --design-aisles WIDTH.")
    # The search's own progress says when it waits for a compile.
    with connection.open(announces_compile=False) as client:
        fronts.check_before_solving(client, preferences, out, has_current=problem.HasField("current_layout"))
        with nullcontext() if out is None else fronts.loading_report():
            result, fault = _search(client, problem, options)
        limits = flags.limits_in(search.limit)
        fronts.present(client, problem, result, limits, preferences, out, result if as_json else None)
    if fault is not None:
        raise fault
    if result.termination.limit == LIMIT_FAULT:
        tell(f"Error: {result.termination.detail}")
        raise typer.Exit(Status.FAULT)
    finish(bool(result.front))


def _lacks_aisles(problem: Problem) -> bool:
    """Whether goods move between machines with no way to go by. A block plan of areas has its aisles inside those."""
    machines = sum(not item.area for item in problem.departments)
    has_aisles = bool(problem.aisles) or problem.HasField("aisle_design")
    return bool(problem.flows) and 2 * machines > len(problem.departments) and not has_aisles


def _search(client: Client, problem: Problem, options: SearchOptions) -> tuple[OptimizeResponse, ServiceError | None]:
    """Stream a search and return its result or, if it is cut short, the best so far and any fault that cut it."""
    snapshot = FrontSnapshot()
    history = list[Progress]()
    fault = None
    try:
        with (
            interruptible(),
            progress_display() as show,
            closing(client.stream_optimize(problem, **options)) as events,
        ):
            for event in events:
                if event.HasField("result"):
                    return event.result, None
                if event.HasField("snapshot"):
                    snapshot = event.snapshot
                elif event.progress.waiting:
                    tell(event.progress.waiting)
                elif event.HasField("progress"):
                    history.append(event.progress)
                    # Layouts are announced only once Ctrl-C could keep some.
                    if snapshot.front or not event.progress.HasField("best"):
                        show(event.progress)
    except (KeyboardInterrupt, ServiceError) as error:
        fault = error if isinstance(error, ServiceError) else None
        if fault is None:
            tell(
                "Interrupted; keeping the best so far." if snapshot.front else "Interrupted before a layout was found."
            )
        if not snapshot.front:
            raise
    return fronts.best_so_far(client, problem, messages.optimize_options(options), snapshot, history), fault


def select(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A saved front or run, comparison matrices, or a request.")
    ],
    *,
    limit: flags.Limits = None,
    choosing: fronts.Choosing,
    as_json: flags.AsJson = False,
    connection: flags.Connection,
) -> None:
    """Rank layouts by the analytic hierarchy process (AHP)."""
    candidates = _read_candidates(file)
    preferences = choosing.preferences()
    limits = flags.limits_in(limit)
    _keep_within(candidates, limits, file)
    with connection.open() as client:
        response = fronts.rank(client, candidates, preferences, limits)
    answer(response, as_json, wording.ranking(response))


def _keep_within(candidates: SelectLayoutRequest | OptimizeResponse, limits: list[ObjectiveLimit], file: Path) -> None:
    if limits and isinstance(candidates, SelectLayoutRequest):
        raise InputError(f"--limit needs a saved front or run, which {file} is not; leave the flag out")
    for limit in limits:
        assert isinstance(candidates, OptimizeResponse)
        measure = measure_of(limit.objective)
        front = candidates.front
        if limit.objective in RELOCATION and not front[0].objectives.HasField("moves"):
            raise InputError(f"--limit: {file} has no {measure.name}; optimise a problem with a current layout")
        best = measure.best_of(measure.of(item.objectives) for item in front)
        for place in reversed(range(len(front))):
            if not measure.keeps(front[place].objectives, limit.value):
                del front[place]
        if not front:
            tell(f"No layout of the front keeps the limits. The nearest {measure.name} is {best:,.10g}.")
            finish(False)


def _read_candidates(file: Path) -> SelectLayoutRequest | OptimizeResponse:
    notes: list[str] = []
    data = read_choices(file, notes, of_criteria=False)
    tell(*notes)
    if isinstance(data, SelectLayoutRequest):
        return data
    keys = data.keys() if isinstance(data, dict) else set()
    if "run" in keys:
        saved = to_message(data, GetRunResponse, file)
        so_far = OptimizeResponse(front=saved.run.snapshot.front, objectives=saved.options.objectives)
        result = saved.run.result if saved.run.HasField("result") else so_far
    elif keys & {"front", "termination"}:
        result = to_message(data, OptimizeResponse, file)
    elif keys & {"departments", "placements"}:
        raise InputError(f"{file}: holds nothing to choose from; give the front.json that `optimize --out` wrote")
    else:
        return to_message(data, SelectLayoutRequest, file)
    if not result.front:
        raise InputError(f"{file}: holds no layouts; give a front that has some")
    return result
