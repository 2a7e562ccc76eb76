"""Finds the departments' sizes in columns beside a chart, where they share the chart's labels."""

from hallplan_documents.files.lengths import unit_named
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import loose
from hallplan_documents.tables.detection.kinds import classify
from hallplan_documents.tables.detection.table import SIZE_ROLES, Table
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.values import is_total

# How far from either end of a chart's header its sizes and labels are looked for.
_REACH = 8
_MOST_BLANK_ROWS = 2


def margin_table(canvas: Canvas, row: int) -> Table | None:
    """Returns the sizes beside a chart headed in this row as a list, and claims only them, not the labels."""
    cells = canvas.free.rows[row]
    if len(cells) < 4 or not any(role in SIZE_ROLES for role in canvas.roles(row, _ends(range(len(cells))))):
        return None
    for span in _spans(canvas, row):
        header = {loose(canvas.free.text(row, column)) for column in span}
        for labels in (*span[:_REACH], *span[_REACH:][-_REACH:]):
            rows = _labelled_rows(canvas, row, labels, header)
            texts = [canvas.free.text(other, labels) for other in rows]
            keys = [loose(text) for text in texts if not is_total(text)]
            shared = header.intersection(keys)
            is_size = canvas.heading(row, labels).role in SIZE_ROLES
            if not is_size and len(set(keys)) == len(keys) and len(shared) >= max(2, 0.6 * len(keys)):
                own = [column for column in span if loose(canvas.free.text(row, column)) not in shared]
                if any(role in SIZE_ROLES for role in canvas.roles(row, own)):
                    return _claimed(canvas, row, rows, labels, own)
    return None


def _labelled_rows(canvas: Canvas, top: int, column: int, header: set[str]) -> list[int]:
    """Down to a blank, after which the chart goes on only with a label that it has not had."""
    rows = list[int]()
    wanted = header - {""}
    for row in range(top + 1, len(canvas.free.rows)):
        label = loose(canvas.free.text(row, column))
        last = rows[-1] if rows else top
        if row - last > _MOST_BLANK_ROWS + 1 or (label and row > last + 1 and label not in wanted):
            break
        if label:
            rows.append(row)
            wanted.discard(label)
    return rows


def _ends(columns: range) -> list[int]:
    return [*columns[:_REACH], *columns[_REACH:][-_REACH:]] if len(columns) > 300 else list(columns)


def _spans(canvas: Canvas, row: int) -> list[range]:
    """The stretches of a header, with the blank corner cell that stands over a chart's labels."""
    spans: list[range] = []
    for run in canvas.runs(row):
        start = run.start
        if canvas.filled(row + 1, [start - 1]):
            start -= 1
        if spans and spans[-1].stop == start:
            start = spans.pop().start
        spans.append(range(start, run.stop))
    return spans


def _claimed(canvas: Canvas, top: int, rows: list[int], labels: int, own: list[int]) -> Table | None:
    headings = {column: item for column in own if (item := canvas.heading(top, column)).role}
    # Beside a chart, a quantity is the sum of its row, and counts no departments.
    headings |= {c: item._replace(role="total") for c, item in headings.items() if item.role == "quantity"}
    headings[labels] = canvas.heading(top, labels)._replace(role="id")
    table = Table(canvas.sheet, top, dict(sorted(headings.items())), canvas.hints(top, range(own[0], own[-1] + 1)))
    table.totals = [row for row in rows if is_total(canvas.free.text(row, labels))]
    if rows[0] > top + 1:
        for column in headings:
            if unit := unit_named(plain(canvas.free.text(top + 1, column))):
                table.headings[column] = headings[column]._replace(unit=unit)
                canvas.claim(top + 1, [column])
    # A last line with no size of its own holds the chart's totals.
    sized = [column for column, item in headings.items() if item.role in SIZE_ROLES]
    table.rows = [row for row in rows if row not in table.totals and (row != rows[-1] or canvas.filled(row, sized))]
    classify(table, table.first_row())
    if table.kinds != ("departments",):
        return None
    table.roles["id"] = labels
    for row in (top, *table.rows, *table.totals):
        canvas.claim(row, headings.keys() - {labels})
    return table
