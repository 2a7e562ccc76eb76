"""The commands that ask about a problem as a whole."""

from typing import Annotated, Any

import typer

from hallplan.v1.relationships_pb2 import SlpSettings
from hallplan.v1.termination_pb2 import REASON_INFEASIBLE
from hallplan_client.cli import flags, saving, wording
from hallplan_client.cli.reading import Reading
from hallplan_client.cli.terminal import answer, answering_after, finish
from hallplan_documents.objectives import constant_objectives


def diagnose(
    problem_files: flags.ProblemFiles,
    *,
    time_limit: Annotated[float | None, flags.time_limit_flag(30)] = None,
    seed: flags.Seed = None,
    out: saving.FolderOrFile = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Find a valid layout, or say why there is none."""
    problem = reading.problem(problem_files)
    saving.check_folder_or_file(out, problem_files)
    with connection.open() as client:
        response = client.diagnose(problem, time_limit=time_limit, seed=seed)
    witness = response.layout if response.HasField("layout") else None
    with answering_after(response, as_json, wording.diagnosis(response)):
        saving.save_answer(out, "diagnosis", response, problem, witness, as_json)
    finish(witness is not None)


def bounds(
    problem_files: flags.ProblemFiles,
    *,
    objectives: flags.Objectives = None,
    time_limit: Annotated[float | None, flags.time_limit_flag(30)] = None,
    seed: flags.Seed = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Prove how good each objective can be. The objectives share the time limit."""
    wanted = flags.objectives_in(objectives)
    problem = reading.problem(problem_files)
    with connection.open() as client:
        response = client.bounds(problem, objectives=wanted, time_limit=time_limit, seed=seed)
    answer(response, as_json, [*wording.bounds(response.bounds), response.termination.detail])
    finish(response.termination.reason != REASON_INFEASIBLE)


def _setting(text: str) -> Any:
    return typer.Option(metavar="NUMBER", help=text)


def relationships(
    problem_files: flags.ProblemFiles,
    *,
    cut_a: Annotated[float | None, _setting("Pairs within this share of all flow are A. Default: 0.3.")] = None,
    cut_e: Annotated[float | None, _setting("Then E, up to this share. Default: 0.55.")] = None,
    cut_i: Annotated[float | None, _setting("Then I, up to this share; the rest are O. Default: 0.8.")] = None,
    flow_weight: Annotated[float | None, _setting("The weight of the flow grade. Default: 0.5.")] = None,
    relationship_weight: Annotated[float | None, _setting("The weight of the rating. Default: 0.5.")] = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Grade pairs by systematic layout planning (SLP)."""
    problem = reading.problem(problem_files)
    settings = SlpSettings(
        cut_a=cut_a, cut_e=cut_e, cut_i=cut_i, flow_weight=flow_weight, relationship_weight=relationship_weight
    )
    with connection.open() as client:
        response = client.relationships(problem, settings)
    answer(response, as_json, wording.relationships(response, constant_objectives(problem)))
