"""Applies what the user says about the tables: --table, --column, --scenarios, --where and --skip."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hallplan_documents.errors import Faults, InputError, counted, flag_text, listed, quoted, suggestion
from hallplan_documents.files.options import TABLE_SUFFIXES, ReadOptions
from hallplan_documents.notes import Routine
from hallplan_documents.sheets.grid import Sheet, cell_text, column_number
from hallplan_documents.tables.detection.blocks import Block, find_blocks, has_header
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.lists import header_at
from hallplan_documents.tables.detection.matrices import Matrix, matrix_at
from hallplan_documents.tables.detection.table import KINDS, Found, Table, dashed, place_of, range_of
from hallplan_documents.tables.vocabulary.cell_lists import separated
from hallplan_documents.tables.vocabulary.headings import ROLES, heading
from hallplan_documents.tables.vocabulary.lexicon import fold, plain

_FIELDS = {dashed(role): role for role in ROLES} | {"ignore": ""}
_KINDS = {dashed(kind): kind for kind in KINDS}
_COLUMN = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?")
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})(?::\$?([A-Z]{1,3})\$?([1-9]\d{0,6}))?")
_HEADER_ROWS = 3000
# Several columns may have these. Those that say yes or no must agree.
_SHARED_ROLES = ("", "step", "time", "rotatable", "reversible", "fixed", "rotated", "reversed", "one_way")


class Instruction(NamedTuple):
    """One flag, `--name [SHEET!]subject=value`. `scope` is empty where it names no sheet or file."""

    text: str
    scope: str
    subject: str
    value: str

    def covers(self, sheet: Sheet) -> bool:
        """Whether the flag applies to a sheet, because it names that sheet or none."""
        return not self.scope or sheet.is_called(self.scope)

    def fault(self, message: str) -> InputError:
        """Returns an error that quotes the flag, for the caller to raise."""
        return InputError(f"{self.text}: {message}")

    def choice(self, choices: dict[str, str], noun: str) -> str:
        """Returns what the flag's value stands for among `choices`, and refuses any other value as no `noun`."""
        word = dashed(self.value.lower()).replace("center", "centre")
        if word not in choices:
            raise self.fault(f"{quoted(self.value)} is no {noun}; {suggestion(word, choices)}")
        return choices[word]


