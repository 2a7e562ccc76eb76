"""Reads relationships, their scale, and clearances. These pairs have no order, so each needs a single value."""

from itertools import combinations, product
from typing import NamedTuple

from hallplan_documents.errors import counted, listed, quoted
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.table import Found, Table, skip_flag, where_flag
from hallplan_documents.tables.reading.links.combining import COMBINE
from hallplan_documents.tables.reading.links.pairs import ChartEntry, ends, entries, is_lettered
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import topic
from hallplan_documents.tables.vocabulary.values import is_number, is_zero, rating

_DEFAULT_SCALE = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": -1.0}


class _Statement(NamedTuple):
    """What one cell says of a pair: a rating, points or metres."""

    value: str | float
    found: Found
    entry: ChartEntry

    @property
    def where(self) -> str:
        return self.found.sheet.where(self.entry.row, self.entry.column)

    @property
    def shown(self) -> str:
        return self.value if isinstance(self.value, str) else f"{self.value:g}"


class PairReader:
    """Gathers what all tables say of each pair. `settle` then puts it in the problem."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._problem = reader.problem
        # By "relationship", "x" or "y", and the pair.
        self._statements: dict[tuple[str, frozenset[str]], list[_Statement]] = {}
        self._letters: dict[str, str] = {}
        self._docks = {dock.id for dock in self._problem.docks}

    @property
    def _scale(self) -> dict[str, float]:
        return _DEFAULT_SCALE | dict(self._problem.closeness.scale)

    def read_scale(self, table: Table) -> None:
        """Sets the points of each rating from a table, and refuses two values for one rating."""
        reader = self._reader
        sheet = table.sheet
        scale = self._problem.closeness.scale
        letters = table.required("rating")
        values = table.required("value")

        def read(row: int) -> None:
            letter = reader.new_id(sheet, row, letters)
            points = reader.number(sheet, row, values, signed=True)
            if letter in scale and scale[letter] != points:
                if letter in self._letters:
                    clash = (
                        f"{quoted(letter)} has {points:g} points here but {scale[letter]:g} at {self._letters[letter]}"
                    )
                    raise sheet.fault(row, values, f"{clash}; keep one")
                reader.warn(
                    table, f"its {points:g} points for {quoted(letter)} replace the JSON file's {scale[letter]:g}"
                )
            scale[letter] = points
            self._letters[letter] = sheet.where(row, values)

        reader.each(table.rows, read)
        reader.report(table, f"read the points of {counted(len(table.rows), 'rating')}")

    def read_relationships(self, found: Table | Matrix) -> None:
        """Gathers the ratings or points that a list or a chart gives to pairs."""
        reader = self._reader
        before = len(self._statements)
        if isinstance(found, Table):
            reader.each(found.rows, lambda row: self._listed_relationship(found, row))
        else:
            chart = self._lettered(found) if is_lettered(found) else self._scored(found)
            reader.each(chart, lambda entry: self._relate(found, entry))
        reader.report(found, f"read {counted(len(self._statements) - before, 'relationship')}")

    def _scored(self, matrix: Matrix) -> list[ChartEntry]:
        """A 0 is no relationship, except that it takes part where both sides are to be combined."""
        chart = _without_zero_triangle(matrix, entries(self._reader, matrix))
        scored = [entry for entry in chart if not is_zero(matrix.sheet.at(entry.row, entry.column))]
        pairs = {frozenset(entry[:2]) for entry in scored}
        return [entry for entry in chart if frozenset(entry[:2]) in pairs] if self._reader.options.combine else scored

    def _lettered(self, matrix: Matrix) -> list[ChartEntry]:
        reader = self._reader
        sheet = matrix.sheet
        chart = entries(reader, matrix, has_reasons=True)
        letters = {entry: found[0] for entry in chart if (found := rating(sheet.at(entry.row, entry.column)))}
        rated = {entry.upper for entry in letters}
        if any(entry.upper not in rated for entry in chart):
            reader.note(matrix, "the triangle without letters was taken for reason codes, and not used")
        if (filler := _filler_triangle(letters)) is not None:
            rated.remove(filler)
            reader.warn(matrix, f"its {'upper' if filler else 'lower'} triangle is all U, and was taken for filler")
        chart = [entry for entry in chart if entry.upper in rated]
        for entry in chart:
            if is_number(sheet.at(entry.row, entry.column)):
                message = "is a number among letters; write A, E, I, O, U or X, or leave it blank"
                reader.faults.add(f"{sheet.where(entry.row, entry.column)}: {message}")
        return chart

    def _listed_relationship(self, table: Table, row: int) -> None:
        a, b = ends(self._reader, table, row)
        letter = table.given(row, "rating")
        value = table.given(row, "value")
        if letter is not None and value is not None:
            points = self._reader.number(table.sheet, row, value, signed=True)
            if points != self._scale.get(str(self._strength(table, row, letter))):
                self._reader.warn(table, "where a rating and a value disagree, the value was used")
                letter = None
        column = value if letter is None else letter
        if column is not None:
            self._relate(table, ChartEntry(a, b, row, column, True))
        elif len(table.kinds) == 1:
            column = table.required("rating", "value")
            raise table.sheet.fault(row, column, "is empty; give a rating, or delete the row")

    def _strength(self, found: Found, row: int, column: int) -> str | float:
        text = self._reader.text(found.sheet, row, column)
        scale = self._problem.closeness.scale
        if text in scale and isinstance(found.sheet.at(row, column), str):
            return text
        if is_number(text):
            return self._reader.number(found.sheet, row, column, signed=True)
        letter, has_reason = rating(text) or (text.upper(), False)
        if letter not in _DEFAULT_SCALE and letter not in scale:
            cure = f"use {listed(list(self._scale))}, or list it in a table headed Rating and Value"
            raise found.sheet.fault(row, column, f"{quoted(text)} is not a rating; {cure}")
        if has_reason:
            self._reader.note(found, "the reason codes were not used")
        return letter

    def _relate(self, found: Found, entry: ChartEntry) -> None:
        self._state("relationship", _Statement(self._strength(found, entry.row, entry.column), found, entry))

    def read_clearances(self, found: Table | Matrix) -> None:
        """Gathers the clearances along x and y that a list or a chart gives to pairs."""
        reader = self._reader
        if isinstance(found, Matrix):
            axes = "".join(axis for axis in "xy" if topic(found.hints, axis)) or "xy"
            chart = _without_zero_triangle(found, entries(reader, found))
            reader.each(chart, lambda entry: self._space(found, entry, axes))
            count = len({frozenset(entry[:2]) for entry in chart})
            reader.report(found, f"read {counted(count, 'clearance')} along {' and '.join(axes)}")
            return

        def read(row: int) -> None:
            a, b = ends(reader, found, row)
            for axis in "xy":
                if (column := found.given(row, f"clearance_{axis}", axis, "clearance")) is not None:
                    self._space(found, ChartEntry(a, b, row, column, True), axis)

        reader.each(found.rows, read)
        reader.report(found, f"read {counted(len(found.rows), 'clearance')}")

    def _space(self, found: Found, entry: ChartEntry, axes: str) -> None:
        if docks := self._docks & {entry.a, entry.b}:
            message = f"{quoted(docks.pop())} is a dock, which has no clearance; remove it"
            raise found.sheet.fault(entry.row, entry.column, message)
        for axis in axes:
            self._state(axis, _Statement(self._reader.length(found, entry.row, entry.column), found, entry))

    def _state(self, what: str, statement: _Statement) -> None:
        a, b, row, column, _ = statement.entry
        if a == b and a not in self._reader.groups:
            message = f"pairs {quoted(a)} with itself; name another, or delete the row"
            raise statement.found.sheet.fault(row, column, message)
        firsts, seconds = self._reader.members(a), self._reader.members(b)
        for first, second in combinations(firsts, 2) if a == b else product(firsts, seconds):
            if first != second:
                own = statement._replace(entry=statement.entry._replace(a=first, b=second))
                self._statements.setdefault((what, frozenset((first, second))), []).append(own)

    def settle(self) -> None:
        """Puts one value for each pair in the problem. Values that disagree are a fault without --combine."""
        clearances = {frozenset((pair.a, pair.b)): pair for pair in self._problem.clearance.pairs}
        self._refuse_clashes()
        for (what, pair), statements in self._statements.items():
            value = self._combined(statements)
            a, b, *_ = statements[0].entry
            if isinstance(value, str):
                self._problem.relationships.add(a=a, b=b, rating=value)
            elif what == "relationship":
                self._problem.relationships.add(a=a, b=b, value=value)
            else:
                if pair not in clearances:
                    clearances[pair] = self._problem.clearance.pairs.add(a=a, b=b)
                if getattr(clearances[pair], what) not in (0, value):
                    self._reader.notes.append(f"{statements[0].where}: replaces the JSON file's clearance of this pair")
                setattr(clearances[pair], what, value)

    def _combined(self, statements: list[_Statement]) -> str | float:
        values = [statement.value for statement in statements]
        way = self._reader.options.combine
        if not way or len(values) == 1 or (len(set(values)) == 1 and way != "sum"):
            return values[0]
        self._reader.note(statements[-1].found, f"a pair with several values got their {way}, as --combine asks")
        points = [self._scale[value] if isinstance(value, str) else value for value in values]
        result = COMBINE[way](points)
        return values[points.index(result)] if way in ("min", "max") else result

    def _refuse_clashes(self) -> None:
        """One fault for each table, however many of its pairs disagree."""
        if self._reader.options.combine:
            return
        clashes: dict[Found, dict[frozenset[str], tuple[_Statement, _Statement]]] = {}
        for (_, pair), (first, *others) in self._statements.items():
            for other in others:
                if other.value != first.value:
                    clashes.setdefault(other.found, {}).setdefault(pair, (first, other))
                    break
        for found, pairs in clashes.items():
            first, other = next(iter(pairs.values()))
            names = f"{quoted(other.entry.a)} and {quoted(other.entry.b)}"
            more = f", and so on for {counted(len(pairs) - 1, 'more pair')}" if len(pairs) > 1 else ""
            cure = "make them agree, or give --combine mean (or sum, min or max)"
            if first.found is not found:
                cure += f", or leave a table out with {skip_flag(found)}"
            elif isinstance(found, Table) and (choose := where_flag(found, [first.entry.row, other.entry.row])):
                cure += f", or choose with {choose}"
            clash = f"{names} have {other.shown} here but {first.shown} at {first.where}{more}"
            self._reader.faults.add(f"{other.where}: {clash}; {cure}")


def _without_zero_triangle(matrix: Matrix, chart: list[ChartEntry]) -> list[ChartEntry]:
    """A triangle of nothing but zeros is only filling."""
    used = {entry.upper for entry in chart if not is_zero(matrix.sheet.at(entry.row, entry.column))}
    return [entry for entry in chart if entry.upper in used]


def _filler_triangle(letters: dict[ChartEntry, str]) -> bool | None:
    """Whether it is the upper one that has nothing but U, against the ratings of the other."""
    for upper in (False, True):
        own = {frozenset(entry[:2]): letter for entry, letter in letters.items() if entry.upper == upper}
        facing = {letter for entry, letter in letters.items() if entry.upper != upper and frozenset(entry[:2]) in own}
        if len(own) > 1 and set(own.values()) == {"U"} and facing - {"U"}:
            return upper
    return None
