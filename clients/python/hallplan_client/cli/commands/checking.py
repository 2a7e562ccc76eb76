"""The commands that start from a layout."""

from contextlib import suppress
from typing import Annotated

import typer

from hallplan.v1.validation_pb2 import Sketch
from hallplan_client import messages
from hallplan_client.cli import flags, locks, relocation, saving, wording
from hallplan_client.cli.reading import Reading, own_layout
from hallplan_client.cli.terminal import answering_after, finish, tell
from hallplan_client.errors import ServiceError
from hallplan_documents.files import InputError
from hallplan_documents.objectives import constant_objectives


def validate(
    problem_file: flags.ProblemFile,
    layout_file: flags.LayoutFile = None,
    *,
    member: flags.Member = None,
    sketch: Annotated[bool, typer.Option("--sketch", help="Keep the placements given, and place the rest.")] = False,
    cross_check: Annotated[bool, typer.Option("--cross-check", help="Have CP-SAT judge the result too.")] = False,
    moving_plan: Annotated[
        bool, typer.Option("--moving-plan", help="List the moves from the current layout, with saving and payback.")
    ] = False,
    tolerance: Annotated[
        float,
        typer.Option(metavar="METRES", help="Pass over faults and moves this small, as from rounding. Up to 0.1."),
    ] = 0.0,
    current: flags.Current = None,
    time_limit: Annotated[float | None, flags.time_limit_flag(10)] = None,
    seed: flags.Seed = None,
    out: saving.FolderOrFile = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Check a layout against every rule, or complete a sketch."""
    problem = reading.problem(problem_file)
    if current is not None:
        problem.current_layout.CopyFrom(reading.layout(current, problem))
    if moving_plan and not problem.HasField("current_layout"):
        raise InputError("--moving-plan needs a layout to start from; give --current LAYOUT")
    subject = reading.layout_or_sketch(layout_file or own_layout(problem_file), problem, member)
    if sketch and not isinstance(subject, Sketch):
        subject = Sketch(placements=subject.placements, aisles=subject.aisles)
    saving.check_folder_or_file(out, [problem_file, layout_file, current])
    with connection.open() as client:
        response = client.validate(
            problem,
            subject,
            cross_check=cross_check,
            with_moving_plan=moving_plan,
            tolerance=tolerance,
            time_limit=time_limit,
            seed=seed,
        )
        is_compared = response.figures.HasField("current") and response.figures.current != response.objectives
        baseline = client.validate(problem, tolerance=tolerance) if is_compared and not as_json else None
    lines = list(wording.validation(response, isinstance(subject, Sketch), baseline, problem))
    if moving_plan:
        lines += ["", *relocation.moving_plan(response)]
    completion = response.layout if response.HasField("layout") else None
    layout = completion if isinstance(subject, Sketch) else subject
    with answering_after(response, as_json, lines):
        saving.save_answer(out, "validation", response, problem, layout, as_json, response)
        if moving_plan and out is not None:
            if saving.names_a_file(out):
                tell("That file holds only the layout. For the moving plan as a sheet, give --out a folder.")
            else:
                saving.save_moving_plan(out, problem, response)
    finish(response.valid)


def repair(
    problem_file: flags.ProblemFile,
    layout_file: flags.LayoutFile = None,
    *,
    member: flags.Member = None,
    lock: locks.Locks = None,
    goal: Annotated[
        str, typer.Option(metavar="WORD", help="least-displacement or fewest-moves.")
    ] = "least-displacement",
    time_limit: Annotated[float | None, flags.time_limit_flag(10)] = None,
    seed: flags.Seed = None,
    out: saving.FolderOrFile = None,
    as_json: flags.AsJson = False,
    reading: Reading,
    connection: flags.Connection,
) -> None:
    """Find the valid layout nearest to a broken one."""
    with flags.as_input_error("--goal"):
        aim = messages.enum_value(goal, messages.REPAIR_GOALS, "a repair goal")
    problem = reading.problem(problem_file)
    layout = reading.layout(layout_file or own_layout(problem_file), problem, member)
    locked = locks.locked_ids(problem, lock or [])
    saving.check_folder_or_file(out, [problem_file, layout_file])
    with connection.open() as client:
        response = client.repair(problem, layout, locked=locked, goal=aim, time_limit=time_limit, seed=seed)
        repaired = response.layout if response.HasField("layout") else None
        with answering_after(response, as_json, wording.repair(response, constant_objectives(problem))):
            verdict = None
            if out and repaired:
                # Without the routes, the layout is still worth saving.
                with suppress(ServiceError):
                    verdict = client.validate(problem, repaired)
            saving.save_answer(out, "repair", response, problem, repaired, as_json, verdict, response.moves)
    finish(repaired is not None)
