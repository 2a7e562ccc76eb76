"""The exact layer's tuning numbers. They change speed and strength, never what is true. Shares are of the time left."""

from typing import NamedTuple


class CpSatParameters(NamedTuple):
    """For every CP-SAT model: its workers, its largest size and the fineness of its grid."""

    #: The number of workers picks the algorithms: two complete searches and one for neighbourhoods.
    workers: int = 3
    #: Some propagation is not charged to deterministic time, so conflicts are counted too.
    conflicts_per_work: int = 50_000
    #: A larger model is not built: CP-SAT would find nothing in any sensible time, and be slow to stop.
    most_orders: int = 60_000
    most_links: int = 10_000
    #: Cuts that would take more constraints are left out.
    most_bin_clauses: int = 20_000
    most_detour_cuts: int = 4_000
    #: Grid units across the hall. More would narrow the slack at band limits, but CP-SAT creeps a unit at a time.
    closeness_units: int = 2_000
    #: The same for the worst cost, whose bound falls short by a few units for each flow.
    worst_cost_units: int = 20_000
    #: The same where shapes are chosen, and the share that goes to real shapes before the proof with loose ones.
    shape_units: int = 4_000
    #: The same where some rules are blurred by a few units.
    blurred_units: int = 1_000_000
    real_shapes_share: float = 0.6


class FeasibilityParameters(NamedTuple):
    """For deciding whether a layout exists, and for shrinking a conflict."""

    greedy_retries: int = 4
    #: With more free departments, groups of `group_size` from the most used zones are tried before the whole model.
    small: int = 25
    group_size: int = 12
    most_zones: int = 50
    #: Shares for all such groups, and for one quick try at a part of a problem.
    groups_share: float = 0.4
    #: Of what is left of a sketch's time, for the search.
    search_share: float = 0.6
    trial_share: float = 0.2
    #: For each test of the deletion filter in its first round.
    filter_seconds: float = 0.5
    #: Where counting has refuted a problem with areas: for the conflict, and for each least hall size.
    counted_seconds: float = 0.5
    #: The largest obstacles, whose floor is taken off what there is.
    most_obstacles: int = 1_000


class DiagnosisParameters(NamedTuple):
    """How a diagnosis divides its time between the verdict and the least hall sizes."""

    #: Shares: the full try at a layout; the least depth; the least length; within those, a start and each method.
    decision_share: float = 0.7
    depth_share: float = 0.35
    length_share: float = 0.6
    start_share: float = 0.3
    method_share: float = 0.5
    #: Steps that narrow the least size of a large hall before CP-SAT starts.
    bisections: int = 8


class BoundParameters(NamedTuple):
    """Which bounding methods run at which size, and how they share the time."""

    #: With more movable departments than this, CP-SAT's bound stays below the combinatorial ones.
    most_modelled: int = 40
    #: Past both this size and this gap, CP-SAT will not prove a cost. It then gets one search, which raises the bound,
    #: and one for neighbourhoods.
    most_proved: int = 15
    widest_closed: float = 0.1
    bounding_workers: int = 2
    #: Shares: a first layout; a linear programme with several methods still to come, and with one; the branch and
    #: bound; and for closeness, real layouts and CP-SAT's try before the branch and bound.
    start_share: float = 0.3
    linear_share: float = 0.2
    late_linear_share: float = 0.6
    rows_share: float = 0.85
    restricted_share: float = 0.05
    trial_share: float = 0.1
    #: For cost, the cutting planes' turn before the branch and bound.
    early_share: float = 0.5
    most_early_seconds: float = 0.3
    #: For the worst cost: the share for the dearest scenario's bound, and then for the mean's.
    scenario_share: float = 0.3
    #: The linear programme's links, and the most partners of one department that each get a star cut.
    most_links: int = 5_000
    most_star: int = 24
    #: Seconds past the deadline for scoring known layouts, which is slow on a very large plant.
    grace: float = 0.3


