"""Reads the rows of an event log into arrays, a row at a time, since there may be millions."""

import math
from array import array
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_documents.errors import InputError, counted, quoted
from hallplan_documents.notes import tell_progress
from hallplan_documents.sheets.delimited import field_text
from hallplan_documents.sheets.grid import cell_text
from hallplan_documents.tables.detection.directory import loose
from hallplan_documents.tables.detection.logs import time_columns
from hallplan_documents.tables.detection.table import LABELS, Table
from hallplan_documents.tables.reading.links.scenarios import COMMON, Scenarios
from hallplan_documents.tables.reading.reader import Reader, multiplied
from hallplan_documents.tables.vocabulary.times import moment_or_number
from hallplan_documents.tables.vocabulary.values import is_nothing, readings

_ROWS_BETWEEN_NEWS = 50_000
_SAMPLE_ROWS = 500


class Events(NamedTuple):
    """An entry for each event. Cases, centres and scenarios are numbers, and a quantity that is not given is NaN."""

    rows: NDArray[np.int64]
    cases: NDArray[np.int64]
    centres: NDArray[np.int64]
    scenarios: NDArray[np.int64]
    steps: NDArray[np.float64]
    quantities: NDArray[np.float64]
    #: By event, column of times, and whether dates are day-first or month-first.
    times: NDArray[np.float64]
    centre_ids: list[str]
    scenario_ids: list[str]


def centre_column(reader: Reader, table: Table) -> int:
    """The column that a flag names, or else the one that best matches the departments, as Activity or Resource may."""
    headings = table.headings
    if flagged := [column for column, item in headings.items() if item.flag and item.role in (*LABELS, "step")]:
        return flagged[0]

    def fit(column: int) -> tuple[bool, float, bool]:
        texts = [table.sheet.text(row, column) for row in table.rows[:_SAMPLE_ROWS] or [table.top + 1]]
        share = sum(text in reader.directory for text in texts) / len(texts)
        is_item = headings[column].role == "item"
        return is_item and share >= 0.5, share, is_item

    columns = [c for c, item in headings.items() if item.role in ("", "order", "step", *LABELS) and not item.flag]
    return max(columns, key=fit) if columns else table.required("item")


def read_events(reader: Reader, table: Table, centre: int, scenarios: Scenarios) -> Events:
    """Returns the events that have a time, and records a fault for each cell that cannot be read."""
    sheet = table.sheet
    table.required("time")
    keys = [column for role in ("case", "product") if (column := table.column(role)) is not None]
    keys = keys or [table.required("case")]
    time, *later_times = times = time_columns(table)
    table.used.update((centre, *times))
    step = table.column("order") if table.roles.get("order") != centre else None
    period = scenarios.period_column(table)
    quantity_in = _quantity_reader(reader, table)
    cases = dict[str, int]()
    centres = _Numbering(lambda row, label: reader.known_id(sheet, row, centre, label))
    periods = _Numbering(lambda row, label: scenarios.named(table, row, period or 0, label))
    whole = array("q")
    real = array("d")
    untimed = []

    def moment(row: int, column: int, text: str) -> tuple[float, float]:
        if found := moment_or_number(text):
            return found
        if is_nothing(text):
            return math.inf, math.inf
        raise sheet.fault(row, column, f"{quoted(text)} is no date or time; write it as 2031-03-01 08:00")

    for row, cells in _rows(table):
        try:
            if is_nothing(cells[time]):
                untimed.append(row)
                continue
            if not cells[keys[0]]:
                raise sheet.fault(row, keys[0], "is empty; name the order, or delete the row")
            numbers = [_step_number(cells[step]) if step is not None else 0.0, quantity_in(row, cells)]
            for column in (time, *later_times):
                numbers += moment(row, column, cells[column])
            case = cases.setdefault("\0".join([cells[column] for column in keys]), len(cases))
            scenario = periods.of(row, COMMON if period is None else cells[period])
            whole.extend((row, case, centres.of(row, cells[centre]), scenario))
            real.extend(numbers)
        except InputError as error:
            reader.faults.add(*error.args)
    if untimed:
        first = sheet.address(untimed[0], time)
        reader.warn(
            table, f"not used: {counted(len(untimed), 'row')} with nothing under {table.title(time)}, as {first}"
        )
    reader.faults.raise_any()
    rows, case_numbers, centre_numbers, scenario_numbers = np.asarray(whole, np.int64).reshape(-1, 4).T
    values = np.asarray(real, np.float64).reshape(len(rows), 2 + 2 * len(times))
    return Events(
        rows=rows,
        cases=case_numbers,
        centres=centre_numbers,
        scenarios=scenario_numbers,
        steps=values[:, 0],
        quantities=values[:, 1],
        times=values[:, 2:].reshape(len(rows), len(times), 2),
        centre_ids=list(centres.ids),
        scenario_ids=list(periods.ids),
    )


class _Numbering:
    """Numbers the ids that labels stand for. Each label is looked up, and so refused, only once."""

    def __init__(self, find: Callable[[int, str], str]) -> None:
        self._find = find
        self._labels: dict[str, int] = {}
        self.ids: dict[str, int] = {}

    def of(self, row: int, label: str) -> int:
        if label not in self._labels:
            self._labels[label] = 0
            self._labels[label] = self.ids.setdefault(self._find(row, label), len(self.ids))
        return self._labels[label]


def _quantity_reader(reader: Reader, table: Table) -> Callable[[int, list[str]], float]:
    """Returns what gives a row's quantity over its batch size."""
    sheet = table.sheet
    quantity = table.column("quantity")
    batch = table.column("batch") if quantity is not None else None
    known: dict[str, float] = {}

    def number(row: int, column: int, text: str) -> float:
        if text not in known:
            known[text] = math.nan if is_nothing(text) else reader.spelled(sheet, row, column, text)
        if known[text] < 0 or known[text] == math.inf:
            raise sheet.fault(row, column, f"{quoted(text)} is no amount; give 0 or more, or delete the row")
        return multiplied(known[text], table.headings[column].scale)

    def read(row: int, cells: list[str]) -> float:
        if quantity is None:
            return 1.0
        size = 1.0 if batch is None else number(row, batch, cells[batch])
        return number(row, quantity, cells[quantity]) / (size if size > 0 else 1.0)

    return read


@lru_cache(maxsize=4096)
def _step_number(text: str) -> float:
    return next(iter(readings(text).values()), 0.0)


def _rows(table: Table) -> Iterator[tuple[int, list[str]]]:
    """Each row that --where keeps, as texts, with those that the sheet does not hold."""
    sheet = table.sheet
    width = max(table.headings) + 1
    total = max(sheet.line_count, len(sheet.rows))
    for row in table.rows:
        cells = list(map(cell_text, sheet.rows[row]))
        yield row, cells + [""] * (width - len(cells))
        if row % _ROWS_BETWEEN_NEWS == 0:
            tell_progress(f"{sheet.label}: reading events", row / total)
    needed = sorted(table.used)
    for row, cells in enumerate(sheet.later_rows() if sheet.later_rows else (), len(sheet.rows)):
        if row % _ROWS_BETWEEN_NEWS == 0:
            tell_progress(f"{sheet.label}: reading events", row / total)
        if not any(cells):
            continue
        cells += [""] * (width - len(cells))
        for column in needed:
            if not cells[column].isalnum():
                cells[column] = field_text(cells[column])
        if all(loose(cells[column]) in values for column, values in table.filters.items()):
            yield row, cells
