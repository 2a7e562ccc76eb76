"""Shows stages, and saves them with their drawings, moving plans and report."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from google.protobuf.message import Message

from hallplan.v1.objectives_pb2 import Figures
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.stages_pb2 import PlanStagesResponse, StagesSnapshot
from hallplan_client.cli import relocation, saving, wording
from hallplan_client.cli.signals import uninterruptible
from hallplan_client.cli.streams import INTERRUPTED
from hallplan_client.cli.terminal import number, print_json, say, table, tell, warn
from hallplan_client.client import Client
from hallplan_client.errors import ServiceError
from hallplan_documents.errors import counted
from hallplan_documents.scenarios import period_problem, period_title, weight_of

# The stages are worth saving without their routes, and the server may be what failed.
_FIGURES_SECONDS = 10


def best_so_far(snapshot: StagesSnapshot) -> PlanStagesResponse:
    """Build a result from the snapshot of a search that has not sent a result of its own."""
    result = PlanStagesResponse(
        stages=snapshot.stages, total_cost=snapshot.total_cost, termination=INTERRUPTED, seed=snapshot.seed
    )
    if snapshot.HasField("single"):
        result.single.CopyFrom(snapshot.single)
        result.saving = snapshot.single.total_cost - snapshot.total_cost
    return result


def present(
    client: Client,
    problem: Problem,
    result: PlanStagesResponse,
    out: Path | None,
    json_answer: Message | None,
    heading: Sequence[str] = (),
) -> None:
    """Fill the folder `out`, and then print `json_answer`, or else `heading` and a summary."""
    with uninterruptible():
        try:
            if out is not None and result.stages:
                _save(out, client, problem, result, printed=json_answer is not None)
            elif out is not None:
                tell(f"There are no stages, so nothing was written to {out}.")
        finally:
            if json_answer is not None:
                print_json(json_answer)
            else:
                say(*heading, *(_summary(problem, result) if result.stages else _failure(result)))
            warn(result.warnings)


def _failure(result: PlanStagesResponse) -> Iterator[str]:
    if result.HasField("diagnosis"):
        yield f"The period {result.failed_period} cannot be laid out."
        yield from wording.diagnosis(result.diagnosis)
    else:
        yield result.termination.detail


def _summary(problem: Problem, result: PlanStagesResponse) -> Iterator[str]:
    yield f"{counted(len(result.stages), 'stage')} (seed {result.seed}). {result.termination.detail}"
    yield ""
    rows = []
    for period, stage in zip(problem.scenarios, result.stages, strict=True):
        values = stage.objectives
        figures = number(values.handling_cost), number(values.moves, decimals=0), number(values.relocation_cost)
        rows.append((stage.id, f"{weight_of(period):g}", *figures))
    yield from table(("Period", "Weight", "Handling cost", "Moves", "Relocation cost"), rows, "<>>>>")
    yield f"Total cost {number(result.total_cost)}. {_against_single(result)}"
    if result.gap:
        yield f"No stages cost less than {number(result.bound)}, by {result.bound_method}: a gap of {result.gap:.2%}."
    for stage in result.stages:
        if stage.moving_plan.steps or stage.moving_plan.aisle_changes:
            yield ""
            yield from relocation.steps(stage.moving_plan, f"Moving plan into {stage.id}:")


def _against_single(result: PlanStagesResponse) -> str:
    if not result.HasField("single"):
        return "No single layout was found that holds in every period."
    if not result.saving:
        return "Staging saves nothing: the best single layout found costs the same."
    share = result.saving / result.single.total_cost
    single = f"the best single layout found, which costs {number(result.single.total_cost)}"
    return f"Staging saves {number(result.saving)}, or {share:.2%}, against {single}."


def _save(out: Path, client: Client, problem: Problem, result: PlanStagesResponse, printed: bool) -> None:
    from hallplan_documents.drawing.svg import draw
    from hallplan_documents.files.layout_tables import moving_plan_pages
    from hallplan_documents.report.stages import render_stages
    from hallplan_documents.sheets.output import xlsx_bytes

    with saving.rescuing(result, "stages", printed):
        saving.save_json(out / "stages.json", result)
    periods = [period_problem(problem, period) for period in problem.scenarios]
    figures: list[Figures | None] = [None] * len(periods)
    with suppress(ServiceError):
        for place, (period, stage) in enumerate(zip(periods, result.stages, strict=True)):
            figures[place] = client.validate(period, stage.layout, timeout=_FIGURES_SECONDS).figures
    pages = []
    # Files go by number, since an id may hold anything.
    for place, (period, stage) in enumerate(zip(periods, result.stages, strict=True)):
        title = period_title(problem, stage.id)
        saving.save_text(
            out / f"stage-{place + 1}.svg", draw(period, stage.layout, title=title, figures=figures[place])
        )
        if stage.HasField("moving_plan"):
            pages += moving_plan_pages(problem, stage.moving_plan, f" {place + 1}")
    if pages:
        saving.save_bytes(out / "moving-plans.xlsx", xlsx_bytes(pages))
    saving.save_text(out / "report.html", render_stages(problem, result, figures))
