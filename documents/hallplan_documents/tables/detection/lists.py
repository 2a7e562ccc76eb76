"""Finds lists: a row of header words, and the rows that belong under it."""

import re
from collections.abc import Iterable, Iterator

from hallplan_documents.files.lengths import unit_named
from hallplan_documents.sheets.grid import cell_text
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.charts import chart_at
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.kinds import classify
from hallplan_documents.tables.detection.margins import margin_table
from hallplan_documents.tables.detection.matrices import matrix_at
from hallplan_documents.tables.detection.table import AMOUNTS, ENDS, LABELS, SIZE_ROLES, TEXT_ROLES, Table
from hallplan_documents.tables.vocabulary.headings import Heading, heading, role_of, stated_unit, topic
from hallplan_documents.tables.vocabulary.lexicon import fold, pattern, plain, words
from hallplan_documents.tables.vocabulary.settings import loose_setting
from hallplan_documents.tables.vocabulary.values import (
    is_entry,
    is_measure,
    is_nothing,
    is_number,
    is_size,
    is_total,
    rating,
)

_MAX_COLUMNS = 300
_REMARK = re.compile(rf"[*#(]|//|{words('values.remark')}(?![a-z])")
_MEASURE = re.compile(rf"[(\[（].*|\D{{1,12}}/\D{{1,12}}|[-$€£¥%]|{words('values.measure')}", re.IGNORECASE)


def shows_sizes(canvas: Canvas) -> bool:
    """A quick guess at whether the departments are on this sheet."""
    roles = (role for row in range(20) for role in canvas.roles(row, range(30)))
    return canvas.kind == "departments" or any(role in SIZE_ROLES for role in roles)


def find_lists(canvas: Canvas, names: Directory) -> Iterator[Table]:
    """Claims and yields the lists that have a known header.

    `names` grows by the departments met on the way, which show where a chart begins under a list.
    """
    in_charts: set[tuple[int, int]] = set()
    for row in canvas.open_rows():
        if table := margin_table(canvas, row):
            for label in table.texts(table.roles["id"]):
                names.add(label)
            yield table
        in_charts.update(_chart_labels(canvas, row))
        while found := next((item for item in _headers(canvas, row) if not _is_in_chart(item[0], in_charts)), None):
            table, first_row = found
            for header_row in range(row, first_row):
                canvas.claim(header_row, table.headings)
            gather(canvas, table, first_row, names)
            yield table


def _chart_labels(canvas: Canvas, row: int) -> Iterator[tuple[int, int]]:
    """The row labels of the charts whose shape starts here. A department called Size heads no list."""
    if len(canvas.free.rows[row]) > _MAX_COLUMNS:
        return
    for run in list(canvas.runs(row)):
        header = {loose(canvas.free.text(row, column)) for column in run}
        if any(map(role_of, header)) and (chart := matrix_at(canvas, row, run, Directory())):
            yield from (line.cell for line in chart.rows if loose(line.label) in header)


def _is_in_chart(table: Table, labels: set[tuple[int, int]]) -> bool:
    return any((table.top, column) in labels for column in table.headings)


def find_bare_pairs(canvas: Canvas, directory: Directory) -> Iterator[Table]:
    """Claims and yields lists with no known header, whose rows hold two departments and a number or a rating."""

    def is_pair(row: int, left: int) -> bool:
        value = canvas.free.at(row, left + 2)
        ends = (canvas.free.text(row, left + step) for step in (0, 1))
        return all(end in directory for end in ends) and bool(is_number(value) or rating(value))

    for row in canvas.open_rows():
        for whole in list(canvas.runs(row)):
            # With a second number beside the first, which of them is meant cannot be told.
            if not is_pair(row, whole.start) or sum(map(is_number, canvas.filled(row, whole[2:4]))) > 1:
                continue
            run = whole[:3]
            above = canvas.filled(row - 1, run)
            top = row - 1 if len(above) == 3 else row
            hints = [*map(cell_text, above[2:]), *canvas.hints(top, run)]
            named = topic(hints, "clearances", "distances", "unit_costs", "flows", "relationships", "layout", "docks")
            rated = rating(canvas.free.at(row, run[2])) is not None
            # Under a header such as "id, u, v", numeric ids and small numbers only look like pairs.
            unsure = named is None and all(is_number(cell) for cell in canvas.filled(row, run))
            kind = "relationships" if rated else named or "flows"
            role = "rating" if rated else AMOUNTS.get(kind)
            if role is None or (unsure and not all(is_pair(row + step, run.start) for step in (1, 2))):
                continue
            roles = ("source", "target", role)
            headings = {column: Heading(word, word) for column, word in zip(run, roles, strict=True)}
            table = Table(
                canvas.sheet, row, headings, hints, dict(zip(roles, run, strict=True)), (kind,), has_header=False
            )
            table.assumption = f"it has no known header, so its columns were taken as from, to and {role}"
            gather(canvas, table, row, directory)
            yield table


