"""Finds all the tables in some sheets, in two passes: before the departments are known, and after."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeVar

from hallplan_documents.errors import Faults
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.notes import SKIPPED, Routine
from hallplan_documents.sheets.grid import Sheet, too_large
from hallplan_documents.tables.detection import content, turned
from hallplan_documents.tables.detection.blocks import Block, find_blocks, has_header
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.charts import are_sums, find_charts, find_unlabelled_charts
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.instructions import Instructions, rival_flags
from hallplan_documents.tables.detection.kinds import classify, is_hall_table
from hallplan_documents.tables.detection.lists import find_bare_pairs, find_lists, gather, header_at, shows_sizes
from hallplan_documents.tables.detection.logs import find_log, give_log_roles
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.table import (
    CHART_KINDS,
    ENDS,
    LABELS,
    TEXT_ROLES,
    Table,
    column_flag,
    place_of,
    scenarios_flag,
)
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number, rating

F = TypeVar("F", Table, Matrix)

_MOST_BLANK_ROWS = 10


class Survey:
    """The lists and charts in some sheets. `names` are the departments known so far; the first pass adds to them."""

    def __init__(
        self, sheets: list[Sheet], names: Directory, options: ReadOptions, notes: list[str], *, of_layout: bool = False
    ) -> None:
        self.names = names
        self._notes = notes
        self.of_layout = of_layout
        self.instructions = Instructions(options, sheets, notes, of_layout=of_layout)
        self.canvases = [Canvas(sheet) for sheet in sheets]
        self.canvases += self.instructions.declare_tables(self.canvases)
        self.instructions.name_columns(self.canvases)
        self.tables: list[Table] = []
        self.matrices: list[Matrix] = []
        self.empty: list[Table] = []
        self._unrecognised: list[Table] | None = None

    def of_kind(self, *kinds: str) -> list[Table]:
        """Returns the lists found so far that are of any of these kinds."""
        return [table for table in self.tables if set(kinds) & set(table.kinds)]

    def find_by_headers(self, faults: Faults) -> None:
        """Makes the first pass, which finds the lists that flags or their own headers explain."""
        for canvas in sorted(self.canvases, key=shows_sizes, reverse=True):
            if not canvas.kind:
                log = None if self.of_layout else find_log(canvas, self.names)
                self._require_whole(canvas, log)
                self.tables += self._wanted([log] if log else [], faults)
                self.tables += self._wanted([*self._flagged_lists(canvas), *find_lists(canvas, self.names)], faults)
            elif canvas.kind not in (*CHART_KINDS, "routings", "event_log"):
                self.tables += self._wanted([self._declared_list(canvas, self.names, faults)], faults)
        if not self.of_kind("departments") and not self.names.ids and not self.of_layout:
            across = (table for canvas in self.canvases for table in turned.departments_across(canvas))
            self.tables += self._wanted(across, faults)
        if not self.of_kind("departments") and not self.names.ids and not self.of_layout:
            self.tables += self._wanted(chain.from_iterable(map(content.find_lone_areas, self.canvases)), faults)
        self._drop_copies()
        beside_departments = len(self.of_kind("departments")) > 1
        for table in self.tables:
            _note_rival_quantities(table)
            if table.kinds == ("event_log",):
                continue
            if is_hall_table(table, beside_departments=beside_departments):
                table.kinds = ("hall",)
            _set_aside_unlabelled_total(table)
            faults.add(*_split_numbers(table))
        self._find_ids()

    def find_by_content(self, directory: Directory, ids: list[str], faults: Faults) -> None:
        """Makes the second pass, which finds the tables that only the departments' ids and names give away."""
        self.restore_named_totals(directory)
        for canvas in self.canvases:
            charts = list(find_charts(canvas, directory, ids)) if canvas.kind in ("", *CHART_KINDS) else []
            if not canvas.kind:
                self.tables += self._wanted(find_bare_pairs(canvas, directory), faults)
                charts += find_unlabelled_charts(canvas, ids)
                self.tables += self._wanted(content.find_scales(canvas, directory), faults)
            elif not charts and canvas.kind in CHART_KINDS:
                charts += find_unlabelled_charts(canvas, ids)
            if not charts and canvas.kind in (*CHART_KINDS, "routings", "event_log"):
                self.tables += self._wanted([self._declared_list(canvas, directory, faults)], faults)
            for chart in charts:
                chart.kind = canvas.kind
            self.matrices += self._wanted(charts, faults)
        self._find_products_across(faults)
        for matrix in self.matrices:
            faults.add(*_overruns(matrix))

    def restore_named_totals(self, directory: Directory) -> None:
        """Takes rows that looked like totals back as data, where a department is itself called Total."""
        for table in self.tables:
            named = [row for row in table.totals if table.sheet.text(row, table.origin[1]) in directory.ids]
            if named and table.kinds != ("departments",):
                table.rows = sorted(table.rows + named)
                table.totals = [row for row in table.totals if row not in named]

    def products(self) -> set[str]:
        """The loose names of the products that have a routing."""
        routings = [table for table in self.of_kind("routings") if "product" in table.roles]
        return {loose(text) for table in routings for text in table.texts(table.roles["product"])} - {""}

    def unrecognised(self) -> list[Table]:
        """What has the shape of a table, and was taken for none. Ask when all others have been found."""
        if self._unrecognised is None:
            blocks = [(canvas, block) for canvas in self.canvases for block in find_blocks(canvas)]
            tables = [content.table_in(canvas, block) for canvas, block in blocks if len(block.columns) > 1]
            self._unrecognised = [table for table in tables if not self.instructions.is_skipped(table)]
        return self._unrecognised

    def _wanted(self, candidates: Iterable[F], faults: Faults) -> list[F]:
        wanted = []
        for found in candidates:
            if self.instructions.is_skipped(found):
                self._notes.append(Routine(f"{place_of(found)}: {SKIPPED}"))
            elif found.rows:
                self.instructions.filter_rows(found, faults)
                if isinstance(found, Table):
                    faults.add(*rival_flags(found))
                if found.rows or found.sheet.later_rows:
                    wanted.append(found)
            elif isinstance(found, Table) and len(found.sheet.rows) > 1:  # Not a blank sheet of the template.
                self.empty.append(found)
        return wanted

    def _require_whole(self, canvas: Canvas, log: Table | None) -> None:
        """Only a log is read past the rows that a sheet holds."""
        sheet = canvas.sheet
        is_declared = any(other.sheet is sheet and other.kind == "event_log" for other in self.canvases)
        if sheet.later_rows and not is_declared and not (log and log.rows[-1] >= len(sheet.rows) - _MOST_BLANK_ROWS):
            raise too_large(sheet.label, f"has {sheet.line_count:,} rows, and no event log was recognised in it")

    def _drop_copies(self) -> None:
        """Departments, docks and keep-outs cannot be there twice, so the same table again is only a copy."""
        seen: dict[object, Table] = {}
        for table in self.of_kind("departments", "docks", "keep_outs"):
            cells = tuple((item.text, *table.texts(column)) for column, item in table.headings.items())
            is_named = not table.roles.keys().isdisjoint(LABELS)
            if (first := seen.setdefault(cells, table)) is not table and is_named:
                self._notes.append(Routine(f"{place_of(table)}: not used, since it is the same as {place_of(first)}"))
                self.tables.remove(table)

    def _flagged_lists(self, canvas: Canvas) -> Iterator[Table]:
        """Yields the lists with no header, whose columns --column names by their letters."""
        if not canvas.flagged:
            return
        for block in find_blocks(canvas):
            top = block.rows.start
            flagged = [item for column in block.columns if (item := canvas.flagged.get((top, column)))]
            if flagged and not any(item.text for item in flagged) and not has_header(canvas, block):
                table = content.table_in(canvas, block, headed=False)
                if table.roles.keys().isdisjoint((*LABELS, *ENDS, "product", "rating", "setting")):
                    guess = content.guess_roles(table, "departments", self.names).roles
                    labels = {column: role for column, role in guess.items() if role in LABELS}
                    content.apply_roles(table, labels, "it has no header")
                    classify(table, table.first_row())
                if table.kinds:
                    table.rows = []
                    table.totals = []
                    gather(canvas, table, top, self.names)
                    yield table

    def _declared_list(self, canvas: Canvas, directory: Directory, faults: Faults) -> Table:
        """All of a range that --table names. Content gives the roles that its kind needs and nothing else has given."""
        block = Block(*canvas.extent())
        table = content.table_in(canvas, block)
        if table.has_header and (found := header_at(canvas, block.rows.start, block.columns)):
            # Its header may have two rows.
            found[0].rows = [row for row in table.rows if row >= found[1]]
            found[0].totals = table.totals
            table = found[0]
        if canvas.kind == "event_log":
            give_log_roles(table)
        guess = content.guess_roles(table, canvas.kind, directory)
        if canvas.kind == "routings" and self.of_kind("products"):
            guess = content.Guess({column: role for column, role in guess.roles.items() if role != "quantity"}, False)
        if guess.is_toss_up:
            flags = " ".join(column_flag(table, column, role) for column, role in sorted(guess.roles.items()))
            faults.add(f"{place_of(table)}: which of its numbers are meant cannot be told; say so, as in {flags}")
        content.apply_roles(table, guess.roles, "its header does not say" if table.has_header else "it has no header")
        table.kinds = (canvas.kind,)
        table.is_declared = True
        for row in block.rows:
            canvas.claim(row, block.columns)
        return table

    def _find_ids(self) -> None:
        unsure = [
            table
            for table in self.of_kind("departments")
            if content.other_label_columns(table)
            and not any(i.flag and i.role in LABELS for i in table.headings.values())
        ]
        if not unsure:
            return
        charts = [chart for canvas in self.canvases for chart in find_charts(canvas.copy(), Directory(), [])]
        labels = [line.label for chart in charts for line in chart.rows]
        for table in self.of_kind("flows", "relationships", "routings"):
            ends = [column for column, item in table.headings.items() if item.role in (*ENDS, "step")]
            labels += [text for column in ends for text in table.texts(column)]
        for table in unsure:
            content.take_id_from(table, set(map(loose, filter(None, labels))))

    def _find_products_across(self, faults: Faults) -> None:
        if self.of_kind("products") or all("quantity" in table.roles for table in self.of_kind("routings")):
            return
        products = self.products()
        blocks = (table for canvas in self.canvases for table in turned.products_across(canvas, products))
        for periods in self._wanted(blocks, faults):
            self.tables.append(turned.as_product_list(periods, products))