class PairDistanceParameters(NamedTuple):
    """For the linear programme over all pairs' distances: its size, its cuts and when it ends."""

    #: With fewer movable departments, the time is better left to CP-SAT.
    least_departments: int = 13
    #: Departments and docks. A round's time grows with their cube.
    most_points: int = 150
    #: For each round and axis: the dense cuts of each kind, and the docks and fixed departments that get detour cuts.
    cliques: int = 10
    eigenvectors: int = 4
    anchors: int = 8
    #: A cut is taken in if it is broken by this share of the hall, and dropped after so many rounds with no dual value.
    least_violation: float = 1e-5
    idle_rounds: int = 2
    #: PDHG's steps in a round, its first ratio of step sizes, and how far a round moves that ratio.
    steps: int = 100
    first_balance: float = 5
    balance_gain: float = 0.3
    #: It ends when `patience` rounds have gained no more than this share of the bound.
    least_gain: float = 3e-4
    patience: int = 12
    most_rounds: int = 1_000
    pairs_per_second: float = 1e5


class SubsetDpParameters(NamedTuple):
    """The memory and time that the dynamic programme over subsets may take."""

    most_departments: int = 21
    #: Of one layer of the table. Two layers are held at a time, at eight bytes a cell.
    most_cells: int = 30_000_000
    chunk_cells: int = 400_000
    cells_per_second: float = 3e7
    #: For two rows, the fewest and the most grid units in the widest spacing.
    steps: tuple[int, int] = (8, 5_000)


class BranchingParameters(NamedTuple):
    """How much the branch and bound over rows may enumerate and keep."""

    most_departments: int = 15
    least_seconds: float = 0.3
    #: The share in which it must pass a rival method's bound.
    trial_share: float = 0.12
    #: Partitions that are enumerated, and those of them that are kept for CP-SAT.
    most_partitions: int = 1_500_000
    most_listed: int = 20_000
    #: Up to these sizes, every order of a row's members and of a partition's rows is bounded too.
    most_permuted: int = 5
    most_ordered_rows: int = 6
    most_orders: int = 60_000_000
    chunk_cells: int = 2_000_000
    chunk_rows: int = 64
    #: CP-SAT's deterministic time leaves out the building of a model.
    work_per_model: float = 0.01
    #: For closeness, a partition is bounded in every order within its rows: the work that this counts as, the most
    #: orders that go to CP-SAT one by one, and the size and number of the tables for two rows.
    work_per_look: float = 0.002
    most_sketches: int = 64
    link_cells: int = 150_000
    kept_tables: int = 2_000


class AssignmentParameters(NamedTuple):
    """How much is tried on a tiling."""

    #: Nine have 362,880 assignments.
    most_departments: int = 9
    #: For stages: how many of each period's cheapest assignments are linked at first, and at the most.
    first_linked: int = 750
    most_linked: int = 6_000


class PeriodParameters(NamedTuple):
    """When CP-SAT takes all periods as one model."""

    most_departments: int = 6
    most_placements: int = 30


class RepairParameters(NamedTuple):
    """The sizes of a repair's neighbourhoods, and how its phases share the time."""

    #: The first neighbourhood, and for each department in it: those that slide, a step's seconds, a group's size.
    neighbours: int = 4
    sliding_per_neighbour: int = 3
    seconds_per_neighbour: float = 0.125
    group_per_neighbour: int = 15
    #: Shares: the first valid layout; in each round the neighbourhoods, a slide and the proof; the last tidying.
    start_share: float = 0.4
    search_share: float = 0.5
    slide_share: float = 0.2
    proof_share: float = 0.6
    tidy_share: float = 0.03
    #: Several workers take longer to start than one takes to solve a group of this size.
    small_group: int = 25


CP_SAT = CpSatParameters()
FEASIBILITY = FeasibilityParameters()
DIAGNOSIS = DiagnosisParameters()
BOUNDS = BoundParameters()
SUBSET_DP = SubsetDpParameters()
BRANCHING = BranchingParameters()
PAIR_DISTANCES = PairDistanceParameters()
ASSIGNMENTS = AssignmentParameters()
PERIODS = PeriodParameters()
REPAIR = RepairParameters()
