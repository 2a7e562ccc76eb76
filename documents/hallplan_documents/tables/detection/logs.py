"""Finds event logs: lists of an order, a work centre and a time, with many rows to an order."""

from itertools import islice

from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.table import ENDS, LABELS, SIZE_ROLES, Table
from hallplan_documents.tables.vocabulary.headings import Heading, heading, is_term
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.times import moment, moment_or_number
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number

_HEADER_ROWS = 20
_SAMPLE_ROWS = 200
_MOST_TIMES = 4


def find_log(canvas: Canvas, names: Directory) -> Table | None:
    """Claims and returns the log whose header is near the top of a sheet."""
    for top in islice(canvas.open_rows(), _HEADER_ROWS):
        for run in canvas.runs(top):
            if 3 <= len(run) <= 300 and (table := _log_at(canvas, top, run, names)):
                for row in (top, *table.rows):
                    canvas.claim(row, run)
                return table
    return None


def _log_at(canvas: Canvas, top: int, run: range, names: Directory) -> Table | None:
    headings = {column: canvas.heading(top, column) for column in run}
    roles = [item.role for item in headings.values()]
    has_cases = any(item.role in ("case", "product") or is_term(item.text, "case") for item in headings.values())
    if not has_cases or roles.count("step") > 1 or len(set(roles) & set(SIZE_ROLES)) > 1:
        return None
    table = Table(canvas.sheet, top, headings, canvas.hints(top, run), kinds=("event_log",))
    table.rows = [row for row in range(top + 1, top + 1 + _SAMPLE_ROWS) if canvas.filled(row, run)]
    give_log_roles(table)
    if "time" not in table.roles or table.roles.keys().isdisjoint(("case", "product")):
        return None
    table.rows = _rows_below(canvas, table)
    is_asked_for = any(item.flag and item.role in ("case", "time") for item in headings.values())
    return table if is_asked_for or _looks_like_a_log(table, names) else None


def give_log_roles(table: Table) -> None:
    """Sets the roles of a log's columns. A flag outranks a header, and every column of dates or times is a time."""
    headings = table.headings
    flagged = {item.role for item in headings.values() if item.flag}
    for column, item in headings.items():
        if item.flag:
            continue
        texts = [text for row in table.rows[:20] if not is_nothing(text := table.sheet.text(row, column))]
        follows_a_time = column - 1 in headings and headings[column - 1].role == "time"
        if "time" not in flagged and texts and _are_times(item, texts, follows_a_time):
            headings[column] = item._replace(role="time")
        elif "case" not in flagged and is_term(item.text, "case") and not _numbers_steps(table, column):
            headings[column] = item._replace(role="case")
        elif item.role == "unit" and texts and is_number(texts[0]):
            headings[column] = item._replace(role="quantity")
    table.roles = {}
    for column, item in sorted(headings.items(), key=lambda pair: not pair[1].flag):
        if item.role and (item.flag or item.role != "scenario"):
            table.roles.setdefault(item.role, column)


def _are_times(title: Heading, texts: list[str], follows_a_time: bool) -> bool:
    """A plain number needs a header that says so. So does 00:15, which may be a duration, except after a date."""
    if is_term(title.text, "time"):
        return bool(moment_or_number(texts[0]))
    is_clock = ":" in texts[0][:3]
    if is_clock and not (follows_a_time or title.role in ENDS or plain(title.text) == "time"):
        return False
    return bool(moment(texts[0])) and sum(map(bool, map(moment, texts))) > len(texts) / 2


def time_columns(table: Table) -> list[int]:
    """The columns by which events are ordered, in turn. A time of day never comes before the first date."""
    columns = [column for column, item in table.headings.items() if item.role == "time"]

    def is_dated(column: int) -> bool:
        return any(text and ":" not in text[:3] for text in table.texts(column)[:_SAMPLE_ROWS])

    first = next(filter(is_dated, columns), columns[0])
    return [first, *(column for column in columns if column != first)][:_MOST_TIMES]


def may_be_batch_size(table: Table) -> bool:
    """Whether the orders are numbers under a header such as Lot, beside a product whose lot size they could be."""
    if (column := table.roles.get("case")) is None or "product" not in table.roles:
        return False
    title = table.headings[column]
    return not title.flag and heading(title.text).role == "batch" and table.holds_numbers(column)


def _numbers_steps(table: Table, column: int) -> bool:
    """Beside a product, a column headed Order may number its steps, and then none of its rows repeats another."""
    products = [other for other, item in table.headings.items() if item.role == "product"]
    if table.headings[column].role != "order" or not products:
        return False
    pairs = list(zip(table.texts(products[0]), table.texts(column), strict=True))
    return len(set(pairs)) == len(pairs) and all(number.isdecimal() and len(number) < 4 for _, number in pairs)


def _rows_below(canvas: Canvas, table: Table) -> list[int]:
    """To the end of the sheet, or to a row after a blank one that has no time."""
    rows = list[int]()
    columns = range(table.origin[1], max(table.headings) + 1)
    for row in range(table.top + 1, len(canvas.free.rows)):
        if not any(canvas.free.rows[row][columns.start : columns.stop]):
            continue
        follows_a_gap = bool(rows) and row > rows[-1] + 1
        if follows_a_gap and not moment_or_number(canvas.free.text(row, table.roles["time"])):
            break
        rows.append(row)
    return rows


def _looks_like_a_log(table: Table, names: Directory) -> bool:
    """It names work centres, one to a row, and is no list of pairs or of numbered steps that merely has a date."""
    roles = table.roles
    if "steps" in roles or len(roles.keys() & set(ENDS)) > 1:
        return False
    has_orders = "case" in roles and not may_be_batch_size(table)
    if not has_orders and "order" in roles and _numbers_steps(table, roles["order"]):
        return False
    cases = table.texts(roles["case" if "case" in roles else "product"])
    if len(set(cases)) == len(cases) and not table.sheet.later_rows:
        return False
    others = [column for column, item in table.headings.items() if item.role in ("", "order", *LABELS)]
    first = table.first_row()
    return "item" in roles or any(
        names.spells(str(first[column])) and not is_number(first[column]) for column in others
    )