def _note_rival_quantities(table: Table) -> None:
    chosen = table.roles.get("quantity")
    rivals = [c for c, item in table.headings.items() if item.role == "quantity" and c != chosen and not item.flag]
    moves_goods = not {"flows", "routings", "products", "event_log"}.isdisjoint(table.kinds)
    if moves_goods and chosen is not None and rivals and not table.headings[chosen].flag:
        cure = f"for another, give {column_flag(table, rivals[0], 'quantity')}"
        cure += f", and for a scenario of each, {scenarios_flag(table, sorted([chosen, *rivals]))}"
        table.assumption = f"of several columns that could be the quantity, {table.title(chosen)} was taken; {cure}"


def _set_aside_unlabelled_total(table: Table) -> None:
    sheet = table.sheet
    *above, last = table.rows
    filled = [column for column in table.headings if not is_nothing(sheet.at(last, column))]
    labels = {table.roles.get(role) for role in TEXT_ROLES}
    is_unlabelled = len(above) > 1 and labels != {None} and labels.isdisjoint(filled)
    if is_unlabelled and all(are_sums(sheet, [[(row, column) for row in (last, *above)]]) for column in filled):
        table.totals.append(table.rows.pop())


def _split_numbers(table: Table) -> Iterator[str]:
    """An unquoted 1,200 or 2,5 in a comma-separated row would be read as 1 or 2, and shift the rest."""
    sheet = table.sheet
    beyond = max(table.headings) + 1
    if sheet.delimiter != "," or table.kinds[0] in ("routings", "products") or sheet.at(table.top, beyond) != "":
        return
    numeric = [column for role, column in table.roles.items() if role not in TEXT_ROLES]
    for row in (row for row in table.rows if sheet.at(row, beyond) != "" and not table.is_declared):
        halves = [f"{sheet.text(row, column)},{sheet.text(row, column + 1)}" for column in numeric]
        if any(re.fullmatch(r"-?\d+,\d+(\.\d+)?", joined) for joined in halves):
            yield _too_long(sheet, row, beyond)


def _overruns(matrix: Matrix) -> Iterator[str]:
    sheet = matrix.sheet
    top = matrix.origin[0]
    own = {*(line.place for line in matrix.columns), *matrix.frame[1], *matrix.totals[1]}
    beyond = max(own) + 1
    for column in set(range(matrix.origin[1], beyond)) - own:
        cells = [sheet.at(line.place, column) for line in matrix.rows]
        if sheet.at(top, column) == "" and any(is_number(cell) or rating(cell) for cell in cells):
            yield f"{sheet.where(top, column)}: is empty; name this column's department"
    longer = [line.place for line in matrix.rows if is_number(sheet.at(line.place, beyond))]
    # A full column with no heading holds totals, and is listed as unused.
    if sheet.at(top, beyond) == "" and len(longer) < len(matrix.rows) - 1 and not matrix.is_declared:
        yield from (_too_long(sheet, row, beyond) for row in longer)


def _too_long(sheet: Sheet, row: int, column: int) -> str:
    cure = "put numbers that hold a comma in quotes" if sheet.delimiter == "," else "check that it is not shifted"
    return f"{sheet.where(row, column)}: this row has more cells than its header; {cure}"
