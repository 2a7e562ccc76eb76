"""Makes one value of several that were given for the same thing."""

from collections.abc import Callable, Sequence
from statistics import fmean

from hallplan_documents.errors import counted
from hallplan_documents.tables.detection.table import Table, where_flag
from hallplan_documents.tables.reading.reader import Reader

# The choices of --combine and --repeats.
COMBINE: dict[str, Callable[[Sequence[float]], float]] = {"sum": sum, "mean": fmean, "min": min, "max": max}


def repeats_remark(reader: Reader, table: Table, groups: Sequence[list[int]], noun: str) -> str:
    """What to add to a table's note. `groups` are the rows of each flow or product."""
    if not (repeated := [rows for rows in groups if len(rows) > 1]):
        return ""
    rows = " and ".join(map(table.sheet.row_name, repeated[0][:2]))
    remark = f"; for {counted(len(repeated), noun)} with several rows, such as {rows}"
    if reader.options.repeats:
        return f"{remark}, the {reader.options.repeats} was taken"
    choose = where_flag(table, repeated[0])
    return f"{remark}, they were added" + (f"; to take one, give {choose}" if choose else "")
