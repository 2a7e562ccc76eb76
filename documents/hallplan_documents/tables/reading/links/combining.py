"""Makes one value of several that were given for the same thing."""

from collections.abc import Callable, Sequence
from statistics import fmean

from hallplan_documents.errors import counted
from hallplan_documents.tables.detection.table import Table, choice_of_rows
from hallplan_documents.tables.reading.reader import Reader

# The choices of --combine and --repeats.
COMBINE: dict[str, Callable[[Sequence[float]], float]] = {"sum": sum, "mean": fmean, "min": min, "max": max}


def report_with_repeats(reader: Reader, table: Table, result: str, groups: Sequence[list[int]], noun: str) -> None:
    """Notes what came of a table. `groups` are the rows of each flow or product, which may be of several periods."""
    choice = None
    if repeated := [rows for rows in groups if len(rows) > 1]:
        rows = " and ".join(map(table.sheet.row_name, repeated[0][:2]))
        result += f"; for {counted(len(repeated), noun)} with several rows, such as {rows}"
        if reader.options.repeats:
            result += f", the {reader.options.repeats} was taken"
        else:
            choice = choice_of_rows(table, repeated[0])
            result += ", they were added" + (f"; if that is not meant, {choice}" if choice else "")
    reader.report(table, result, is_warning=choice is not None)
