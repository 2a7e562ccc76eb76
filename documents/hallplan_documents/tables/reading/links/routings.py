"""Turns products and their steps into flows."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from hallplan.v1.problem_pb2 import Flow
from hallplan_documents.errors import InputError, counted, flag_text, listed, quoted, suggestion
from hallplan_documents.tables.detection.directory import loose
from hallplan_documents.tables.detection.table import Table, choice_of_rows, skip_flag, where_flag
from hallplan_documents.tables.reading.links.combining import COMBINE, report_with_repeats
from hallplan_documents.tables.reading.links.pairs import ids_in_cell
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.qualifiers import is_rate
from hallplan_documents.tables.vocabulary.values import is_nothing

_OWN_ROLES = ("product", "quantity", "batch", "unit_cost")
_NAMES = ("product", "id", "item", "name", "serial")


class _Cell(NamedTuple):
    table: Table
    row: int
    column: int

    @property
    def where(self) -> str:
        return self.table.sheet.where(self.row, self.column)


class _Routing(NamedTuple):
    product: str
    # Each step has one department, or several that share it.
    steps: tuple[tuple[str, ...], ...]
    rows: list[int]


def step_columns(reader: Reader, table: Table) -> list[int]:
    """The columns that hold steps: by their heading, or else because they are filled with departments."""
    own = {*(table.roles.get(role) for role in _OWN_ROLES), *table.filters}
    others = {c: item for c, item in table.headings.items() if c not in own and (item.role or not item.flag)}
    if "steps" in table.roles or "step" in table.roles:
        wanted = "step" if "step" in table.roles else "steps"
        return [c for c, item in others.items() if item.role == wanted or (c > table.roles[wanted] and not item.text)]
    if table.kinds == ("routings",):
        return [table.required("item", "id")]
    headed = [c for c, item in others.items() if item.text in reader.directory and not item.text.isdecimal()]
    if len(headed) >= 2:
        return headed
    filled = {
        c: [text for text in table.texts(c) if not is_nothing(text)] for c in others if others[c].role != "quantity"
    }
    columns = [c for c, texts in filled.items() if sum(text in reader.directory for text in texts) > len(texts) / 2]
    return columns if len(columns) >= 2 else []


def takes_demand(table: Table) -> bool:
    """Whether routings get their quantities from the tables of products."""
    return "quantity" not in table.roles and "product" in table.roles


def read_routings(reader: Reader, table: Table, products: list[Table]) -> list[Flow]:
    """Returns the flows between the consecutive steps of a table's routings.

    `products` are tables of quantities, for routings that have none of their own.
    """
    demand = _Demand(reader, table, products if takes_demand(table) else [])
    if not demand.is_given:
        cure = "add a column headed Quantity, or name one with --column HEADER=quantity"
        reader.warn(table, f"these routings have no quantities, so each counts as 1; {cure}")
    repeats = [same for same in _routings(reader, table) if not demand.is_of_other_scenarios(same[0].product)]
    trips: dict[tuple[str, str, float | None], float] = {}
    for same in repeats:
        with reader.faults.gathering():
            count = demand.trips(same)
            cost = demand.unit_cost(same)
            for sources, targets in pairwise(same[0].steps):
                for a, b in ((a, b) for a in sources for b in targets if a != b):
                    trips[a, b, cost] = trips.get((a, b, cost), 0.0) + count / (len(sources) * len(targets))
    demand.note_products(repeats)
    rule = "quantity / batch size" if demand.is_batched else "the quantity"
    summary = f"read {counted(len(repeats), 'routing')} as {counted(len(trips), 'flow')}, each step moving {rule}"
    groups = [[routing.rows[0] for routing in same] for same in repeats]
    report_with_repeats(reader, table, summary, groups, "product")
    return [Flow(source=a, target=b, quantity=count, unit_cost=cost) for (a, b, cost), count in trips.items()]


def _routings(reader: Reader, table: Table) -> list[list[_Routing]]:
    """Returns a table's routings, each grouped with its repeats: the same product on the same steps."""
    sheet = table.sheet
    columns = step_columns(reader, table)
    names = table.column(*_NAMES)
    table.used.update(columns)
    found: dict[object, list[_Routing]] = {}
    for by_step in _rows_by_product(reader, table, columns, names):
        rows = [row for own in by_step for row in own]
        with reader.faults.gathering():
            steps = tuple(step for own in by_step for step in _shared_steps(reader, table, own, columns))
            product = "" if names is None else reader.label(sheet, min(rows), names)
            found.setdefault((loose(product) or rows[0], steps), []).append(_Routing(product, steps, sorted(rows)))
            if len(set(steps)) < 2:
                reader.notes.append(
                    f"{sheet.where(min(rows), columns[0])}: has fewer than two steps, so it gives no flow"
                )
    return list(found.values())


