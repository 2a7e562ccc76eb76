"""Decides which lists and charts hold flows, and which hold costs, relationships or clearances."""

from hallplan_documents.scenarios import all_flows
from hallplan_documents.tables.detection.matrices import Matrix
from hallplan_documents.tables.detection.survey import Survey
from hallplan_documents.tables.detection.table import Table, table_flag
from hallplan_documents.tables.reading.links.flows import read_flows
from hallplan_documents.tables.reading.links.pairs import is_lettered
from hallplan_documents.tables.reading.links.relationships import PairReader
from hallplan_documents.tables.reading.links.routings import step_columns
from hallplan_documents.tables.reading.links.scenarios import Scenarios
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import topic
from hallplan_documents.tables.vocabulary.lexicon import plain
from hallplan_documents.tables.vocabulary.qualifiers import is_total_cost


def read_links(reader: Reader, survey: Survey) -> None:
    """Adds the flows, scenarios, relationships and clearances of all lists and charts to the problem."""
    charts = _charts_by_kind(reader, survey)

    def of_kind(kind: str) -> list[Table | Matrix]:
        return [*survey.of_kind(kind), *charts.get(kind, ())]

    routed = [table for table in survey.of_kind("products") if step_columns(reader, table)]
    products = [table for table in survey.of_kind("products") if table not in routed]
    sources: list[Table | Matrix] = [*survey.of_kind("flows", "routings"), *routed, *charts.get("flows", ())]
    sources += _bare_steps(reader, survey, has_flows=bool(sources or all_flows(reader.problem)))
    if not sources and not all_flows(reader.problem):
        # Alone, a chart of costs is what a metre between two departments costs, which is all that a flow says.
        sources += charts.pop("unit_costs", ())
    for matrix in charts.get("distances", ()):
        cure = "" if matrix.kind else f"; if it holds flows, give {table_flag(matrix, 'flows')}"
        reader.report(matrix, f"not used, since distances follow from the layout{cure}", is_warning=not matrix.kind)
    with reader.faults.gathering():
        read_flows(reader, sources, products, of_kind("unit_costs"), Scenarios(reader, survey.of_kind("scenarios")))
    pairs = PairReader(reader)
    reader.each(survey.of_kind("scale"), pairs.read_scale)
    reader.each(of_kind("relationships"), pairs.read_relationships)
    reader.each(of_kind("clearances"), pairs.read_clearances)
    pairs.settle()


def _charts_by_kind(reader: Reader, survey: Survey) -> dict[str, list[Matrix]]:
    charts: dict[str, list[Matrix]] = {}
    for matrix in survey.matrices:
        named = topic(matrix.hints, "clearances", "unit_costs", "distances", "flows", "relationships")
        if not matrix.kind and named == "unit_costs" and any(is_total_cost(plain(hint)) for hint in matrix.hints[:2]):
            cure = f"if they are rates, give {table_flag(matrix, 'unit_costs')}"
            reader.report(matrix, f"not used, since total costs follow from the layout; {cure}", is_warning=True)
        else:
            matrix.read_as = matrix.kind or ("relationships" if is_lettered(matrix) else named or "flows")
            charts.setdefault(matrix.read_as, []).append(matrix)
    return charts


def _bare_steps(reader: Reader, survey: Survey, has_flows: bool) -> list[Table]:
    """Lists of work centres with no quantities may be about anything, so they count only where nothing else does."""
    taken = []
    for table in survey.of_kind("event_log", "product_steps"):
        kind = "event_log" if table.kinds == ("event_log",) else "routings"
        is_asked_for = table.is_declared or any(item.flag and item.role for item in table.headings.values())
        if has_flows and not is_asked_for and "quantity" not in table.roles:
            cure = f"to add its flows, give {table_flag(table, kind)}"
            reader.report(table, f"not used, since it has no quantities and others give flows; {cure}", is_warning=True)
        else:
            table.kinds = (kind,)
            taken.append(table)
    return taken
