"""The tables that were seen, as data for a screen."""

from hallplan.v1.reading_pb2 import ColumnRead, RowRead, TableRead
from hallplan_documents.errors import encodable
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.table import Table, dashed, range_of
from hallplan_documents.tables.reading.offers import Offer
from hallplan_documents.tables.reading.reader import Reader

_FIRST_ROWS = 5
_MOST_COLUMNS = 300


def roles_by_column(table: Table) -> dict[int, str]:
    """As --column spells them. Steps, times and the quantities of scenarios may each have several columns."""
    shared = {c: item.role for c, item in table.headings.items() if item.role in ("step", "time") or item.flag}
    roles = shared | {column: role for role, column in table.roles.items()}
    return {column: dashed(role or "ignore") for column, role in roles.items()}


def table_read(reader: Reader, found: Table | Matrix, is_recognised: bool, offer: Offer | None) -> TableRead:
    """Returns a list or a chart with its columns, its first rows and what was made of it."""
    sheet = found.sheet
    if isinstance(found, Matrix):
        kinds = [found.read_as] if found.read_as else []
        rows = [line.place for line in found.rows[:_FIRST_ROWS]]
        titles = {found.rows[0].cell[1]: found.corner} if found.frame[1] else {}
        titles |= {line.place: line.label for line in found.columns}
        columns = {column: ColumnRead(header=title, used=bool(kinds)) for column, title in titles.items()}
    else:
        kinds = list(found.kinds) if is_recognised else []
        rows = found.rows[:_FIRST_ROWS]
        roles = roles_by_column(found)
        columns = {
            column: ColumnRead(
                reference=encodable(sheet.reference(found.top, column)),
                header=item.text if found.has_header else "",
                role=roles.get(column, ""),
                used=column in found.used,
                offered_role=dashed(offer.roles.get(column, "")) if offer else "",
            )
            for column, item in sorted(found.headings.items())
        }
    shown = list(columns)[:_MOST_COLUMNS]
    return TableRead(
        file=encodable(str(sheet.path)),
        range=encodable(range_of(found)),
        kinds=map(dashed, kinds),
        is_chart=isinstance(found, Matrix),
        columns=[columns[column] for column in shown],
        first_rows=[RowRead(cells=[sheet.text(row, column) for column in shown]) for row in rows],
        result=encodable(reader.results.get(found, "")),
        offered_kind=offer.kind if offer else "",
    )
