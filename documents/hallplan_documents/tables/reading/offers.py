"""The flags that are offered for a table that was not understood. Each is tried before it is offered."""

from collections.abc import Callable
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.errors import InputError
from hallplan_documents.tables.detection import content
from hallplan_documents.tables.detection.directory import loose
from hallplan_documents.tables.detection.kinds import classify
from hallplan_documents.tables.detection.logs import give_log_roles
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import LABELS, Table, column_flag, dashed, scenarios_flag, table_flag
from hallplan_documents.tables.reading.links.flows import read_flows
from hallplan_documents.tables.reading.links.relationships import PairReader
from hallplan_documents.tables.reading.links.scenarios import Scenarios
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site.departments import read_departments
from hallplan_documents.tables.reading.site.layouts import read_placements
from hallplan_documents.tables.vocabulary.headings import means_something_else
from hallplan_documents.tables.vocabulary.values import is_entry

_TRIAL_ROWS = 50
# A conveyor may be longer, but most departments are not.
_MOST_SIDE_RATIO = 20
_KINDS_WITH_A_RESULT = ("departments", "flows", "routings")


class Offer(NamedTuple):
    """What a table probably holds, the roles that its columns would get, and the flags that have it read so."""

    kind: str
    roles: dict[int, str]
    flags: str


def offers(reader: Reader, survey: Survey) -> dict[Table, Offer]:
    """Offers flags for lists that lack a column, and for unrecognised ones whose content suggests a kind."""
    routed = [table for table in survey.of_kind("routings") if "quantity" not in table.roles]
    lacks_demand = bool(routed) and not survey.of_kind("products")
    kinds = {table: _likely_kind(reader, survey, table, lacks_demand) for table in survey.unrecognised()}
    # The departments are asked for in one table, the one that has ids.
    sized = [table for table, kind in kinds.items() if kind == "departments"]
    best = max(sized, key=lambda table: _size_evidence(reader, table), default=None)
    kinds = {table: kind for table, kind in kinds.items() if kind != "departments" or table is best}
    kinds |= {table: "flows" for table in survey.of_kind("flows") if "quantity" not in table.roles}
    if lacks_demand and "products" not in kinds.values():
        kinds |= dict.fromkeys(routed, "routings")
    made = {table: _offer(reader, table, kind, table in survey.tables) for table, kind in kinds.items() if kind}
    return {table: offer for table, offer in made.items() if offer}


def _likely_kind(reader: Reader, survey: Survey, table: Table, lacks_demand: bool) -> str | None:
    if survey.of_layout:
        return "layout"
    if not reader.directory.ids and survey.of_kind("departments"):
        return None
    if lacks_demand and any(survey.products().intersection(map(loose, table.texts(c))) for c in table.headings):
        return "products"
    if _is_bare_square(table) and len(table.rows) == len(reader.problem.departments):
        return "flows"
    kind = content.likely_kind(table, reader.directory)
    return None if kind == "departments" and _is_bare_square(table) else kind


def _is_bare_square(table: Table) -> bool:
    is_square = not table.has_header and len(table.rows) > 2 and len(table.headings) - len(table.rows) in (0, 1)
    columns = sorted(table.headings)[: len(table.rows)]
    return is_square and all(is_entry(table.sheet.at(row, column)) for row in table.rows[:20] for column in columns)


def _size_evidence(reader: Reader, table: Table) -> tuple[bool, int, int]:
    roles = {*table.roles, *_guessed(reader, table, "departments").values()}
    sides = len(roles & {"length", "width", "depth"})
    if "size" in roles:
        sides += 2
    return not roles.isdisjoint(LABELS), sides, len(table.rows)


def spare_numbers(table: Table) -> list[int]:
    """The columns of numbers whose headers leave open what they are."""
    open_columns = (c for c, item in table.headings.items() if not item.flag and not means_something_else(item))
    return list(filter(table.holds_numbers, open_columns))


def _guessed(reader: Reader, table: Table, kind: str) -> dict[int, str]:
    """The first column may number the rows, whatever its header."""
    numbers = {column for column in table.headings if table.holds_numbers(column) and column != table.origin[1]}
    return content.guess_roles(table, kind, reader.directory, numbers.difference(spare_numbers(table))).roles


def _offer(reader: Reader, table: Table, kind: str, is_recognised: bool) -> Offer | None:
    if _is_bare_square(table) and kind == "flows":
        return Offer(kind, {}, table_flag(table, kind))
    roles = _guessed(reader, table, kind)
    flags = [column_flag(table, column, role) for column, role in sorted(roles.items())]
    headings = {
        c: item._replace(role=roles[c], flag="offered") if c in roles else item for c, item in table.headings.items()
    }
    trial = replace(table, headings=headings, rows=table.rows[:_TRIAL_ROWS], used=set(), totals=[])
    if kind == "event_log":
        give_log_roles(trial)
    else:
        classify(trial, table.first_row())
    is_enough = kind in trial.kinds and (kind != "departments" or not trial.roles.keys().isdisjoint(LABELS))
    if kind != "layout" and not is_recognised and not (flags and is_enough):
        flags.insert(0, table_flag(table, kind))
        trial.is_declared = True
    trial.kinds = (kind,)
    if not flags or not _is_plausible(reader, trial):
        return None
    text = " ".join(flags)
    quantities = [column for column in spare_numbers(table) if roles.get(column, "quantity") == "quantity"]
    if "quantity" in roles.values() and len(quantities) > 1:
        text += f" (for a scenario of each, {scenarios_flag(table, quantities)} takes the quantity's place)"
    return Offer(dashed(kind), roles, text)


def _read_as_flows(reader: Reader, table: Table) -> None:
    read_flows(reader, [table], [], [], Scenarios(reader, []))


_READERS: dict[str, Callable[[Reader, Table], object]] = {
    "departments": read_departments,
    "flows": _read_as_flows,
    "routings": _read_as_flows,
    "relationships": lambda reader, table: PairReader(reader).read_relationships(table),
    "scale": lambda reader, table: PairReader(reader).read_scale(table),
    "layout": lambda reader, table: read_placements(reader, table, is_baseline=False),
    "products": lambda _, table: (table.required("product"), table.required("quantity")),
    "event_log": lambda _, table: (table.required("time"), table.required("case", "product")),
}


def _is_plausible(reader: Reader, table: Table) -> bool:
    """Reads the first rows into a scratch problem. A few bad cells are the planner's to mend, and spoil no offer."""
    kind = table.kinds[0]
    scratch = Reader(Problem(), reader.sheets, reader.options, [])
    if kind != "departments":
        scratch.directory = reader.directory
    try:
        _READERS[kind](scratch, table)
    except InputError:
        return False
    rigid = [sorted((item.length, item.depth)) for item in scratch.problem.departments if not item.area]
    if rigid and median(long / short for short, long in rigid) > _MOST_SIDE_RATIO:
        return False
    has_result = bool(scratch.problem.departments or scratch.problem.flows)
    return len(scratch.faults) <= len(table.rows) / 2 and (has_result or kind not in _KINDS_WITH_A_RESULT)
