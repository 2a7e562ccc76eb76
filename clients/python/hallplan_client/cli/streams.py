"""Follows a search's stream, shows its progress, and keeps the best so far if it is cut short."""

from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import typer

from hallplan.v1.optimization_pb2 import Progress, StreamOptimizeResponse
from hallplan.v1.stages_pb2 import StreamPlanStagesResponse
from hallplan.v1.termination_pb2 import LIMIT_FAULT, LIMIT_INTERRUPTED, REASON_FEASIBLE, Termination
from hallplan_client.cli.progress import progress_display
from hallplan_client.cli.signals import interruptible
from hallplan_client.cli.terminal import Status, finish, tell
from hallplan_client.errors import ServiceError

#: Of a result that is built from a snapshot.
INTERRUPTED = Termination(reason=REASON_FEASIBLE, limit=LIMIT_INTERRUPTED, detail="The search has not run to its end.")


class Heard(NamedTuple):
    """The stream's result; or else its last snapshot and its progress, with any fault that cut it short."""

    result: Any = None
    snapshot: Any = None
    history: Sequence[Progress] = ()
    fault: ServiceError | None = None


def follow(stream: Generator[StreamOptimizeResponse | StreamPlanStagesResponse, None, None]) -> Heard:
    """Ctrl-C, or a fault of the service, is raised only if it comes before the first snapshot."""
    snapshot = None
    history = list[Progress]()
    fault = None
    try:
        with interruptible(), progress_display() as show, closing(stream) as events:
            for event in events:
                progress = event.progress
                if event.HasField("result"):
                    return Heard(event.result)
                if event.HasField("snapshot"):
                    snapshot = event.snapshot
                elif progress.waiting:
                    tell(progress.waiting)
                elif event.HasField("progress"):
                    history.append(progress)
                    # Layouts are announced only once Ctrl-C could keep some.
                    if snapshot is not None or not (progress.HasField("best") or progress.HasField("total_cost")):
                        show(progress)
    except (KeyboardInterrupt, ServiceError) as error:
        fault = error if isinstance(error, ServiceError) else None
        if fault is None:
            tell(
                "Interrupted before a layout was found."
                if snapshot is None
                else "Interrupted; keeping the best so far."
            )
        if snapshot is None:
            raise
    return Heard(None, snapshot, history, fault)


def finish_search(termination: Termination, fault: ServiceError | None, has_layouts: bool) -> None:
    """After the answer has been shown: raise the fault that cut the search short, or exit with its status."""
    if fault is not None:
        raise fault
    if termination.limit == LIMIT_FAULT:
        tell(f"Error: {termination.detail}")
        raise typer.Exit(Status.FAULT)
    finish(has_layouts)
