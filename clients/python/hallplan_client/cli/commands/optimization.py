"""The commands that search for a front and choose from it."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from hallplan.v1.optimization_pb2 import ObjectiveLimit, OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.run_service_pb2 import GetRunResponse
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan_client import messages
from hallplan_client.cli import flags, fronts, locks, wording
from hallplan_client.cli.reading import Reading
from hallplan_client.cli.streams import finish_search, follow
from hallplan_client.cli.terminal import answer, finish, tell
from hallplan_client.client import Client
from hallplan_client.errors import ServiceError
from hallplan_client.messages import SearchOptions
from hallplan_documents.files import InputError
from hallplan_documents.files.json_files import to_message
from hallplan_documents.files.reading import read_choices
from hallplan_documents.objectives import RELOCATION, measure_of
from hallplan_documents.scenarios import all_flows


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
        flags.tuning_flag("A layout to start from. Repeatable. --lock keeps the places of the first.", "LAYOUT"),
    ] = None
    algorithm: Annotated[str, flags.tuning_flag("hybrid, or the baselines published and nsga2.", "WORD")] = "hybrid"
    max_generations: flags.Generations = None
    islands: flags.Islands = None
    max_front_size: Annotated[int | None, flags.count_flag("The most layouts to return. Default: 100.")] = None
    alternatives: Annotated[
        int | None, flags.tuning_flag("Look for this many good layouts that clearly differ.", "N", min=1, max=10)
    ] = None

    def read(self, paths: list[Path], reading: Reading, with_bounds: bool) -> tuple[Problem, SearchOptions]:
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
            alternatives=self.alternatives,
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
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Search for the best trade-offs, and recommend one. Ctrl-C keeps the best so far."""
    with_bounds = bounds
    if with_bounds is None:
        with_bounds = out is not None
    problem, options = search.read(problem_files, reading, with_bounds)
    # The report's table of regrets needs them.
    options["with_scenario_bests"] = bool(problem.scenarios) and out is not None
    preferences = choosing.preferences()
    if _lacks_aisles(problem):
        tell("There are no aisles, so flows pass through anything. To design aisles, give --design-aisles WIDTH.")
    # The search's own progress says when it waits for a compile.
    with connection.open(announces_compile=False) as client:
        fronts.check_before_solving(client, preferences, out, problem)
        with nullcontext() if out is None else fronts.loading_report():
            result, fault = _search(client, problem, options)
        limits = flags.limits_in(search.limit)
        fronts.present(client, problem, result, limits, preferences, out, result if as_json else None)
    finish_search(result.termination, fault, bool(result.front))


def _lacks_aisles(problem: Problem) -> bool:
    """Whether goods move between machines with no way to go by. A block plan of areas has its aisles inside those."""
    machines = sum(not item.area for item in problem.departments)
    has_aisles = bool(problem.aisles) or problem.HasField("aisle_design")
    return bool(all_flows(problem)) and 2 * machines > len(problem.departments) and not has_aisles


def _search(client: Client, problem: Problem, options: SearchOptions) -> tuple[OptimizeResponse, ServiceError | None]:
    """Stream a search and return its result or, if it is cut short, the best so far and any fault that cut it."""
    heard = follow(client.stream_optimize(problem, **options))
    if heard.result is not None:
        return heard.result, None
    result = fronts.best_so_far(client, problem, messages.optimize_options(options), heard.snapshot, heard.history)
    return result, heard.fault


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
        if not measure.is_in(front[0].objectives):
            needed = "a current layout" if limit.objective in RELOCATION else "scenarios"
            raise InputError(f"--limit: {file} has no {measure.name}; optimise a problem with {needed}")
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
    if "stages" in keys:
        raise InputError(f"{file}: holds stages, which are no alternatives; give the front.json of `optimize --out`")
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