class Instructions:
    """The user's flags about some sheets.

    A command gives the same flags to a problem's files and to a layout's, so a flag may be meant for the others.
    """

    def __init__(self, options: ReadOptions, sheets: list[Sheet], notes: list[str], *, of_layout: bool) -> None:
        self._options = options
        self._sheets = sheets
        self._notes = notes
        self._of_layout = of_layout
        self._applied: set[str] = set()
        self._skipped: set[str] = set()
        self._tables = list(self._parsed("table", options.table))
        self._columns = list(self._parsed("column", options.column))
        if options.scenarios and not of_layout:
            self._columns += _scenario_columns(options.scenarios, sheets)
        self._filters = list(self._parsed("where", options.where))

    def _parsed(self, name: str, texts: tuple[str, ...]) -> Iterator[Instruction]:
        for text in dict.fromkeys(texts):
            subject, _, value = text.partition("=") if name == "where" else text.rpartition("=")
            scope, _, subject = subject.strip().rpartition("!")
            if name == "table" and not scope and (self._is_sheet(subject) or not _RANGE.fullmatch(subject.upper())):
                scope = subject
                subject = ""
            item = Instruction(flag_text(name, text), scope.strip("'"), subject.strip(), value.strip())
            if not item.scope or self._is_sheet(item.scope):
                yield item
            elif not self._of_layout and item.scope.lower().endswith((*TABLE_SUFFIXES, ".txt")):
                self._notes.append(
                    Routine(f"{item.text}: not used for the problem, which has no file {quoted(item.scope)}")
                )
            elif not self._of_layout:
                names = [sheet.short_name for sheet in self._sheets]
                raise item.fault(f"the problem has no sheet {quoted(item.scope)}; {suggestion(item.scope, names)}")

    def _is_sheet(self, name: str) -> bool:
        return any(sheet.is_called(name) for sheet in self._sheets)

    def declare_tables(self, canvases: list[Canvas]) -> list[Canvas]:
        """Cuts the range of each --table out of its sheet, and returns those as canvases of their own."""
        declared = []
        for item in self._tables:
            kind = item.choice(_KINDS, "kind of table")
            if self._of_layout and not item.scope and kind not in ("layout", "sketch"):
                continue
            canvas, *others = (canvas for canvas in canvases if item.covers(canvas.sheet))
            if others:
                example = f"{canvas.sheet.short_name}!{item.subject or 'A1'}={item.value}"
                raise item.fault(f"there are several sheets; say which, as in {flag_text('table', example)}")
            declared.append(canvas.cut_out(*_block_of(item, canvas), kind))
        return declared

    def name_columns(self, canvases: list[Canvas]) -> None:
        """Puts the role of each --column on the top cell of its column."""
        if not self._columns:
            return
        blocks = [(canvas, block) for canvas in canvases for block in _blocks(canvas)]
        headed = {(canvas, block.rows.start) for canvas, block in blocks if has_header(canvas, block)}
        headers = {item: list(_header_cells(item, canvases, blocks)) for item in self._columns}
        lettered = [item for item, cells in headers.items() if not cells and _COLUMN.fullmatch(item.subject.upper())]
        for item in lettered:
            headers[item] = self._lettered_cells(
                item, [other for other in lettered if other.scope == item.scope], blocks
            )
        for item, cells in headers.items():
            role = item.choice(_FIELDS, "field")
            for canvas, row, column in cells:
                if earlier := canvas.flagged.get((row, column)):
                    raise item.fault(f"names the same column as {earlier.flag}; keep one")
                said = heading(canvas.free.text(row, column) if item not in lettered or (canvas, row) in headed else "")
                if role == "scenario" and said.role == "quantity":
                    raise item.fault("names one column of quantities; name two or more, or a column of periods")
                negated = said.negated and said.role == role
                canvas.flagged[row, column] = said._replace(role=role, negated=negated, flag=item.text)

    def _lettered_cells(
        self, item: Instruction, group: list[Instruction], blocks: list[tuple[Canvas, Block]]
    ) -> list[tuple[Canvas, int, int]]:
        """Letters are about one table: the only one that has them all, or else the only one that needs them."""
        row, column = _cell_of(item)
        covered = [(canvas, block) for canvas, block in blocks if item.covers(canvas.sheet)]
        if row is not None:
            fitting = [(canvas, block) for canvas, block in covered if block.holds(row, column)]
        else:
            columns = [_cell_of(other)[1] for other in group if _cell_of(other)[0] is None]
            fitting = [(canvas, block) for canvas, block in covered if all(c in block.columns for c in columns)]
        if len(fitting) > 1 or (self._of_layout and not item.scope):
            unknown = [(canvas, block) for canvas, block in fitting if not _explains_itself(canvas, block)]
            fitting = unknown if unknown or self._of_layout else fitting
        if len(fitting) > 1:
            cells = [canvas.sheet.reference(block.rows.start, column) for canvas, block in fitting]
            example = flag_text("column", f"{cells[0]}={item.value}")
            raise item.fault(f"could mean {listed(cells)}; say which, as in {example}")
        return [(canvas, block.rows.start if row is None else row, column) for canvas, block in fitting]

    def is_skipped(self, found: Found) -> bool:
        """Whether --skip names a table, by its first cell or by its whole range."""
        start = found.sheet.address(*found.origin)
        end = range_of(found).rpartition("!")[2]
        for name in self._options.skip:
            sheet, _, cells = name.rpartition("!")
            if found.sheet.is_called(sheet) and cells.upper() in (start, end):
                self._skipped.add(name)
                return True
        return False

    def filter_rows(self, found: Table | Matrix, faults: Faults) -> None:
        """Drops the rows that --where leaves out.

        Several values for one column keep the rows of each; several columns must all agree.
        """
        sheet = found.sheet
        wanted = dict[int, list[Instruction]]()
        for item in self._filters:
            if item.covers(sheet) and (column := _filtered_column(item, found)) is not None:
                wanted.setdefault(column, []).append(item)
                self._applied.add(item.text)
        for column, items in wanted.items():
            rows = found.rows if isinstance(found, Table) else [line.place for line in found.rows]
            texts = {row: sheet.text(row, column) for row in rows}
            if blank := [row for row, text in texts.items() if not text]:
                faults.add(f"{sheet.where(blank[0], column)}: is empty, so {items[0].text} cannot tell; fill it in")
            for item in items:
                if loose(item.value) not in map(loose, texts.values()) and not sheet.later_rows:
                    cure = suggestion(item.value, dict.fromkeys(filter(None, texts.values())))
                    faults.add(f"{item.text}: no row of {place_of(found)} has {quoted(item.value)}; {cure}")
            values = {loose(item.value) for item in items}
            kept = {row for row, text in texts.items() if loose(text) in values}
            if isinstance(found, Table):
                found.rows = [row for row in found.rows if row in kept]
                found.used.add(column)
                found.filters[column] = values
            else:
                found.rows = [line for line in found.rows if line.place in kept]
            left_out = counted(len(texts) - len(kept), "other row")
            self._notes.append(
                Routine(f"{place_of(found)}: {left_out} not used, as {' '.join(i.text for i in items)} asks")
            )

    def unapplied(self, tables: list[Table]) -> Iterator[str]:
        """A fault for each --column and --where that no table took."""
        applied = self._applied | {item.flag for table in tables for item in table.headings.values()}
        for item in (*self._columns, *self._filters):
            if item.text not in applied and (item.scope or not self._of_layout):
                texts = [cell for sheet in self._sheets for row in sheet.rows[:30] for cell in row[:50]]
                headers = dict.fromkeys(cell for cell in texts if isinstance(cell, str) and cell[:1].isalpha())
                is_there = _COLUMN.fullmatch(item.subject) or _key(item.subject) in map(_key, map(cell_text, texts))
                cure = "name its other columns too" if is_there else suggestion(item.subject, headers)
                yield f"{item.text}: no table that could be read has a column {quoted(item.subject)}; {cure}"

    def idle_skips(self) -> Iterator[str]:
        """A warning for each --skip of a table in these sheets that named none. Ask when all have been found."""
        for name in self._options.skip:
            if name not in self._skipped and "!" in name and self._is_sheet(name.rpartition("!")[0]):
                yield f"{flag_text('skip', name)}: not used, since no table starts at that cell"


