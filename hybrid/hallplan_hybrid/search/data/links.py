"""Flows, relationships and clearances as adjacency lists."""

from typing import Any, cast

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import MAX_ROUTED_FLOWS, Link


def nonzero_links(matrix: Floats) -> tuple[Integers, Records[Link]]:
    """The owner of each link, and the links."""
    owner, other = np.nonzero(matrix)
    links = Link.array(len(owner))
    links["other"] = other
    links["weight"] = matrix[owner, other]
    return owner, links


def adjacency_lists(count: int, kinds: list[tuple[Integers, Records[Link]]]) -> tuple[Records[Link], Integers]:
    """Each point's links, one kind after another, and where each of those lists starts."""
    keys = np.concatenate([owner * len(kinds) + kind for kind, (owner, _) in enumerate(kinds)])
    order = np.argsort(keys, kind="stable")
    links = joined(*(links for _, links in kinds))
    return links[order], np.searchsorted(keys[order], np.arange(count * len(kinds) + 1))


def routed_links(arrays: ProblemArrays, source: Integers, target: Integers) -> tuple[Integers, Records[Link]]:
    """Each flow at both of its ends, with its direction and metric."""
    if len(source) > MAX_ROUTED_FLOWS:
        raise ValueError(f"The search holds {MAX_ROUTED_FLOWS} flows with stations or aisles, not {len(source)}.")
    links = Link.array(2 * len(source))
    links["other"] = np.concatenate([target, source])
    links["flow"] = np.tile(np.arange(len(source)), 2)
    links["leaves"][: len(source)] = 1
    links["weight"] = np.tile(arrays.flow_weight, 2)
    links["metric"] = np.tile(arrays.flow_metric, 2)
    return np.concatenate([source, target]), links


def price_links(arrays: ProblemArrays, first: int) -> Records[Link]:
    """The scenarios' prices as `kernels.scenarios` reads them, to follow that many other links."""
    entries = arrays.scenario_prices
    starts = Link.array(len(arrays.flow_weight) + 1)
    starts["flow"] = first + len(starts) + np.searchsorted(entries.flow, np.arange(len(starts)))
    prices = Link.array(len(entries.price))
    prices["other"] = entries.scenario
    prices["weight"] = entries.price
    return joined(starts, prices)


def joined(*lists: Any) -> Records[Link]:
    """Arrays of links as one."""
    return cast(Records[Link], np.concatenate(lists, dtype=Link.TYPE))
