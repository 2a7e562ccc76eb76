"""Reads flows from lists, charts and routings, and decides how several such tables combine."""

import math
from itertools import permutations

from hallplan.v1.problem_pb2 import Flow
from hallplan_documents.errors import InputError, counted, listed
from hallplan_documents.scenarios import all_flows
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.table import Found, Table, column_flag, place_of, skip_flag, table_flag
from hallplan_documents.tables.reading.links.combining import COMBINE, report_with_repeats
from hallplan_documents.tables.reading.links.pairs import ChartEntry, ends, entries
from hallplan_documents.tables.reading.links.routings import read_routings, takes_demand
from hallplan_documents.tables.reading.links.scenarios import COMMON, Scenarios
from hallplan_documents.tables.reading.reader import Reader, multiplied
from hallplan_documents.tables.reading.site.counts import share_flows
from hallplan_documents.tables.vocabulary.headings import heading, topic
from hallplan_documents.tables.vocabulary.lexicon import pattern, plain
from hallplan_documents.tables.vocabulary.qualifiers import is_per_metre
from hallplan_documents.tables.vocabulary.values import is_number, is_zero, metric_named

_Numbers = dict[tuple[str, str], float]
_Totals = dict[frozenset[str], float]
_ByScenario = dict[str, list[Flow]]


def read_flows(
    reader: Reader,
    sources: list[Table | Matrix],
    products: list[Table],
    costs: list[Table | Matrix],
    scenarios: Scenarios,
) -> None:
    """Adds the flows of `sources` to the problem or its scenarios, and prices them from `costs`.

    Tables add up, except one that only restates another, such as a chart made from a list.
    """
    kept: list[tuple[Found, _Totals]] = []
    for found in sorted(sources, key=lambda found: isinstance(found, Matrix)):
        with reader.faults.gathering():
            by_scenario = _flows_in(reader, found, products, scenarios)
            flows = [flow for own in by_scenario.values() for flow in own]
            totals = _pair_totals(flows) if len(sources) > 1 else {}
            twin = next((other for other, theirs in kept if _same(totals, theirs)), None)
            if twin and isinstance(found, Matrix) and not found.kind:
                reader.report(found, f"not used, since it repeats the flows of {place_of(twin)}")
            elif flows:
                if isinstance(found, Matrix) and not kept:
                    _ask_if_distances(reader, found, flows)
                kept.append((found, totals))
                for scenario, own in by_scenario.items():
                    scenarios.add_flows(scenario, own)
    if len(kept) > 1:
        _explain_sum(reader, [found for found, _ in kept])
    for found in costs:
        _price(reader, found)
    scenarios.sort()
    share_flows(reader)


def _flows_in(reader: Reader, found: Table | Matrix, products: list[Table], scenarios: Scenarios) -> _ByScenario:
    if isinstance(found, Matrix):
        return {COMMON: _charted(reader, found)}
    parts = scenarios.parts(found)
    if "flows" in found.kinds:
        return {name: _listed(reader, part) for name, part in parts.items()}
    if found.kinds == ("event_log",):
        # Late, so that other tables do not load numpy.
        from hallplan_documents.tables.reading.links.logs import read_log

        logs = {name: read_log(reader, part, scenarios) for name, part in parts.items()}
        return {name or period: flows for name, log in logs.items() for period, flows in log.items()}
    demands = [scenarios.parts(table) for table in products] if takes_demand(found) else []
    if not any(name for split in demands for name in split):
        return {name: read_routings(reader, part, products) for name, part in parts.items()}
    flows = {}
    for name in dict.fromkeys(name for split in (*demands, parts) for name in split if name):
        demand = [scenarios.whole_part(table, name) for table in products]
        flows[name] = read_routings(reader, scenarios.whole_part(found, name), demand)
    return flows


def _ask_if_distances(reader: Reader, matrix: Matrix, flows: list[Flow]) -> None:
    """Distances join every pair, are the same both ways, and no detour is shorter. Flows seldom do all that."""
    options = reader.options
    if matrix.kind or options.symmetric or options.matrix_from or topic(matrix.hints, "flows", "unit_costs"):
        return
    values = {(flow.source, flow.target): flow.quantity for flow in flows}
    ids = list(dict.fromkeys(name for pair in values for name in pair))
    if len(ids) < 3 or len(values) < len(ids) * (len(ids) - 1) or any(values[b, a] != values[a, b] for a, b in values):
        return
    if all(values[a, c] <= 1.01 * (values[a, b] + values[b, c]) for a, b, c in permutations(ids[:20], 3)):
        cure = f"give {table_flag(matrix, 'flows')} if it holds flows, or leave it out with {skip_flag(matrix)}"
        raise InputError(
            f"{place_of(matrix)}: nothing says what it holds, and it looks like distances or times; {cure}"
        )


def _pair_totals(flows: list[Flow]) -> _Totals:
    totals: _Totals = {}
    for flow in flows:
        if flow.quantity:
            pair = frozenset((flow.source, flow.target))
            totals[pair] = totals.get(pair, 0.0) + flow.quantity
    return totals