def _headers(canvas: Canvas, row: int) -> Iterator[tuple[Table, int]]:
    """The tables whose header starts in this row, each with its first row of data."""
    cells = canvas.free.rows[row]
    if len(cells) - cells.count("") > _MAX_COLUMNS or not any(canvas.roles(row, range(len(cells)))):
        return
    runs = [run for run in canvas.runs(row) if any(canvas.roles(row, run))]
    while runs:
        span = runs.pop(0)
        while runs and _continues(canvas, row, span, runs[0]):
            span = range(span.start, runs.pop(0).stop)
        found = header_at(canvas, row, span)
        if found is None or _is_spelled_by_values(canvas, *found):
            continue
        if any(item.flag for item in found[0].headings.values()) or not matrix_at(canvas, row, span, Directory()):
            yield found


def _is_spelled_by_values(canvas: Canvas, table: Table, first_row: int) -> bool:
    """Single letters such as L and W make a header only over numbers. Elsewhere they are departments."""
    known = {
        column: item
        for column, item in table.headings.items()
        if item.role and len(item.text) == 1 and item.text.isascii()
    }
    words_too = any(item.flag or (len(item.text) > 1 and role_of(item.text)) for item in table.headings.values())
    return (
        bool(known)
        and not words_too
        and not any(_has_numbers(canvas, row, known) for row in (first_row, first_row + 1))
    )


def _has_numbers(canvas: Canvas, row: int, columns: Iterable[int]) -> bool:
    return sum(map(is_measure, canvas.filled(row, columns))) >= 2


def _continues(canvas: Canvas, row: int, span: range, following: range) -> bool:
    """Whether blank header cells are only a spacer inside one table."""
    left, right = canvas.filled(row, span), canvas.filled(row, following)
    if following.start - span.stop > 2 or any(map(is_number, left + right)):
        return False
    shared = set(canvas.roles(row, span)) & set(canvas.roles(row, following))
    if shared - {"", "step"}:
        return False
    if matrix_at(canvas, row, following, Directory()) or matrix_at(canvas, row, span, Directory()):
        return False
    return not header_at(canvas, row, span) or not (
        header_at(canvas, row, following) or _is_title(canvas, row, following)
    )


def _is_title(canvas: Canvas, row: int, run: range) -> bool:
    """Whether a run has no data beneath it, or another header."""
    if not any(canvas.filled(row + step, run) for step in (1, 2, 3)):
        return True
    below = [other for other in canvas.runs(row + 1) if run.start <= other.start <= run.stop]
    return any(header_at(canvas, row + 1, other) or matrix_at(canvas, row + 1, other, Directory()) for other in below)


def header_at(canvas: Canvas, row: int, span: range) -> tuple[Table, int] | None:
    """The list that these cells head, and its first row of data."""
    free = canvas.free
    lower = _lower_header(canvas, row, span)
    first_row = row + 2 if lower else row + 1
    headings = {}
    group = ""
    for column in lower or span:
        group = free.text(row, column) or group
        headings[column] = _stacked(group, free.text(row + 1, column)) if lower else heading(free.text(row, column))
        flags = (canvas.flagged.get((header_row, column)) for header_row in range(row, first_row))
        headings[column] = next(filter(None, flags), headings[column])
    sample = next((r for r in range(first_row, first_row + 4) if len(canvas.filled(r, headings)) > 1), first_row)
    table = Table(canvas.sheet, row, headings, canvas.hints(row, span))
    classify(table, {column: free.at(sample, column) for column in headings})
    if table.kinds in (("departments",), ()) and table.roles.keys().isdisjoint(LABELS):
        _label_by_position(canvas, table, sample)
    if table.kinds in (("routings",), ("products",)):
        # Steps often run on under no heading.
        while any(free.at(r, max(headings) + 1) != "" for r in range(first_row, first_row + 50)):
            if free.at(row, max(headings) + 1) != "":
                break
            headings[max(headings) + 1] = Heading("")
    return (table, first_row) if table.kinds else None