def _rows_by_product(reader: Reader, table: Table, columns: list[int], names: int | None) -> list[list[list[int]]]:
    """For each routing, the rows of each of its steps in order."""
    sheet = table.sheet
    if "steps" in table.roles or len(columns) > 1 or names is None:
        return [[[row]] for row in table.rows]
    order = table.column("order")
    groups = dict[str, list[int]]()
    name = ""
    for row in table.rows:
        name = loose(reader.label(sheet, row, names)) or name
        groups.setdefault(name, []).append(row)
    if order is None:
        reader.warn(table, "its steps have no numbers or times, so they were taken in the order of their rows")
        return [[[row] for row in rows] for rows in groups.values()]
    routings = []
    for rows in groups.values():
        numbered: dict[float, list[int]] = {}
        for row in rows:
            same = numbered.setdefault(reader.number(sheet, row, order), [])
            choose = where_flag(table, [same[0], row]) if same else None
            if choose or any(sheet.text(other, columns[0]) == sheet.text(row, columns[0]) for other in same):
                cure = "number each step once" + (f", or choose with {choose}" if choose else "")
                raise sheet.fault(row, order, f"repeats the step in row {sheet.row_name(same[0])}; {cure}")
            same.append(row)
        routings.append([numbered[number] for number in sorted(numbered)])
    return routings


def _shared_steps(reader: Reader, table: Table, rows: list[int], columns: list[int]) -> list[tuple[str, ...]]:
    """The steps of one row, or the one step that several rows offer machines for."""
    ids = [step for row in rows for step in _steps(reader, table, row, columns)]
    if len(rows) == 1:
        return [(step,) for step in ids]
    reader.warn(table, "where several work centres have one step's number, they share that step evenly")
    return [tuple(ids)] if ids else []


def _steps(reader: Reader, table: Table, row: int, columns: list[int]) -> list[str]:
    sheet = table.sheet
    filled = [column for column in columns if not is_nothing(sheet.at(row, column))]
    titles = [table.headings[column].text for column in columns]
    if table.kinds == ("products",) and all(title in reader.directory and not title.isdecimal() for title in titles):
        # One column for each department, holding the numbers of the steps done there.
        visits = []
        for column in filled:
            for text in sheet.text(row, column).replace(",", " ").replace(";", " ").split():
                number = reader.number(sheet, row, column, text)
                visits.append((number, reader.known_id(sheet, table.top, column)))
        ranked = sorted(visit for visit in visits if visit[0])
        if len({number for number, _ in ranked}) < len(ranked):
            raise sheet.fault(row, filled[0], "this row has a step number twice; number the steps 1, 2, 3")
        return [step for _, step in ranked]
    return [step for column in filled for step in ids_in_cell(reader, sheet, row, column)]


