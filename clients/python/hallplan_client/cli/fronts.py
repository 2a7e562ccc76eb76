"""Chooses from a front, shows it, and saves it with its drawing and report."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer
from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.objectives_pb2 import Objectives
from hallplan.v1.optimization_pb2 import (
    FrontSnapshot,
    ObjectiveLimit,
    OptimizeOptions,
    OptimizeResponse,
    Progress,
    Statistics,
)
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import Candidate, SelectLayoutRequest, SelectLayoutResponse
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan.v1.warnings_pb2 import WARNING_CODE_LONG_PAYBACK
from hallplan_client.cli import flags, front_wording, saving
from hallplan_client.cli.front_wording import Choice
from hallplan_client.cli.progress import report_progress
from hallplan_client.cli.signals import interruptible, uninterruptible
from hallplan_client.cli.streams import INTERRUPTED
from hallplan_client.cli.terminal import print_json, say, tell, warn
from hallplan_client.client import Client
from hallplan_client.errors import ServiceError
from hallplan_client.messages import Candidates, selection_request
from hallplan_documents.files import InputError
from hallplan_documents.files.json_files import to_message
from hallplan_documents.files.reading import read_choices
from hallplan_documents.objectives import RELOCATION, shown
from hallplan_documents.rankings import with_every_objective
from hallplan_documents.regret import costs_in

_MAX_HISTORY = 200

OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write front.json, layout.json, layout.svg and report.html here.")
]


@dataclass(frozen=True)
class Choosing:
    """The flags that say how much each objective counts when a layout is recommended."""

    weights: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Such as handling-cost=2,closeness=1. Default: objectives weigh the same."),
    ] = None
    criteria: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Pairwise comparisons, as a matrix or JSON, in place of --weights."),
    ] = None

    def preferences(self) -> SelectLayoutRequest:
        """Return a request that holds only the weights or criteria given, and is empty without either flag."""
        if self.criteria is None:
            return SelectLayoutRequest(weights=self._weights())
        if self.weights is not None:
            raise InputError("give --weights or --criteria, not both")
        notes: list[str] = []
        given = read_choices(self.criteria, notes, of_criteria=True)
        tell(*notes)
        if not isinstance(given, SelectLayoutRequest):
            given = to_message(given, SelectLayoutRequest, self.criteria)
        elif given.weights:
            raise InputError(f"{self.criteria}: holds several matrices, and none compares criteria; keep only that one")
        if not (given.criteria or given.weights):
            raise InputError(f"{self.criteria}: holds no criteria and no weights; add one of the two")
        if given.candidates or given.judgements:
            tell(f"{self.criteria}: only its criteria were read, not its candidates or judgements")
        return SelectLayoutRequest(criteria=given.criteria, weights=given.weights)

    def _weights(self) -> dict[str, float]:
        if self.weights is None:
            return {}
        weights = {}
        for entry in self.weights.strip(", ").split(","):
            name, _, value = (part.strip() for part in entry.partition("="))
            if name in weights:
                raise InputError(f"--weights names {name!r} twice; keep one")
            try:
                weights[name] = float(value)
            except ValueError:
                raise InputError(f"--weights cannot hold {entry!r}; write it as handling-cost=2,closeness=1") from None
        return weights


def rank(
    client: Client,
    candidates: Candidates,
    preferences: SelectLayoutRequest,
    limits: Sequence[ObjectiveLimit] = (),
    timeout: float | None = None,
) -> SelectLayoutResponse:
    """Have the server rank the candidates. Without preferences, a search result gets its default weights."""
    if isinstance(candidates, OptimizeResponse) and not (preferences.weights or preferences.criteria):
        candidates = selection_request(candidates, None, ())
        candidates.defaults.moving_limited = any(limit.objective in RELOCATION for limit in limits)
    with flags.as_input_error("--weights"):
        return client.select(candidates, weights=preferences.weights, criteria=preferences.criteria, timeout=timeout)


def check_before_solving(
    client: Client, preferences: SelectLayoutRequest, out: Path | None, problem: Problem | None = None
) -> None:
    """Try the output folder and the preferences now, so that a fault in them does not waste a search."""
    saving.check_folder(out)
    if preferences.weights or preferences.criteria:
        values = Objectives()
        if problem is None or problem.HasField("current_layout"):
            values.MergeFrom(Objectives(moves=0, relocation_cost=0))
        if problem is None or problem.scenarios:
            values.worst_handling_cost = 0
        rank(client, SelectLayoutRequest(candidates=[Candidate(id="trial", objectives=values)]), preferences)


def best_so_far(
    client: Client, problem: Problem, options: OptimizeOptions, snapshot: FrontSnapshot, history: Sequence[Progress]
) -> OptimizeResponse:
    """Build a result from the snapshot and progress of a search that has not sent a result of its own."""
    last = history[-1] if history else Progress()
    # The history is thinned from its end, so that the latest entry is kept.
    stride = len(history) // _MAX_HISTORY + 1
    thinned = history[::-stride][::-1]
    result = OptimizeResponse(
        front=snapshot.front,
        termination=INTERRUPTED,
        statistics=Statistics(
            elapsed_seconds=last.elapsed_seconds,
            generations=last.generations,
            steps=last.steps,
            archive_size=last.archive_size,
            history=thinned,
        ),
        seed=snapshot.seed,
        objectives=options.objectives or [measure.objective for measure in shown()],
    )
    has_current = problem.HasField("current_layout")
    # The comparison, the warnings and the choice can be done without, and the server may be what failed.
    with suppress(ServiceError):
        current = client.validate(problem, None if has_current else Layout(), timeout=5)
        result.warnings.extend(current.warnings)
        if has_current and current.HasField("objectives"):
            result.current.CopyFrom(current.objectives)
        if result.front:
            ranked = rank(client, result, SelectLayoutRequest(), options.limits, timeout=5)
            result.recommendation.id = ranked.ranking[0].id
            result.recommendation.weights.update(ranked.weights)
    return result


def present(
    client: Client,
    problem: Problem,
    result: OptimizeResponse,
    limits: Sequence[ObjectiveLimit],
    preferences: SelectLayoutRequest,
    out: Path | None,
    json_answer: Message | None,
    heading: Sequence[str] = (),
) -> None:
    """Fill the folder `out`, and then print `json_answer`, or else `heading` and a summary."""
    as_json = json_answer is not None
    lines = list(heading)
    warnings = list(result.warnings)
    with uninterruptible():
        try:
            if not result.front:
                lines += front_wording.failure(result, limits)
                _save_nearest_attempt(out, client, problem, result)
            elif out is not None or not as_json:
                choice = _choose(client, problem, result, limits, preferences, out, as_json)
                lines += front_wording.summary(choice)
                warnings += [item for item in choice.verdict.warnings if item.code == WARNING_CODE_LONG_PAYBACK]
                if out is not None:
                    _save_choice(out, client, choice)
        finally:
            if json_answer is not None:
                print_json(json_answer)
            else:
                say(*lines)
            warn(warnings)


def _choose(
    client: Client,
    problem: Problem,
    result: OptimizeResponse,
    limits: Sequence[ObjectiveLimit],
    preferences: SelectLayoutRequest,
    out: Path | None,
    as_json: bool,
) -> Choice:
    if out is not None:
        # The front is saved before the server is called again, since that may be gone.
        with saving.rescuing(result, "front", as_json):
            saving.save_json(out / "front.json", result)
    with saving.rescuing(result, "front", as_json) if out is None else nullcontext():
        selection = rank(client, result, preferences, limits)
        chosen = next(item for item in result.front if item.id == selection.ranking[0].id)
        verdict = client.validate(problem, chosen.layout, with_moving_plan=problem.HasField("current_layout"))
        current = client.validate(problem, with_moving_plan=True) if result.HasField("current") else None
        bests = [costs_in(client.validate(problem, item.layout).figures) for item in result.scenario_bests]
    return Choice(problem, result, limits, selection, chosen, verdict, current, bests)


def _save_nearest_attempt(out: Path | None, client: Client, problem: Problem, result: OptimizeResponse) -> None:
    if out is None:
        return
    if not result.HasField("nearest_attempt"):
        tell(f"There is no layout, so nothing was written to {out}.")
        return
    attempt = result.nearest_attempt
    verdict = ValidateLayoutResponse(violations=attempt.violations)
    # Without its approaches, the attempt is still worth saving.
    with suppress(ServiceError):
        verdict = client.validate(problem, attempt.layout)
    for name in ("nearest-attempt.json", "nearest-attempt.svg"):
        saving.save_layout(out / name, problem, attempt.layout, verdict)


def _save_choice(out: Path, client: Client, choice: Choice) -> None:
    problem = choice.problem
    layout = choice.chosen.layout
    saving.save_layout(out / "layout.json", problem, layout)
    saving.save_layout(out / "layout.svg", problem, layout, choice.verdict)
    for item in choice.result.alternatives:
        saving.save_layout(
            out / f"alternative-{item.id}.svg", problem, item.layout, client.validate(problem, item.layout)
        )
    if choice.is_about_moving:
        saving.save_moving_plan(out, problem, choice.verdict)
    report = out / "report.html"
    try:
        with interruptible():
            page = _report(client, choice)
    except KeyboardInterrupt:
        # One from an earlier search would pass for this one's.
        with suppress(OSError):
            report.unlink()
        tell("Interrupted; the report is skipped.")
    else:
        saving.save_text(report, page)


@contextmanager
def loading_report() -> Iterator[None]:
    """Load the report's templates on a thread while the block waits. A fault shows only when the report is made."""

    def load() -> None:
        from hallplan_documents.report.templates import compile_templates

        compile_templates()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(load)
        yield


def _report(client: Client, choice: Choice) -> str:
    from hallplan_documents.report import render

    problem = choice.problem

    def validate(layout: Layout) -> ValidateLayoutResponse:
        if layout == choice.chosen.layout and problem.current_layout.placements:
            return choice.verdict
        if layout == problem.current_layout and choice.current is not None:
            return choice.current
        return client.validate(problem, layout, with_moving_plan=bool(problem.current_layout.placements))

    relationships = client.relationships(problem, charts_only=True)
    selection = with_every_objective(problem, choice.result, choice.selection, client.select)
    return render(problem, choice.result, selection, relationships, validate, report_progress())
