"""A selection request from comparison matrices in a workbook or CSV files."""

from hallplan.v1.selection_pb2 import Comparison, SelectLayoutRequest
from hallplan_documents.errors import InputError, listed, quoted
from hallplan_documents.objectives import measure_named
from hallplan_documents.tables.reading.comparisons import ComparisonChart


def selection_from_charts(charts: list[ComparisonChart], *, of_criteria: bool) -> SelectLayoutRequest:
    """Returns the selection request that some comparison charts state.

    One chart may compare the criteria. Each of the others compares the candidates on the criterion in its title.
    A lone chart compares criteria if `of_criteria`, and otherwise candidates.
    """
    criteria = next((chart for chart in charts if _compares_criteria(chart, charts)), None)
    criteria = charts[0] if of_criteria and len(charts) == 1 else criteria
    request = SelectLayoutRequest()
    if criteria:
        for item in criteria.comparisons:
            request.criteria.append(Comparison(a=_criterion(item.a), b=_criterion(item.b), ratio=item.ratio))
    others = [chart for chart in charts if chart is not criteria]
    if not others and not of_criteria:
        raise InputError(f"{charts[0].place}: compares objectives, not layouts; give it as --criteria, beside a front")
    for chart in others:
        name = _criterion(_judged(chart, criteria) if criteria else chart.titles[0])
        request.judgements.add(criterion=name, comparisons=chart.comparisons)
        if not criteria:
            request.weights[name] = 1
    for name in dict.fromkeys(name for chart in others for name in chart.items):
        request.candidates.add(id=name)
    return request


def _criterion(name: str) -> str:
    measure = measure_named(name)
    return measure.criterion if measure else name


def _compares_criteria(chart: ComparisonChart, charts: list[ComparisonChart]) -> bool:
    titles = {title.casefold() for other in charts if other is not chart for title in other.titles}
    return all(map(measure_named, chart.items)) or not titles.isdisjoint(item.casefold() for item in chart.items)


def _judged(chart: ComparisonChart, criteria: ComparisonChart) -> str:
    names = {name.casefold(): name for name in criteria.items}
    if title := next((title for title in chart.titles if title.casefold() in names), None):
        return names[title.casefold()]
    cure = f"write one of {listed(list(map(quoted, criteria.items)))} in its corner or above it, or name its sheet so"
    raise InputError(f"{chart.place}: does not say on which criterion it compares; {cure}")