def _label_by_position(canvas: Canvas, table: Table, sample: int) -> None:
    """The ids of sizes or places may stand under an unknown word, or under none."""
    left = min(table.headings)
    if (
        not table.kinds
        and not table.has_place()
        and not any(i.flag and i.role in SIZE_ROLES for i in table.headings.values())
    ):
        return
    if canvas.free.at(table.top, left - 1) == "" != canvas.free.at(sample, left - 1):
        left -= 1
    elif table.headings[left].role not in ("", "unit", "order") or table.headings[left].flag:
        return
    table.headings[left] = Heading(canvas.free.text(table.top, left), "item")
    classify(table, {column: canvas.free.at(sample, column) for column in table.headings})


def _lower_header(canvas: Canvas, row: int, span: range) -> range | None:
    """The columns of a header that goes on in the next row, with units or with Length and Width under Size."""
    free = canvas.free
    stop = span.stop
    if len(span) < 2 or free.at(row + 1, span.start) not in ("", free.at(row, span.start)):
        return None
    while free.at(row, stop) == "" != free.at(row + 1, stop):
        stop += 1
    columns = range(span.start, stop)
    texts = [text for c in columns if (text := free.text(row + 1, c)) not in ("", free.text(row, c))]
    known = [
        text
        for text in texts
        if unit_named(plain(text)) or heading(text).role or heading(text).scale != 1 or _MEASURE.fullmatch(text)
    ]
    return columns if len(known) > len(texts) / 2 and not any(map(is_number, texts)) else None


def _stacked(upper: str, lower: str) -> Heading:
    both = heading(f"{upper} {lower}" if lower != upper else upper)
    alone = heading(lower)
    if alone.role and both.role in ("", "quantity", "size"):
        return alone._replace(unit=both.unit, scale=both.scale)
    return both if both.role else heading(upper)._replace(scale=both.scale)


def gather(canvas: Canvas, table: Table, first_row: int, names: Directory) -> None:
    """Claims the rows under a header. Blank rows do not end a table; another header, or text that is no data, does."""
    columns = range(min(table.headings), max(table.headings) + 1)
    labels = [column for column in columns if table.headings[column].role in TEXT_ROLES] or [columns.start]
    gap = False
    for row in range(first_row, len(canvas.sheet.rows)):
        cells = canvas.filled(row, columns)
        if all(is_nothing(cell) or not cell_text(cell).strip("-=:") for cell in cells):
            canvas.claim(row, columns)
            gap = True
            continue
        is_first = row == table.top
        if not is_first and (
            _starts_setting(canvas, table, row, gap, names) or _starts_table(canvas, table, row, gap, names)
        ):
            break
        if len(cells) == 1 and _is_remark(canvas, row, cell_text(cells[0]), gap and table.kinds != ("settings",)):
            gap = True
            continue
        texts = [cell_text(cell) for cell in canvas.filled(row, labels) if not is_nothing(cell)]
        first = cell_text(cells[0])
        is_sum = is_total(first) and all(is_total(text) or is_number(text) for text in texts[:2])
        if gap and not is_sum and table.rows and first not in names and not _looks_like_data(canvas, table, row):
            break
        if table.kinds == ("departments",) and not is_sum and texts and texts[0] not in names.ids:
            names.add(*texts[:2])
        (table.totals if is_sum else table.rows).append(row)
        canvas.claim(row, columns)
        gap = False


def _starts_setting(canvas: Canvas, table: Table, row: int, gap: bool, names: Directory) -> bool:
    """Such as Hall length, with its value beside or below it."""
    free = canvas.free
    left = table.origin[1]
    label = free.text(row, left)
    after = free.text(row, left + 2)
    if table.kinds == ("settings",) or not label[:1].isalpha() or not (gap or not after or unit_named(after)):
        return False
    # A department may be called Hall, and its partner 1.
    if not gap and names.spells(label) and names.spells(free.text(row, left + 1)):
        return False
    if loose_setting(label, free.at(row, left + 1)):
        return not after or unit_named(after) is not None
    is_heading = not any(map(is_number, canvas.filled(row, table.headings)))
    return gap and is_heading and loose_setting(label, free.at(row + 1, left)) is not None