def rival_flags(table: Table) -> Iterator[str]:
    """A fault for each column that a flag gives a role which only one column can have, and another has."""
    first = dict[str, str]()
    for item in table.headings.values():
        if item.flag.startswith("--scenarios") and item.role == "quantity":
            flag = "--scenarios"
        elif item.flag and item.role not in _SHARED_ROLES:
            flag = item.flag
        else:
            continue
        if item.role in first and (first[item.role], flag) != ("--scenarios",) * 2:
            cure = ", or make a scenario of each with --scenarios" if item.role == "quantity" else ""
            yield f"{flag}: {place_of(table)} has its {dashed(item.role)} from {first[item.role]}; keep one{cure}"
        first.setdefault(item.role, flag)


def _scenario_columns(text: str, sheets: list[Sheet]) -> Iterator[Instruction]:
    """One name is a column of periods, and several are columns of quantities."""
    names = separated(text)
    for name in names:
        scope, _, subject = name.rpartition("!")
        if not any(sheet.is_called(scope) for sheet in sheets):
            scope, subject = "", name
        yield Instruction(flag_text("scenarios", name), scope, subject, "quantity" if names[1:] else "scenario")


def _key(text: str) -> str:
    return " ".join(fold(text).split())


def _cell_of(item: Instruction) -> tuple[int | None, int]:
    letters, number = _COLUMN.findall(item.subject.upper())[0]
    return int(number) - 1 if number else None, column_number(letters)


def _blocks(canvas: Canvas) -> list[Block]:
    return [Block(*canvas.extent())] if canvas.kind else find_blocks(canvas)


def _block_of(item: Instruction, canvas: Canvas) -> Block:
    """A range, the table that starts at a cell, or the whole sheet."""
    whole = Block(range(len(canvas.free.rows)), range(max(map(len, canvas.free.rows), default=0)))
    if not item.subject:
        block = whole
    elif not (cells := _RANGE.fullmatch(item.subject.upper())):
        raise item.fault(f"{quoted(item.subject)} is no range; write it as A1:D9, or give the table's first cell")
    else:
        top, left = int(cells[2]) - 1, column_number(cells[1])
        around = next((block for block in find_blocks(canvas) if block.holds(top, left)), Block(range(0), range(0)))
        bottom, right = (int(cells[4]), column_number(cells[3]) + 1) if cells[3] else (part.stop for part in around)
        block = Block(whole.rows[top:bottom], whole.columns[left:right])
    if not any(canvas.filled(row, block.columns) for row in block.rows):
        raise item.fault(f"{canvas.sheet.label} has no table there, or another --table has taken it; check the range")
    return block


def _header_cells(
    item: Instruction, canvases: list[Canvas], blocks: list[tuple[Canvas, Block]]
) -> Iterator[tuple[Canvas, int, int]]:
    """A short name such as B or 2025 may be a value too, so it counts only in the first row of a table."""
    wanted = _key(item.subject)
    is_lettered = _COLUMN.fullmatch(item.subject) is not None
    tops = [
        (canvas, block.rows.start, block.columns)
        for canvas, block in blocks
        if not is_lettered or has_header(canvas, block)
    ]
    searched = [] if is_lettered or wanted.isdecimal() else canvases
    others = [
        (canvas, row, range(min(len(cells), 300)))
        for canvas in searched
        for row, cells in enumerate(canvas.free.rows[:_HEADER_ROWS])
    ]
    for rows in (tops, others):
        places = [(canvas, row, column) for canvas, row, columns in rows for column in columns]
        found = [at for at in places if item.covers(at[0].sheet) and _key(at[0].free.text(*at[1:])) == wanted]
        if found:
            yield from found
            return


def _explains_itself(canvas: Canvas, block: Block) -> bool:
    top = block.rows.start
    runs = [run for run in canvas.runs(top) if run.start in block.columns]
    return any(matrix_at(canvas, top, run, Directory()) or header_at(canvas, top, run) for run in runs)


def _filtered_column(item: Instruction, found: Table | Matrix) -> int | None:
    top, left = found.origin
    if isinstance(found, Matrix):
        titles = {column: found.sheet.text(top, column) for column in range(max(0, left - 2), left)}
    else:
        titles = {column: title.text for column, title in found.headings.items()}
    named = [column for column, title in titles.items() if title and plain(title) == plain(item.subject)]
    if not named and item.scope and _COLUMN.fullmatch(item.subject) and _cell_of(item)[1] in titles:
        return _cell_of(item)[1]
    return named[0] if named else None
