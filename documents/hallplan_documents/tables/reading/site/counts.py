"""Makes several departments of one name, from a count or from repeated rows, and shares that name's flows."""

from collections import Counter
from itertools import count, islice, product

from hallplan.v1.problem_pb2 import Department, Flow, Problem, Scenario
from hallplan_documents.errors import InputError, listed, quoted
from hallplan_documents.tables.detection.directory import loose
from hallplan_documents.tables.detection.table import Table, where_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import is_term
from hallplan_documents.tables.vocabulary.lexicon import pattern, plain
from hallplan_documents.tables.vocabulary.values import is_nothing

# Under a header that could also mean goods, a larger number is no count.
_MOST_UNASKED = 100
_MOST_COPIES = 2000
_MOST_SHARED_FLOWS = 500_000


class Counts:
    """How many departments each row of a table stands for, and their ids."""

    def __init__(self, reader: Reader, table: Table, ids: int | None) -> None:
        self._reader = reader
        self._table = table
        self._column = _count_column(table)
        self._has_total_area = self._column is not None and _prefer_area_of_one(table)
        labels = [] if ids is None else table.texts(ids)
        self._taken = {*labels, *reader.directory.ids}
        self._repeated = _repeated_names(table, ids) if ids is not None else set()
        self._made: dict[str, list[str]] = {}
        self._names: dict[str, str] = {}

    def goes_on(self, label: str) -> bool:
        """Whether an earlier row has this name, and this row adds to it."""
        return label in self._repeated and label in self._made

    def copies(self, row: int, department: Department, is_placed: bool) -> list[Department]:
        """The row's departments: that one, or numbered ones that have its name."""
        reader = self._reader
        number = self._count(row)
        if number == 1 and department.id not in self._repeated:
            return [department]
        if number > 1 and is_placed:
            cure = "give each a row of its own, or leave the place blank"
            raise self._table.sheet.fault(row, self._column or 0, f"{number} cannot stand in one place; {cure}")
        if self._has_total_area and number:
            department.area /= number
        members = self._made.setdefault(department.id, reader.groups.setdefault(department.id, []))
        self._names[department.id] = department.name or department.id
        numbered = (f"{department.id}-{serial}" for serial in count(len(members) + 1))
        copies = []
        for item_id in islice((name for name in numbered if name not in self._taken), number):
            copies.append(Department(name=department.id))
            copies[-1].MergeFrom(department)
            copies[-1].id = item_id
            members.append(item_id)
            self._taken.add(item_id)
            reader.directory.add(item_id)
        return copies

    def explain(self) -> None:
        """Says what became of the counts and the repeated names."""
        table = self._table
        if made := [
            f"{len(members)} of {quoted(self._names[name])}" for name, members in self._made.items() if members
        ]:
            causes = [] if self._column is None else [f"{table.title(self._column)} gives counts"]
            cause = " and ".join([*causes, *(["names repeat"] if self._repeated else [])])
            shares = "they are numbered, share their name's flows evenly, and each keeps its rules"
            self._reader.warn(table, f"{cause}, so there are {listed(made)}; {shares}")
        if none := [quoted(name) for name, members in self._made.items() if not members]:
            self._reader.warn(table, f"left out with whatever names them, since their count is 0: {listed(none)}")

    def _count(self, row: int) -> int:
        sheet = self._table.sheet
        if self._column is None:
            return 1
        if is_nothing(sheet.at(row, self._column)):
            self._reader.note_blank(sheet, row, self._column, "a count of 1")
            return 1
        number = self._reader.number(sheet, row, self._column)
        if not number.is_integer() or len(self._reader.problem.departments) + number > max(
            _MOST_COPIES, len(sheet.rows)
        ):
            raise sheet.fault(row, self._column, f"{number:g} is no count; give whole numbers, {_MOST_COPIES:,} in all")
        return int(number)


def _count_column(table: Table) -> int | None:
    """A header such as Quantity counts departments only over small whole numbers."""
    for column, item in table.headings.items():
        if "count" not in table.roles and item.role in ("", "quantity", "unit") and is_term(item.text, "count"):
            texts = [loose(text) for text in table.texts(column) if not is_nothing(text)]
            if texts and not item.flag and all(text.isdecimal() and int(text[:9]) <= _MOST_UNASKED for text in texts):
                table.roles = {role: other for role, other in table.roles.items() if other != column}
                table.roles["count"] = column
    return table.column("count")


def _prefer_area_of_one(table: Table) -> bool:
    """Beside a count, a total area is that of all the copies. Returns whether the table has no other."""
    areas = [column for column, item in table.headings.items() if item.role == "area"]
    single = [c for c in areas if not pattern("qualifiers.whole").search(plain(table.headings[c].text))]
    if single and not any(table.headings[column].flag for column in areas):
        table.roles["area"] = single[0]
    return "area" in table.roles and table.roles["area"] not in single


def _repeated_names(table: Table, ids: int) -> set[str]:
    """An id must be unique. So must names that all come again beside another year or variant, unless a flag says."""
    title = table.headings[ids]
    uses = Counter(filter(None, table.texts(ids)))
    repeated = {label for label, times in uses.items() if times > 1}
    if title.role not in ("item", "name", "description"):
        return set()
    if len(repeated) == len(uses) > 0 and not title.flag:
        first = [row for row in table.rows if table.sheet.text(row, ids) == next(iter(uses))]
        return set() if where_flag(table, first) else repeated
    return repeated


def row_ids(reader: Reader) -> list[str]:
    """The departments in their order, with those of one name as one, as a chart with no labels has them."""
    group_of = reader.group_names()
    return list(dict.fromkeys(group_of.get(item.id, item.id) for item in reader.problem.departments))


def share_flows(reader: Reader) -> None:
    """Replaces each flow of a name that stands for several departments by equal parts between them."""
    holders: list[Problem | Scenario] = [reader.problem, *reader.problem.scenarios] if reader.groups else []
    parts = sum(len(reader.members(f.source)) * len(reader.members(f.target)) for one in holders for f in one.flows)
    if parts > _MOST_SHARED_FLOWS:
        raise InputError(f"{reader.files}: the counts make {parts:,} flows; plan like machines as one area each")
    for holder in holders:
        flows = []
        for flow in holder.flows:
            pairs = list(product(reader.members(flow.source), reader.members(flow.target)))
            for source, target in pairs:
                flows.append(Flow())
                flows[-1].CopyFrom(flow)
                flows[-1].source, flows[-1].target, flows[-1].quantity = source, target, flow.quantity / len(pairs)
        del holder.flows[:]
        holder.flows.extend(flows)