def _starts_table(canvas: Canvas, table: Table, row: int, gap: bool, names: Directory) -> bool:
    left, right = min(table.headings), max(table.headings)
    corner = canvas.free.text(row, left)
    # Departments called L and W make a row that reads like a header.
    second = canvas.free.text(row, left + 1)
    is_pair = names.spells(corner) and names.spells(second) and names.find(corner) != names.find(second)
    if is_pair and gap and table.kinds == ("departments",) and not is_number(corner):
        return True
    is_wordy = gap or not any(map(is_number, canvas.filled(row, table.headings)))
    if not is_pair and is_wordy and not _lists_departments(canvas, table, row, gap, names):
        others = (other for other, first in _headers(canvas, row) if gap or _has_own_data(canvas, other, first))
        if any(other.origin[1] <= right and max(other.headings) >= left for other in others):
            return True
    if gap and len(corner) > 1 and role_of(corner) and corner not in names and _heads_numbers(canvas, table, row):
        return True
    if not gap and corner and (corner in names or topic([corner], "from_to") is None):
        return False
    runs = [run for run in canvas.runs(row) if run.start <= right and run.stop > left]
    charts = filter(None, (chart_at(canvas, row, run, names, list(names.ids)) for run in runs))
    # A department called From, with sizes that happen to repeat below it, heads no chart.
    needs_names = not gap and bool(corner) and table.kinds == ("departments",)
    return any(not needs_names or any(line.label in names for line in chart.columns) for chart in charts)


def _has_own_data(canvas: Canvas, table: Table, first_row: int) -> bool:
    """Whether a header stands over what its words promise. A row of names that only spell such words does not."""
    if table.kinds in (("routings",), ("settings",)) or any(item.flag for item in table.headings.values()):
        return True
    cells = [
        (role, canvas.free.at(first_row, column)) for role, column in table.roles.items() if role not in TEXT_ROLES
    ]
    return any(is_measure(cell) or is_size(cell) or (role == "rating" and rating(cell)) for role, cell in cells)


def _heads_numbers(canvas: Canvas, table: Table, row: int) -> bool:
    """Whether a row has nothing but words, and some of them stand over numbers."""
    cells = [(canvas.free.at(row, column), canvas.free.at(row + 1, column)) for column in table.headings]
    is_worded = all(cell == "" or not is_entry(cell) for cell, _ in cells)
    return is_worded and any(cell and is_number(below) for cell, below in cells)


def _lists_departments(canvas: Canvas, table: Table, row: int, gap: bool, names: Directory) -> bool:
    """Whether a row of a routing or of pairs has no header word but those that its departments' names spell."""
    if table.kinds not in (("routings",), ("products",)) and table.roles.keys().isdisjoint(ENDS):
        return False
    texts = map(cell_text, canvas.filled(row, table.headings))
    known = [text for text in texts if role_of(text)]
    if gap:
        return bool(known) and all(map(names.spells, known)) and not _has_numbers(canvas, row + 1, table.headings)
    return bool(known) and all(names.spells(text) or len(text) == 1 for text in known)


def _is_remark(canvas: Canvas, row: int, text: str, after_gap: bool) -> bool:
    """A lone cell is a title or a footnote, unless it may be a row whose other cells were forgotten."""
    if after_gap or _REMARK.match(fold(text)) or len(text.split()) > 4 or stated_unit(text):
        return True
    if row + 1 == len(canvas.sheet.rows):
        return False
    starts_matrix = any(matrix_at(canvas, row + 1, run, Directory()) for run in canvas.runs(row + 1))
    return starts_matrix or next(_headers(canvas, row + 1), None) is not None


def _looks_like_data(canvas: Canvas, table: Table, row: int) -> bool:
    values = [column for column in table.roles.values() if table.headings[column].role not in TEXT_ROLES]
    texts = [cell_text(cell) for cell in canvas.filled(row, values)]
    if not texts or table.kinds == ("settings",):
        return True
    if "rating" in table.roles and len(canvas.free.text(row, table.roles["rating"])) <= 2:
        return True
    return any(re.search(r"\d", text) or rating(text) or _is_missing(text) for text in texts)


def _is_missing(text: str) -> bool:
    return not text.strip("?") or pattern("values.missing").fullmatch(plain(text)) is not None