def _same(mine: _Totals, theirs: _Totals) -> bool:
    """Whether two tables give the same totals. A symmetric chart of totals counts each pair twice."""
    return mine.keys() == theirs.keys() and any(
        all(abs(mine[pair] - factor * theirs[pair]) <= 1e-6 * mine[pair] for pair in mine) for factor in (1, 2)
    )


def _explain_sum(reader: Reader, tables: list[Found]) -> None:
    """The table that most surely holds flows is taken at its word. Any other chart must be named for them."""

    def is_unsure(found: Found) -> bool:
        return isinstance(found, Matrix) and not found.kind and topic(found.hints, "flows") is None

    def doubt(found: Found) -> tuple[bool, bool]:
        return is_unsure(found), is_unsure(found) and topic(found.hints, "from_to") is None

    # What --table says of one table casts no doubt on a from-to chart.
    candidates = [found for found in tables if not found.is_declared and not doubt(found)[1]] or tables
    surest = min(candidates, key=doubt)
    others = [found for found in tables if found is not surest]
    if unsure := [found for found in others if is_unsure(found)]:
        raise InputError(
            *(
                f"{place_of(found)}: may or may not add to the flows of {place_of(surest)}; leave it out with "
                f"{skip_flag(found)}, or say what it holds, as in {table_flag(found, 'flows')} (or distances, "
                "unit-costs, clearances or relationships)"
                for found in unsure
            )
        )
    for found in others:
        reader.warn(
            found, f"its flows were added to those of {place_of(surest)}; if not meant, give {skip_flag(found)}"
        )


def _has_unit_costs(reader: Reader, table: Table) -> bool:
    """Beside a distance, a plain Cost is as likely the cost of the whole flow in today's layout."""
    sheet = table.sheet
    roles = table.roles
    if "unit_cost" not in roles or "distance" not in roles:
        return "unit_cost" in roles
    columns = [roles[role] for role in ("unit_cost", "quantity", "distance")]
    title = table.headings[columns[0]].text
    rows = [row for row in table.rows if all(is_number(sheet.at(row, column)) for column in columns)]
    if not rows or table.headings[columns[0]].flag or is_per_metre(plain(title)):
        return True
    numbers = [[reader.number(sheet, row, column) for column in columns] for row in rows]
    if all(math.isclose(cost, quantity * distance, rel_tol=0.01) for cost, quantity, distance in numbers):
        reader.warn(table, f"{title!r} is quantity x distance, so it was not taken as the cost per unit and metre")
        return False
    rate, total = (column_flag(table, columns[0], role) for role in ("unit_cost", "ignore"))
    cure = f"give {rate} if it is per unit and metre, or {total} to leave it out"
    raise sheet.fault(table.top, columns[0], f"{title!r} beside a distance may be a rate or a total; {cure}")


def _listed(reader: Reader, table: Table) -> list[Flow]:
    sheet = table.sheet
    quantities = table.required("quantity")
    flows = dict[int, Flow]()
    is_priced = _has_unit_costs(reader, table) and any(table.given(row, "unit_cost") is not None for row in table.rows)
    # A column headed Metric may just as well say what the quantity counts.
    has_metrics = "metric" in table.roles and any(map(metric_named, table.texts(table.roles["metric"])))

    def read(row: int) -> None:
        source, target = ends(reader, table, row)
        if len(table.kinds) > 1 and table.given(row, "quantity") is None:
            return
        dashed = sheet.at(row, quantities) != "" and table.given(row, "quantity") is None
        flow = Flow(source=source, target=target, quantity=0 if dashed else reader.amount(table, row, quantities))
        if is_priced and (column := table.given(row, "unit_cost")) is not None:
            flow.unit_cost = reader.amount(table, row, column)
        elif is_priced:
            reader.note_blank_cost(sheet, row, table.roles["unit_cost"])
        if has_metrics and (column := table.given(row, "metric")) is not None:
            flow.metric = reader.metric(sheet, row, column)
        if source == target:
            reader.notes.append(f"{sheet.where(row, quantities)}: not used, since the flow ends where it starts")
        else:
            flows[row] = flow

    reader.each(table.rows, read)
    summary = f"read {counted(len(flows), 'flow')} of {table.title(quantities)}"
    if is_priced:
        summary += f", with {table.title(table.roles['unit_cost'])} as the cost per unit and metre"
    rows: dict[tuple[str, str, float, int], list[int]] = {}
    for row, flow in flows.items():
        rows.setdefault((flow.source, flow.target, flow.unit_cost, flow.metric), []).append(row)
    report_with_repeats(reader, table, summary, list(rows.values()), "flow")
    return _combined(reader, flows, list(rows.values()))


def _combined(reader: Reader, flows: dict[int, Flow], groups: list[list[int]]) -> list[Flow]:
    """Repeated flows add up in a problem, so they are kept as they are unless --repeats asks for something else."""
    if reader.options.repeats in (None, "sum"):
        return list(flows.values())
    for same in groups:
        flows[same[0]].quantity = COMBINE[str(reader.options.repeats)]([flows[row].quantity for row in same])
    return [flows[same[0]] for same in groups]


