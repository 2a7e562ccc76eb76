"""Shows a search's progress on stderr: a bar on a terminal, and a few lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hallplan.v1.optimization_pb2 import Progress
from hallplan_client.cli.terminal import number, tell
from hallplan_client.cli.wording import figure
from hallplan_documents.errors import counted
from hallplan_documents.objectives import MEASURES

_LINES = 4
_QUIET_SECONDS = 2


def describe(progress: Progress) -> str:
    """Say in a few words how many layouts the search has, and their lowest handling cost."""
    if progress.HasField("total_cost"):
        return f"total cost {number(progress.total_cost)}"
    if not progress.HasField("best"):
        return "no layout yet"
    first = MEASURES[0]
    return f"{counted(progress.archive_size, 'layout')}, {first.best} {figure(first, progress.best)}"


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """Yield a function that shows progress: as a bar on a terminal, and otherwise as one line for each quarter."""
    if not sys.stderr.isatty():
        yield _line_printer()
        return
    from rich import progress as bars
    from rich.console import Console

    state = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.BarColumn(bar_width=24), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), state)
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda progress: bar.update(task, total=1, completed=progress.fraction, description=describe(progress))


def _line_printer() -> Callable[[Progress], None]:
    printed = 0

    def show(progress: Progress) -> None:
        nonlocal printed
        step = int(progress.fraction * _LINES)
        if printed <= step < _LINES:
            printed = step + 1
            tell(f"{progress.fraction:4.0%} after {progress.elapsed_seconds:.1f} s: {describe(progress)}")

    return show


def report_progress() -> Callable[[float], None]:
    """Return a function that prints the share of the report that is done, and stays silent if the report is quick."""
    due = time.monotonic() + _QUIET_SECONDS

    def show(share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _QUIET_SECONDS
            tell(f"Writing the report: {share:.0%}. Ctrl-C skips it.")

    return show