class _Demand:
    """The quantities, batch sizes and costs of one table's routings, from that table or from tables of products."""

    def __init__(self, reader: Reader, table: Table, products: list[Table]) -> None:
        self._reader = reader
        self._table = table
        self._products = products
        self.is_batched = any("batch" in item.roles for item in (table, *products))
        self.is_given = bool(products) or "quantity" in table.roles
        self._rows: dict[str, list[tuple[Table, int]]] = {}
        self._others = {
            loose(item.sheet.text(row, item.roles["product"])) for item in products for row in item.other_rows
        }
        for item in products:
            for row in item.rows:
                self._rows.setdefault(loose(item.sheet.text(row, item.required("product"))), []).append((item, row))

    def is_of_other_scenarios(self, product: str) -> bool:
        """Whether the product has a quantity in another scenario, and none in this one."""
        return loose(product) in self._others and loose(product) not in self._rows

    def trips(self, same: list[_Routing]) -> float:
        """Rows with quantities of their own add up, as flows do. Any other repeat needs --repeats."""
        reader = self._reader
        table = self._table
        if not self.is_given:
            return COMBINE[reader.options.repeats or "sum"]([1.0] * len(same))
        if not self._products:
            counts = [self._trips([(table, row) for row in routing.rows]) for routing in same]
            return COMBINE[reader.options.repeats or "sum"](counts)
        own = [(table, row) for routing in same for row in routing.rows]
        rows = self._listed(same[0])
        if len(same) > 1 and not reader.options.repeats:
            raise self._repeat(same[0].product, [(table, routing.rows[0]) for routing in same], "has this routing")
        counts = []
        for item, row in rows:
            reader.label(item.sheet, row, item.required("product"))
            periods = item.periods or [item.required("quantity")]
            item.used.update(periods)
            counts += [self._trips([*own, (item, row)], _Cell(item, row, column)) for column in periods]
        if len(counts) > 1 and not reader.options.repeats:
            raise self._repeat(same[0].product, rows, "has a quantity") if len(rows) > 1 else _periods(rows[0][0])
        return COMBINE[reader.options.repeats or "sum"](counts)

    def unit_cost(self, same: list[_Routing]) -> float | None:
        """A product's plain Cost is its price, not that of moving it a metre."""
        rows = [(self._table, row) for routing in same for row in routing.rows]
        if self._products:
            rows += self._listed(same[0])
        rated = [(t, row) for t, row in rows if "unit_cost" in t.roles and _is_rate(t)]
        cost = self._agreed(rated, "unit_cost")
        if rated and cost is None:
            self._reader.note_blank_cost(rated[0][0].sheet, rated[0][1], rated[0][0].roles["unit_cost"])
        return cost

    def note_products(self, repeats: list[list[_Routing]]) -> None:
        reader = self._reader
        routings = Counter(loose(same[0].product) for same in repeats)
        for item in self._products:
            groups = [[row for other, row in rows if other is item] for rows in self._rows.values()]
            summary = f"read the quantities of {counted(sum(map(bool, groups)), 'product')}"
            report_with_repeats(reader, item, summary, groups, "product")
        several = dict.fromkeys(quoted(same[0].product) for same in repeats if routings[loose(same[0].product)] > 1)
        if several and self._products:
            reader.warn(self._table, f"each of the several routings of {listed(list(several))} got the whole quantity")

    def _listed(self, routing: _Routing) -> list[tuple[Table, int]]:
        if (rows := self._rows.get(loose(routing.product))) is None:
            message = f"{quoted(routing.product)} has no quantity; {suggestion(routing.product, self._rows)}"
            raise self._table.sheet.fault(routing.rows[0], self._table.roles["product"], message)
        return rows

    def _trips(self, rows: list[tuple[Table, int]], quantity: _Cell | None = None) -> float:
        count = self._agreed(rows, "quantity") if quantity is None else self._reader.amount(*quantity)
        if count is None:
            raise self._table.sheet.fault(rows[0][1], self._table.roles["quantity"], "is empty; give a quantity")
        batch = self._agreed(rows, "batch")
        batched = [(table, row) for table, row in rows if "batch" in table.roles]
        if batched:
            table, row = batched[0]
            if batch == 0:
                raise table.sheet.fault(row, table.roles["batch"], "is 0; give a batch size above 0, or leave it blank")
            if batch is None:
                self._reader.note_blank(table.sheet, row, table.roles["batch"], "a batch size of 1")
        return count / (batch or 1)

    def _agreed(self, rows: list[tuple[Table, int]], role: str) -> float | None:
        """The one value that a product's rows give, of which some may be blank."""
        cells = [_Cell(table, row, column) for table, row in rows if (column := table.given(row, role)) is not None]
        values = [self._reader.amount(*cell) for cell in cells]
        for cell, value in zip(cells, values, strict=True):
            if value != values[0]:
                choice = choice_of_rows(cell.table, [cells[0].row, cell.row]) if cell.table is cells[0].table else None
                cure = f"give one {role.replace('_', ' ')} a product" + (f", or {choice}" if choice else "")
                raise InputError(f"{cell.where}: differs from {cells[0].where}; {cure}")
        return values[0] if values else None

    def _repeat(self, product: str, rows: list[tuple[Table, int]], what: str) -> InputError:
        first, second = (_Cell(table, row, table.roles["product"]) for table, row in rows[:2])
        if first.table is second.table:
            cure = choice_of_rows(first.table, [row for table, row in rows if table is first.table]) or "keep one"
        else:
            cure = f"choose with {skip_flag(second.table)}"
        add = (
            "add the quantities with --repeats sum" if what == "has a quantity" else "count it once with --repeats max"
        )
        return InputError(f"{second.where}: {quoted(product)} {what} here and at {first.where}; {cure}, or {add}")


def _is_rate(table: Table) -> bool:
    title = table.headings[table.roles["unit_cost"]]
    return bool(title.flag) or is_rate(title.text)


def _periods(table: Table) -> InputError:
    """Returns the error for several quantities of a product in a turned table, whose corner names the periods."""
    sheet = table.sheet
    top, left = table.origin
    choose = flag_text("where", f"{sheet.text(top, left)}={sheet.text(top, table.periods[0])}")
    each = flag_text("scenarios", sheet.text(top, left))
    cure = f"choose with {choose}, or make a scenario of each with {each}, or add them with --repeats sum"
    return sheet.fault(top, left, f"this table has {len(table.periods)} quantities for each product; {cure}")