def _numbers(reader: Reader, matrix: Matrix) -> tuple[_Numbers, set[bool]]:
    """The entries above 0, and which triangles hold anything at all, zeros too."""
    sheet = matrix.sheet
    chart = entries(reader, matrix, sparse=True)
    values = {}
    scale = reader.titled_scale(matrix)
    # A chart may have a million entries, and few different ones.
    known: dict[object, float] = {}

    def read(entry: ChartEntry) -> None:
        a, b, row, column, _ = entry
        cell = sheet.rows[row][column]
        if cell not in known or type(cell) is bool:
            known[cell] = multiplied(reader.number(sheet, row, column), scale)
        values[a, b] = known[cell]

    reader.each([entry for entry in chart if not is_zero(sheet.rows[entry.row][entry.column])], read)
    return values, {entry.upper for entry in chart}


def _starts_at_columns(reader: Reader, matrix: Matrix) -> bool:
    """'To \\ From' labels the rows first. 'To/From' is too often written over an ordinary chart to mean that."""
    if reader.options.matrix_from:
        return reader.options.matrix_from == "columns"
    return "\\" in matrix.corner and pattern("values.to_from").fullmatch(plain(matrix.corner)) is not None


def _may_be_flow_between(reader: Reader, matrix: Matrix) -> bool:
    """Whether a chart may have no direction: its corner does not say From, and its sides are in one order."""
    down, across = ([reader.directory.find(line.label) for line in lines] for lines in (matrix.rows, matrix.columns))
    shared = set(down) & set(across)
    is_from_to = topic([matrix.corner], "from_to") or heading(matrix.corner).role == "source"
    return not is_from_to and [item for item in down if item in shared] == [item for item in across if item in shared]


def _charted(reader: Reader, matrix: Matrix) -> list[Flow]:
    values, triangles = _numbers(reader, matrix)
    options = reader.options
    # A lower triangle alone is a flow-between chart, and must read as the same chart does in the upper one.
    between = triangles == {False} and not options.matrix_from and _may_be_flow_between(reader, matrix)
    flipped = between or _starts_at_columns(reader, matrix)
    way = "from its columns to its rows" if flipped else "from its rows to its columns"
    reading = f"{way}; for the other way, give --matrix-from {'rows' if flipped else 'columns'}"
    share = 1.0
    is_guess = False
    if values and all(values.get((b, a)) == value for (a, b), value in values.items()):
        if options.symmetric == "total":
            share = 0.5
            reading = "from a symmetric matrix of totals, half in each direction"
        else:
            reading = "from a symmetric matrix, assuming that each number is the flow in each direction"
            is_guess = not options.symmetric
            if is_guess:
                reading += "; if it is the total of both, give --symmetric total"
    elif len(triangles) == 1:
        reading = f"from a triangular chart, each pair once, {reading}"
    reader.report(matrix, f"read {counted(len(values), 'flow')} {reading}", is_warning=is_guess)
    pairs = (((b, a) if flipped else (a, b), value) for (a, b), value in values.items())
    return [Flow(source=source, target=target, quantity=value * share) for (source, target), value in pairs]


def _listed_costs(reader: Reader, table: Table) -> _Numbers:
    costs: _Numbers = {}
    column = table.required("unit_cost")
    for row in table.rows:
        cost = reader.amount(table, row, column)
        if costs.setdefault(ends(reader, table, row), cost) != cost:
            raise table.sheet.fault(row, column, "differs from an earlier row of this pair; keep one")
    return costs


def _charted_costs(reader: Reader, matrix: Matrix) -> _Numbers:
    costs, triangles = _numbers(reader, matrix)
    if _starts_at_columns(reader, matrix):
        costs = {(b, a): cost for (a, b), cost in costs.items()}
    return costs | {(b, a): cost for (a, b), cost in costs.items()} if len(triangles) == 1 else costs


def _price(reader: Reader, found: Table | Matrix) -> None:
    costs = _listed_costs(reader, found) if isinstance(found, Table) else _charted_costs(reader, found)
    priced = [flow for flow in all_flows(reader.problem) if (flow.source, flow.target) in costs]
    for flow in priced:
        cost = costs[flow.source, flow.target]
        if flow.HasField("unit_cost") and flow.unit_cost != cost:
            clash = f"{_named(flow)} costs {cost:g} here but {flow.unit_cost:g} in another table"
            raise InputError(f"{place_of(found)}: {clash}; make them agree, or give {skip_flag(found)}")
        flow.unit_cost = cost
    result = f"read the cost per unit and metre of {counted(len(priced), 'flow')}"
    if len(costs) > len(priced):
        result += ", and did not use those of pairs with no flow"
    reader.report(found, result + ("" if found.is_declared else f"; if it holds other costs, give {skip_flag(found)}"))
    if unpriced := [_named(flow) for flow in all_flows(reader.problem) if not flow.HasField("unit_cost")]:
        reader.warn(
            found, f"it has no cost above 0 for {listed(unpriced)}, so a unit cost of {reader.unit_cost:g} was taken"
        )


def _named(flow: Flow) -> str:
    return f"{flow.source!r} to {flow.target!r}"
