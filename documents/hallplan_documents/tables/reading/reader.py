"""The state of one reading, and the typed reading of single cells."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple, TypeVar

from hallplan.v1.problem_pb2 import Metric, Problem
from hallplan_documents.errors import Faults, InputError, listed, quoted
from hallplan_documents.files.lengths import in_metres, split_size, split_unit, unit_named
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.notes import Routine
from hallplan_documents.sheets.grid import Sheet, Unreadable
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.table import Found, Table, place_of
from hallplan_documents.tables.vocabulary.headings import stated_unit
from hallplan_documents.tables.vocabulary.lexicon import fold, words
from hallplan_documents.tables.vocabulary.qualifiers import MULTIPLIERS, remarked_multiplier
from hallplan_documents.tables.vocabulary.values import (
    CROSSES,
    TICKS,
    decimal_marks,
    is_nothing,
    metric_named,
    readings,
    truth,
)

T = TypeVar("T")

_NUMBER_AND_WORD = re.compile(rf"(.*\d) ?{words('values.counter')}")
_MULTIPLIED = re.compile(rf"(.{{0,40}}\d) ?({'|'.join(MULTIPLIERS)}){words('values.counter')}?")


class Assumed(NamedTuple):
    """A length whose unit neither its cell, its row nor its header states."""

    metres: float
    unit: str
    found: Found
    row: int
    column: int


def multiplied(value: float, scale: float) -> float:
    """In decimal arithmetic, so that 1.1 thousand is exactly 1100."""
    return value if scale == 1 else float(Decimal(repr(value)) * Decimal(repr(scale)))


class Reader:
    """Reads cells as ids, numbers, lengths and answers, and keeps the faults, the notes and which cells were read."""

    def __init__(self, problem: Problem, sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> None:
        self.problem = problem
        self.sheets = sheets
        self.options = options
        self.notes = notes
        self.faults = Faults()
        self.directory = Directory()
        for department in problem.departments:
            self.directory.add(department.id, department.name)
        for dock in problem.docks:
            self.directory.add(dock.id)
        self.groups: dict[str, list[str]] = {}
        self.zones = Directory("a named zone")
        for zone in problem.zones:
            self.zones.add(zone.id)
        # Units that sheets, by their labels, state for all of their lengths, and the tables that were left with none.
        self.sheet_units: dict[str, str | None] = {}
        self.unitless: set[str] = set()
        # Ids, names and steps, such as 1.1 or 1,2, which say nothing of the decimal mark.
        self.labels: set[str] = set()
        self.assumed: list[Assumed] = []
        self.results: dict[Found, str] = {}
        # Whether a table of settings has a row for it, even a blank one.
        self.has_arrangement = False
        self._read: set[tuple[Sheet, int, int]] = set()
        self._answers: dict[tuple[int, int], set[str]] = {}
        self._marks: dict[Sheet, str] = {}
        self._units: dict[tuple[int, int | None], str] = {}

    def note(self, found: Found, message: str) -> None:
        """Adds a routine note, under the place of a table."""
        self.notes.append(Routine(f"{place_of(found)}: {message}"))

    def warn(self, found: Found, message: str) -> None:
        """The same for a guess that could change the answer, or for data that was not used."""
        self.notes.append(f"{place_of(found)}: {message}")

    def report(self, found: Found, result: str, *, is_warning: bool = False) -> None:
        """Notes what came of a table, which a refusal shows too unless a fault may have cut it short."""
        if not self.faults:
            self.results[found] = result
        if is_warning:
            self.warn(found, result)
        else:
            self.note(found, result)

    def group_names(self) -> dict[str, str]:
        """The name of its group, for each department that is in one."""
        return {member: name for name, members in self.groups.items() for member in members}

    def members(self, item_id: str) -> list[str]:
        """The ids that one from the directory stands for: several where a count or a repeated name made them."""
        return self.groups.get(item_id, [item_id])

    def note_blank(self, sheet: Sheet, row: int, column: int, taken: str) -> None:
        """Warns of what was taken for a blank in a column that other rows fill."""
        self.notes.append(f"{sheet.where(row, column)}: is blank, so {taken} was taken")

    def note_blank_cost(self, sheet: Sheet, row: int, column: int) -> None:
        """Notes that a blank unit cost was taken to be the problem's own."""
        self.note_blank(sheet, row, column, f"a unit cost of {self.unit_cost:g}")

    @property
    def unit_cost(self) -> float:
        """The cost per unit and metre of a flow that has none of its own."""
        return self.problem.handling.unit_cost if self.problem.handling.HasField("unit_cost") else 1.0

    @property
    def files(self) -> str:
        """The paths of the files being read, as a message lists them."""
        return listed(list(dict.fromkeys(str(sheet.path) for sheet in self.sheets)), 5)

    def each(self, items: Iterable[T], read: Callable[[T], object]) -> None:
        """Reads every row or entry, whatever faults the earlier ones had."""
        for item in items:
            try:
                read(item)
            except InputError as error:
                self.faults.add(*error.args)

    def has_read(self, sheet: Sheet, row: int, column: int) -> bool:
        """Whether a cell was read, and so need not be listed as unused."""
        return (sheet, row, column) in self._read

    def label(self, sheet: Sheet, row: int, column: int) -> str:
        """The cell's text, where it only helps to find something, so that a lost value does no harm."""
        self._read.add((sheet, row, column))
        return sheet.text(row, column)

    def text(self, sheet: Sheet, row: int, column: int) -> str:
        """Returns a cell's text and marks it as read, but refuses a cell that lost its value."""
        cell = sheet.at(row, column)
        if isinstance(cell, Unreadable):
            raise sheet.fault(row, column, f"{quoted(cell)} {cell.why}")
        return self.label(sheet, row, column)

    def new_id(self, sheet: Sheet, row: int, column: int) -> str:
        """Returns the id that a cell introduces. In delimited text 1.0 is the id 1, as it cannot tell them apart."""
        text = self.text(sheet, row, column)
        if not text:
            raise sheet.fault(row, column, "is empty; give an id, or delete the row")
        return re.sub(r"^(\d+)[.,]0+$", r"\1", text) if sheet.delimiter else text

    def known_id(self, sheet: Sheet, row: int, column: int, label: str | None = None) -> str:
        """Returns the id of the department or dock that a cell, or `label` in it, names, and refuses any other."""
        label = self.text(sheet, row, column) if label is None or isinstance(label, Unreadable) else label
        if not label:
            raise sheet.fault(row, column, "is empty; name a department, or delete the row")
        if (item_id := self.directory.find(label)) is None:
            raise sheet.fault(row, column, self.directory.complaint(label))
        return item_id

    def flag(self, table: Table, row: int, column: int | None) -> bool:
        """Returns a row's yes or no for the column's role, on which all the columns of that role must agree."""
        if column is None:
            return False
        twins = [other for other, item in table.headings.items() if item.role == table.headings[column].role]
        table.used.update(twins)
        first, *others = [other for other in twins if not is_nothing(table.sheet.at(row, other))] or [column]
        answer = self._answer(table, row, first)
        for other in others:
            if self._answer(table, row, other) != answer:
                raise table.sheet.fault(row, other, f"contradicts {table.sheet.address(row, first)}; make them agree")
        return answer

    def _answer(self, table: Table, row: int, column: int) -> bool:
        sheet = table.sheet
        title = table.headings[column]
        text = self.text(sheet, row, column)
        answer = truth(text)
        if answer is None:
            raise sheet.fault(row, column, f"{quoted(text)} is neither yes nor no; write one of those")
        if (key := (id(table), column)) not in self._answers:
            self._answers[key] = {sheet.text(other, column) for other in table.rows}
        given = {word for word in self._answers[key] if not is_nothing(word)}
        if text in CROSSES and given <= set(CROSSES) and given != self._answers[key]:
            raise sheet.fault(row, column, f"{quoted(text)} among blanks may mean yes or no; write one of those")
        if text in ("x", "X") and not given.isdisjoint(TICKS):
            answer = False
        if not title.negated:
            return answer
        self.note(table, f"{quoted(title.text)} was read as the opposite of {title.role}")
        # A blank is a no only where the column marks nothing but its yeses.
        return bool(given) and all(map(truth, given)) if is_nothing(text) else not answer

    def metric(self, sheet: Sheet, row: int, column: int) -> Metric.ValueType:
        """Returns the distance metric that a cell names, and refuses any other word."""
        text = self.text(sheet, row, column)
        metric = metric_named(text)
        if metric is None:
            raise sheet.fault(row, column, f"{quoted(text)} is no metric; write rectilinear, euclidean or aisles")
        return metric

    def amount(self, table: Table, row: int, column: int) -> float:
        """A number times the multiplier in its header or, for a quantity, in the table's title."""
        title = table.headings[column]
        scale = title.scale
        if scale != 1:
            self.note(table, f"the numbers under {quoted(title.text)} were multiplied by {scale:g}")
        elif column == table.roles.get("quantity"):
            scale = self.titled_scale(table)
        if scale != 1 and _MULTIPLIED.fullmatch(fold(table.sheet.text(row, column))):
            raise table.sheet.fault(row, column, "has a multiplier, and so has its header or title; keep one")
        return multiplied(self.number(table.sheet, row, column), scale)

    def titled_scale(self, found: Found) -> float:
        """Returns and notes the multiplier in a table's titles, as in 'Flows (thousands)', or else 1."""
        for title in found.hints:
            if (scale := remarked_multiplier(title)) != 1:
                self.note(found, f"its amounts were multiplied by {scale:g}, as {quoted(title)} says")
                return scale
        return 1.0

    def number(self, sheet: Sheet, row: int, column: int, text: str | None = None, *, signed: bool = False) -> float:
        """The cell's number, or that of `text`, a part of the cell."""
        cell = sheet.at(row, column)
        self._read.add((sheet, row, column))
        if type(cell) is not float:
            whole = self.text(sheet, row, column)
            if is_nothing(whole):
                raise sheet.fault(row, column, "is empty; give a number, or delete the row")
            text = whole if text is None else text
            cell = float(text) if text.isdecimal() else self.spelled(sheet, row, column, text)
        if not math.isfinite(cell):
            raise sheet.fault(row, column, "is too large; give a finite number")
        if cell < 0 and not signed:
            raise sheet.fault(row, column, f"{cell:g} is negative; give 0 or more")
        return cell

    def spelled(self, sheet: Sheet, row: int, column: int, text: str) -> float:
        """The number that a text spells, in the manner of its sheet. The place is only for messages."""
        if found := _MULTIPLIED.fullmatch(fold(text[:60])):
            return multiplied(self.spelled(sheet, row, column, found[1]), MULTIPLIERS[found[2]])
        with_word = _NUMBER_AND_WORD.fullmatch(fold(text[:60]))
        values = readings(with_word[1] if with_word else text)
        asked = {"point": ".", "comma": ","}.get(self.options.decimal or "")
        if not values or (asked and asked not in values):
            cure = f"it does not fit --decimal {self.options.decimal}" if values else "write one, such as 12 or 2.5"
            raise sheet.fault(row, column, f"{quoted(sheet.text(row, column) or text)} is not a number; {cure}")
        if asked or len(set(values.values())) == 1:
            return values[asked or next(iter(values))]
        if sheet not in self._marks:
            self._marks[sheet] = self._decimal_mark(sheet, row, column, text, values)
        return values[self._marks[sheet]]

    def _decimal_mark(self, sheet: Sheet, row: int, column: int, text: str, values: dict[str, float]) -> str:
        """Settles a number such as 1,234 by the sheet's other numbers, those of like files, or the delimiter."""
        alike = [other for other in self.sheets if other.delimiter == sheet.delimiter]
        marks = decimal_marks([sheet], self.labels) or decimal_marks(alike, self.labels)
        if len(marks) == 2 or (not marks and sheet.delimiter == ";" and "." in text):
            both = f"{values['.']:g} or {values[',']:g}"
            raise sheet.fault(row, column, f"{quoted(text)} may be {both}; give --decimal point or --decimal comma")
        usual = "," if sheet.delimiter == ";" else "."
        mark = marks.pop() if marks else usual
        if mark == "," or "," in text:
            cure = f"if that is wrong, give --decimal {'point' if mark == ',' else 'comma'}"
            self.notes.append(f"{sheet.where(row, column)}: {quoted(text)} was read as {values[mark]:g}; {cure}")
        return mark

    def unit(self, found: Found, row: int, column: int) -> str:
        """The unit of a length that has none in its own cell."""
        if isinstance(found, Table) and found.headings[column].unit is None:
            own = found.given(row, "unit")
            if own is not None and (unit := unit_named(self.text(found.sheet, row, own))):
                return unit
            if own is not None:
                raise found.sheet.fault(row, own, "is not a unit of length; use mm, cm, m, ft or in")
        key = (id(found), column if isinstance(found, Table) else None)
        if key not in self._units:
            self._units[key] = self._stated_unit(found, column)
        return self._units[key]

    def _stated_unit(self, found: Found, column: int) -> str:
        beside: set[str] = set()
        if isinstance(found, Table):
            if (unit := found.headings[column].unit) and not unit_named(unit):
                raise found.sheet.fault(found.top, column, f"{unit} is not supported; use mm, cm, m, ft or in")
            if unit:
                return unit
            beside = {item.unit for item in found.headings.values() if item.unit and unit_named(item.unit)}
        remarked = next(filter(None, map(stated_unit, found.hints)), None) or self.sheet_units.get(found.sheet.label)
        if not remarked and self.options.unit:
            return self.options.unit
        if unit := remarked or (beside.pop() if len(beside) == 1 else None):
            self.note(found, f"lengths without a unit were read in {unit}, as stated beside them")
            return unit
        self.unitless.add(place_of(found))
        self.warn(found, "lengths without a unit were read as metres; if that is wrong, give --unit")
        return "m"

    def length(self, found: Found, row: int, column: int, *, signed: bool = False) -> float:
        """Returns a cell's length in metres, from its own unit or the one that holds for its place."""
        text, unit = split_unit(self.text(found.sheet, row, column))
        value = self.number(found.sheet, row, column, text, signed=signed)
        return self._metres(value, unit, found, row, column)

    def _metres(self, value: float, unit: str | None, found: Found, row: int, column: int) -> float:
        is_stated = unit or (
            isinstance(found, Table) and (found.headings[column].unit or found.given(row, "unit") is not None)
        )
        unit = unit or self.unit(found, row, column)
        metres = in_metres(value, unit)
        if metres and not is_stated:
            self.assumed.append(Assumed(abs(metres), unit, found, row, column))
        return metres

    def sides(self, found: Found, row: int, column: int) -> list[float]:
        """The lengths in a cell such as 24x22.5."""
        return [
            self._metres(self.number(found.sheet, row, column, text), unit, found, row, column)
            for text, unit in split_size(self.text(found.sheet, row, column))
        ]
