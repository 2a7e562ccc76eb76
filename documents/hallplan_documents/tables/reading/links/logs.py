"""Turns an event log into flows: each order goes from one work centre to the next, in the order of its times."""

import numpy as np
from numpy.typing import NDArray

from hallplan.v1.problem_pb2 import Flow
from hallplan_documents.errors import InputError, counted, listed
from hallplan_documents.files.options import DATE_ORDERS
from hallplan_documents.tables.detection.logs import may_be_batch_size, time_columns
from hallplan_documents.tables.detection.table import Table, column_flag, place_of
from hallplan_documents.tables.reading.links.events import Events, centre_column, read_events
from hallplan_documents.tables.reading.links.scenarios import Scenarios
from hallplan_documents.tables.reading.reader import Reader

Order = NDArray[np.intp]


def read_log(reader: Reader, table: Table, scenarios: Scenarios) -> dict[str, list[Flow]]:
    """Returns the flows by scenario. A move belongs to the scenario of the last event before it."""
    centre = centre_column(reader, table)
    events = read_events(reader, table, centre, scenarios)
    if not len(events.rows):
        raise InputError(f"{place_of(table)}: no row has a time, or --where keeps none; check the log and the flag")
    order = _in_order(reader, table, events)
    cases = events.cases[order]
    centres = events.centres[order]
    # A visit is a run of an order's events at one work centre.
    is_new_case = np.r_[True, cases[1:] != cases[:-1]]
    visits = np.flatnonzero(is_new_case | np.r_[True, centres[1:] != centres[:-1]])
    amounts = _amounts(reader, table, events.quantities[order], visits, cases)
    goes_on = np.flatnonzero(~is_new_case[visits[1:]])
    arrivals = visits[goes_on + 1]
    count = len(events.centre_ids)
    links = (events.scenarios[order[arrivals - 1]] * count + centres[arrivals - 1]) * count + centres[arrivals]
    distinct, link_of = np.unique(links, return_inverse=True)
    flows: dict[str, list[Flow]] = {name: [] for name in events.scenario_ids}
    for link, total in zip(distinct.tolist(), np.bincount(link_of, amounts[goes_on]).tolist(), strict=True):
        source, target = (events.centre_ids[number] for number in divmod(link % count**2, count))
        flows[events.scenario_ids[link // count**2]].append(Flow(source=source, target=target, quantity=total))
    rank = {name: place for place, name in enumerate(reader.directory.ids)}
    for own in flows.values():
        own.sort(key=lambda flow: (rank[flow.source], rank[flow.target]))
    _report(reader, table, centre, f"{len(order):,} events of {counted(int(is_new_case.sum()), 'order')}")
    return flows


def _report(reader: Reader, table: Table, centre: int, extent: str) -> None:
    times = listed(list(map(table.title, time_columns(table))))
    cases = table.title(table.required("case", "product"))
    reader.report(table, f"read {extent}: each {cases} goes from one {table.title(centre)} to the next, by {times}")
    if "case" not in table.roles:
        cure = "if a column names the orders, give --column HEADER=case"
        reader.warn(table, f"no column of orders was recognised, so each {cases} was taken as one order; {cure}")
    if may_be_batch_size(table):
        cure = f"if it is a batch size, give {column_flag(table, table.roles['case'], 'batch')}"
        reader.warn(table, f"{cases} was taken to name the orders; {cure}")
    if "quantity" not in table.roles:
        reader.warn(table, "this log has no quantities, so each order counts as 1; --column HEADER=quantity names them")


def _in_order(reader: Reader, table: Table, events: Events) -> Order:
    """By case, then by each column of times, then by step number, and last by row."""
    orders: dict[str, Order] = {}
    for place, name in enumerate(DATE_ORDERS):
        times = events.times[:, :, place]
        if reader.options.dates in (None, name) and not np.isnan(times).any():
            is_same = bool(orders) and np.array_equal(times, events.times[:, :, 0])
            orders[name] = (
                orders[DATE_ORDERS[0]] if is_same else np.lexsort((events.steps, *times.T[::-1], events.cases))
            )
    if not orders:
        place = DATE_ORDERS.index(reader.options.dates or DATE_ORDERS[0])
        row = int(events.rows[np.isnan(events.times[:, :, place]).any(axis=1)][0])
        cure = "check --dates" if reader.options.dates else "others are not month-first, so write all in one way"
        raise InputError(
            f"{place_of(table)}: a date in row {table.sheet.row_name(row)} is not {DATE_ORDERS[place]}; {cure}"
        )
    (name, order), *others = orders.items()
    if others and not np.array_equal(events.centres[order], events.centres[others[0][1]]):
        cure = "give --dates day-first or --dates month-first"
        raise InputError(f"{place_of(table)}: its dates can be read in two ways, which give other flows; {cure}")
    _warn_of_ties(reader, table, events, order, events.times[:, :, DATE_ORDERS.index(name)])
    return order


def _warn_of_ties(reader: Reader, table: Table, events: Events, order: Order, times: NDArray[np.float64]) -> None:
    before, after = order[:-1], order[1:]
    is_tied = (events.cases[before] == events.cases[after]) & (events.centres[before] != events.centres[after])
    is_tied &= (events.steps[before] == events.steps[after]) & (times[before] == times[after]).all(axis=1)
    if ties := np.flatnonzero(is_tied).tolist():
        rows = " and ".join(table.sheet.row_name(int(events.rows[side[ties[0]]])) for side in (before, after))
        tied = f"{counted(len(ties), 'pair')} of an order's events at the same time, such as rows {rows}"
        reader.warn(table, f"has {tied}; these were taken in the order of their rows")


def _amounts(
    reader: Reader, table: Table, quantities: NDArray[np.float64], visits: Order, cases: NDArray[np.int64]
) -> NDArray[np.float64]:
    """What leaves each visit: its largest quantity unless --repeats says otherwise, or else its order's largest."""
    if "quantity" not in table.roles:
        return np.ones(len(visits))
    is_given = ~np.isnan(quantities)
    counts = np.add.reduceat(is_given.astype(int), visits)
    most = np.fmax.reduceat(quantities, visits)
    sums = np.where(counts > 0, np.add.reduceat(np.nan_to_num(quantities), visits), np.nan)
    ways = {"max": most, "min": np.fmin.reduceat(quantities, visits), "sum": sums, "mean": sums / np.maximum(counts, 1)}
    if not reader.options.repeats and (repeats := int((counts > 1).sum())):
        repeated = f"{counted(repeats, 'visit')} of an order to a work centre with several bookings"
        reader.warn(
            table, f"has {repeated}; the largest quantity was taken, and for partial bookings give --repeats sum"
        )
    amounts: NDArray[np.float64] = ways[reader.options.repeats or "max"]
    if blank := int(np.isnan(amounts).sum()):
        largest = np.full(cases.max() + 1, np.nan)
        np.fmax.at(largest, cases[visits], amounts)
        amounts = np.where(np.isnan(amounts), np.nan_to_num(largest, nan=1.0)[cases[visits]], amounts)
        reader.warn(table, f"has {counted(blank, 'visit')} with no quantity; its order's largest was taken, or else 1")
    return amounts
