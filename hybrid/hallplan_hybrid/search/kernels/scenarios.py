"""A trial's cost in each scenario, from the flows that it has measured anew.

From `hall.first_price` on, `links` has an entry for each routed flow and one more. Its `flow` is where that flow's
prices start among the links. A price is a link whose `other` is a scenario.
"""

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import LayoutState, SearchData


@inline
def worst_of_trial(state: LayoutState) -> float:
    """The greatest of the trial's costs."""
    worst = state.new_scenario_cost[0]
    for scenario in range(1, state.scenarios):
        worst = max(worst, state.new_scenario_cost[scenario])
    return float(worst + state.new_scenario_cost[state.scenarios])


@inline
def keep_scenario_costs(state: LayoutState) -> None:
    """Makes the trial's costs the kept ones."""
    for scenario in range(state.scenarios + 1):
        state.scenario_cost[scenario] = state.new_scenario_cost[scenario]


@kernel
def score_scenarios(data: SearchData, state: LayoutState) -> float:
    """Gives the trial its costs, and returns the worst."""
    links = data.links
    for scenario in range(state.scenarios + 1):
        state.new_scenario_cost[scenario] = 0.0 if state.is_loading else state.scenario_cost[scenario]
    for place in range(state.rerouted_count):
        flow = state.rerouted[place]
        longer = state.rerouted_length[place] - (0.0 if state.is_loading else state.flow_length[flow])
        entry = data.hall.first_price + flow
        for price in range(links[entry].flow, links[entry + 1].flow):
            state.new_scenario_cost[links[price].other] += links[price].weight * longer
    return worst_of_trial(state)
