"""Chooses from a front, shows it, and saves it with its drawing and report."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from google.protobuf.message import Message

from hallplan.v1.objectives_pb2 import Objectives
from hallplan.v1.optimization_pb2 import (
    FrontSnapshot,
    ObjectiveLimit,
    OptimizeOptions,
    OptimizeResponse,
    Progress,
    Solution,
    Statistics,
)
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import Candidate, SelectLayoutRequest, SelectLayoutResponse
from hallplan.v1.termination_pb2 import LIMIT_INTERRUPTED, REASON_FEASIBLE, Termination
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_client.cli import flags, relocation, saving, wording
from hallplan_client.cli.terminal import number, print_json, say, table, tell
from hallplan_client.client import Client
from hallplan_client.errors import ServiceError
from hallplan_client.files import InputError
from hallplan_client.files.errors import counted
from hallplan_client.files.json_files import to_message
from hallplan_client.files.reading import read_choices
from hallplan_client.messages import Candidates, default_weights
from hallplan_client.objectives import RELOCATION, shown

_TOP_ROWS = 5
_MOVING_ROWS = 12
_MAX_HISTORY = 200

OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write front.json, layout.json, layout.svg and report.html here.")
]


@dataclass(frozen=True)
class Choosing:
    weights: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Such as handling-cost=2,closeness=1. Default: objectives weigh the same."),
    ] = None
    criteria: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Pairwise comparisons, as a matrix or JSON, in place of --weights."),
    ] = None

    def preferences(self) -> SelectLayoutRequest:
        """A request that holds only weights or criteria, or nothing."""
        if self.criteria is None:
            return SelectLayoutRequest(weights=self._weights())
        if self.weights is not None:
            raise InputError("give --weights or --criteria, not both")
        given = read_choices(self.criteria, notes := list[str](), of_criteria=True)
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
        weights = {}
        for entry in [] if self.weights is None else self.weights.strip(", ").split(","):
            name, _, value = (part.strip() for part in entry.partition("="))
            if name in weights:
                raise InputError(f"--weights names {name!r} twice; keep one")
            try:
                weights[name] = float(value)
            except ValueError:
                raise InputError(f"--weights cannot hold {entry!r}; write it as handling-cost=2,closeness=1") from None
        return weights


def rank(
    client: Client, candidates: Candidates, preferences: SelectLayoutRequest, limits: Sequence[ObjectiveLimit] = ()
) -> SelectLayoutResponse:
    if isinstance(candidates, OptimizeResponse) and not (preferences.weights or preferences.criteria):
        preferences = SelectLayoutRequest(weights=default_weights(candidates, limits))
    with flags.as_input_error("--weights"):
        return client.select(candidates, weights=preferences.weights, criteria=preferences.criteria)


def check_before_solving(
    client: Client, preferences: SelectLayoutRequest, out: Path | None, *, has_current: bool = True
) -> None:
    """Faults in what comes after the search must not cost the search."""
    saving.check_folder(out)
    if preferences.weights or preferences.criteria:
        values = Objectives(moves=0, relocation_cost=0) if has_current else Objectives()
        rank(client, SelectLayoutRequest(candidates=[Candidate(id="trial", objectives=values)]), preferences)


def best_so_far(
    client: Client, problem: Problem, options: OptimizeOptions, snapshot: FrontSnapshot, history: Sequence[Progress]
) -> OptimizeResponse:
    """A result made from the news of a search that did not send its own."""
    last = history[-1] if history else Progress()
    result = OptimizeResponse(
        front=snapshot.front,
        termination=Termination(
            reason=REASON_FEASIBLE, limit=LIMIT_INTERRUPTED, detail="The search has not run to its end."
        ),
        statistics=Statistics(
            elapsed_seconds=last.elapsed_seconds,
            generations=last.generations,
            steps=last.steps,
            archive_size=last.archive_size,
            history=history[:: -(len(history) // _MAX_HISTORY + 1)][::-1],
        ),
        seed=snapshot.seed,
        objectives=options.objectives or [measure.objective for measure in shown()],
    )
    if problem.HasField("current_layout"):
        # The comparison is a nicety, and the server may be what failed.
        with suppress(ServiceError):
            if (current := client.validate(problem, timeout=5)).HasField("objectives"):
                result.current.CopyFrom(current.objectives)
    return result


def present(
    client: Client,
    problem: Problem,
    result: OptimizeResponse,
    limits: Sequence[ObjectiveLimit],
    preferences: SelectLayoutRequest,
    out: Path | None,
    json_answer: Message | None,
) -> None:
    """Print `json_answer`, or else a summary, and fill the folder `out`."""
    if json_answer is not None:
        print_json(json_answer)
    if not result.front:
        if json_answer is None:
            say(*_failure(result, limits))
        if out is not None:
            tell(f"There is no layout, so nothing was written to {out}.")
        return
    printed = json_answer is not None
    if printed and out is None:
        return
    if out is not None:
        # The front is saved before the server is called again, since that may be gone.
        with saving.rescuing(result, "front", printed):
            saving.save_json(out / "front.json", result)
    with saving.rescuing(result, "front", printed) if out is None else nullcontext():
        selection = rank(client, result, preferences, limits)
        chosen = next(item for item in result.front if item.id == selection.ranking[0].id)
        asked = [*result.objectives, *(limit.objective for limit in limits)]
        is_about_moving = not RELOCATION.isdisjoint(asked)
        planned = client.validate(problem, chosen.layout, with_moving_plan=True) if is_about_moving else None
        current = client.validate(problem) if result.HasField("current") else None
    try:
        if out is not None:
            saving.save_layout(out / "layout.json", problem, chosen.layout)
            figures = client.validate(problem, chosen.layout).figures if problem.aisles else None
            saving.save_layout(out / "layout.svg", problem, chosen.layout, figures=figures)
            if planned is not None:
                saving.save_moving_plan(out, problem, planned)
            _save_report(out / "report.html", client, problem, result, selection)
    finally:
        if not printed:
            say(*_summary(result, selection, chosen, current, asked))
            say(*() if planned is None else ("", *relocation.moving_plan(planned)))


@contextmanager
def loading_report() -> Iterator[None]:
    """Loads what the report needs during the block, which mostly waits. A fault shows when the report is made."""

    def load() -> None:
        from hallplan_client.report.page import compile_templates

        compile_templates()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(load)
        yield


def _save_report(
    path: Path, client: Client, problem: Problem, result: OptimizeResponse, selection: SelectLayoutResponse
) -> None:
    from hallplan_client.report import render

    # The report has a slider for each weight, so unused objectives join at 0.
    every = SelectLayoutResponse(weights={measure.criterion: 0 for measure in shown(result.objectives)})
    every.MergeFrom(selection)
    validate = partial(client.validate, problem, with_moving_plan=bool(problem.current_layout.placements))
    saving.save_text(path, render(problem, result, every, client.relationships(problem), validate))


def _failure(result: OptimizeResponse, limits: Sequence[ObjectiveLimit]) -> Iterator[str]:
    if result.HasField("diagnosis"):
        yield from wording.diagnosis(result.diagnosis)
    elif result.HasField("nearest"):
        yield result.termination.detail
        yield from relocation.nearest(result.nearest, limits)
    else:
        yield f"No valid layout was found. {result.termination.detail}"


def _summary(
    result: OptimizeResponse,
    selection: SelectLayoutResponse,
    chosen: Solution,
    current: ValidateLayoutResponse | None,
    asked: Sequence[int],
) -> Iterator[str]:
    yield f"{counted(len(result.front), 'valid layout')} on the front (seed {result.seed}). {result.termination.detail}"
    yield ""
    yield from _short_table(result, selection, chosen, asked)
    yield from wording.weighting(selection)
    if current is not None:
        yield ""
        yield from wording.against_current(chosen.objectives, result.current, current, "Recommended", asked)
    if result.bounds:
        yield ""
        yield from wording.bounds(result.bounds)


def _short_table(
    result: OptimizeResponse, selection: SelectLayoutResponse, chosen: Solution, asked: Sequence[int]
) -> list[str]:
    """The best ranked, and the best on each objective on which they differ. A front over moving is sampled along it."""
    values, measures = {item.id: item.objectives for item in result.front}, shown(asked)
    remarks = {chosen.id: ["recommended"]}
    for measure in measures:
        if (
            measure.objective in result.objectives
            and len({wording.figure(measure, row) for row in values.values()}) > 1
        ):
            best = measure.best_of(map(measure.of, values.values()))
            winner = next(item.id for item in selection.ranking if measure.of(values[item.id]) == best)
            remarks.setdefault(winner, []).append(measure.best)
    moving = [measure for measure in measures if measure.objective in RELOCATION & set(result.objectives)]
    order = sorted(selection.ranking, key=lambda item: [measure.of(values[item.id]) for measure in moving])
    places = range(0, len(order), math.ceil(len(order) / _MOVING_ROWS)) if moving else range(_TOP_ROWS)
    listed = [item for place, item in enumerate(order) if place in places or item.id in remarks]
    before = [result.current.handling_cost] if moving and result.HasField("current") else []
    rows = [
        (
            "*" if item.id == chosen.id else "",
            item.id,
            *(wording.figure(measure, values[item.id]) for measure in measures),
            *(number(cost - values[item.id].handling_cost) for cost in before),
            f"{item.score:.4f}",
            ", ".join(remarks.get(item.id, ())),
        )
        for item in listed
    ]
    header = ("", "Id", *(measure.heading for measure in measures), *["Saving"] * len(before), "Score", "")
    return table(header, rows, f"<<{'>' * (len(measures) + len(before))}><")
