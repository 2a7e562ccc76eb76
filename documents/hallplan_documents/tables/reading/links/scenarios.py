"""Reads the table of scenarios, and splits tables of quantities into a part for each scenario."""

import re
from dataclasses import replace

from hallplan.v1.problem_pb2 import Flow, Scenario
from hallplan_documents.errors import InputError, counted, quoted
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.table import Table, place_of
from hallplan_documents.tables.reading.id_lists import department_directory, listed_ids
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.cell_lists import separated

#: In place of a scenario's id, for what holds in every scenario.
COMMON = ""
_MOST_SCENARIOS = 100


class Scenarios:
    """The problem's scenarios. With a table of them, flows may name only those; without, each new name adds one."""

    def __init__(self, reader: Reader, tables: list[Table]) -> None:
        self._reader = reader
        self._is_listed = bool(tables)
        self._directory = Directory("a scenario")
        self._by_id: dict[str, Scenario] = {}
        for scenario in reader.problem.scenarios:
            self._know(scenario)
        for table in tables:
            self._read(table)
        self._ordered = len(self._by_id)
        self._parts: dict[Table, dict[str, Table]] = {}

    def add_flows(self, scenario: str, flows: list[Flow]) -> None:
        """Adds flows to a scenario, or for COMMON to the problem itself."""
        (self._by_id[scenario] if scenario else self._reader.problem).flows.extend(flows)

    def period_column(self, table: Table) -> int | None:
        """The column that says which scenario a row is of."""
        for column, item in table.headings.items():
            if item.role == "scenario" and (item.flag or self._is_listed):
                table.roles["scenario"] = column
                return table.column("scenario")
        return None

    def named(self, table: Table, row: int, column: int, label: str) -> str:
        """The id of the scenario that a cell or a header names."""
        if not label:
            return COMMON
        if found := self._directory.find(label):
            return found
        if self._is_listed:
            raise table.sheet.fault(row, column, self._directory.complaint(label))
        if len(self._by_id) == _MOST_SCENARIOS:
            raise InputError(f"{place_of(table)}: has more than {_MOST_SCENARIOS} scenarios; join some, as into years")
        self._know(self._reader.problem.scenarios.add(id=label))
        return label

    def parts(self, table: Table) -> dict[str, Table]:
        """The table once for each scenario, with that one's rows or quantities. Any other table is COMMON whole."""
        if table not in self._parts:
            self._parts[table] = self._by_columns(table) or self._by_rows(table) or {COMMON: table}
        return self._parts[table]

    def whole_part(self, table: Table, scenario: str) -> Table:
        """A scenario's part together with the common rows."""
        parts = self.parts(table)
        own = [parts[name] for name in (scenario, COMMON) if name in parts]
        if len(own) == 1:
            return own[0]
        parts[scenario] = _with_rows(table, sorted({row for part in own for row in part.rows}))
        return parts[scenario]

    def sort(self) -> None:
        """Periods that no list orders, and that all start with a digit, go by their numbers."""
        scenarios = self._reader.problem.scenarios
        names = separated(self._reader.options.scenarios or "")
        if not self._ordered and len(names) < 2 and all(item.id[0].isdecimal() for item in scenarios):
            scenarios.sort(key=lambda item: [int(number) for number in re.findall(r"\d{1,18}", item.id)])

    def _know(self, scenario: Scenario) -> None:
        self._by_id[scenario.id] = scenario
        self._directory.add(scenario.id)

    def _read(self, table: Table) -> None:
        reader = self._reader
        sheet = table.sheet
        ids = table.required("scenario")
        departments = department_directory(reader, "a department")
        seen = set[str]()

        def read(row: int) -> None:
            name = reader.new_id(sheet, row, ids)
            if name in seen:
                raise sheet.fault(row, ids, f"{quoted(name)} is already a scenario; give each id once")
            seen.add(name)
            if name not in self._by_id:
                self._know(reader.problem.scenarios.add(id=name))
            scenario = self._by_id[name]
            if (column := table.given(row, "quantity")) is not None:
                scenario.weight = reader.number(sheet, row, column)
                if not scenario.weight:
                    raise sheet.fault(row, column, "is 0; give a weight above 0, or delete the scenario")
            if (column := table.given(row, "absent")) is not None:
                absent = listed_ids(reader, sheet, row, column, departments)
                scenario.absent.extend(member for item_id in absent for member in reader.members(item_id))

        reader.each(table.rows, read)
        reader.report(table, f"read {counted(len(table.rows), 'scenario')}")

    def _by_columns(self, table: Table) -> dict[str, Table]:
        """In the order of the flag, which is that of the periods."""
        flagged = {c: item for c, item in table.headings.items() if item.flag.startswith("--scenarios")}
        order = [name.casefold() for name in separated(self._reader.options.scenarios or "")]
        titles = {c: " ".join(item.text.split()) for c, item in flagged.items() if item.role == "quantity"}
        parts = {}
        for column in sorted(titles, key=lambda c: order.index(key) if (key := titles[c].casefold()) in order else 0):
            name = self.named(table, table.top, column, titles[column] or table.sheet.column_name(column))
            parts[name] = replace(table, roles=table.roles | {"quantity": column})
        return parts

    def _by_rows(self, table: Table) -> dict[str, Table]:
        if table.kinds == ("event_log",) or (column := self.period_column(table)) is None:
            return {}
        rows: dict[str, list[int]] = {}

        def read(row: int) -> None:
            label = self._reader.new_id(table.sheet, row, column) if table.given(row, "scenario") is not None else ""
            rows.setdefault(self.named(table, row, column, label), []).append(row)

        self._reader.each(table.rows, read)
        self._reader.faults.raise_any()
        if list(rows) == [COMMON]:
            return {}
        return {name: _with_rows(table, own) for name, own in rows.items()}


def _with_rows(table: Table, rows: list[int]) -> Table:
    return replace(table, rows=rows, other_rows=sorted(set(table.rows).difference(rows)))
