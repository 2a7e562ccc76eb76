"""The engine's tuning. Temperatures are multiples of the typical change of energy that a move makes. Work is counted
in annealing steps of the general kind."""

from typing import NamedTuple


class AnnealingParameters(NamedTuple):
    """One annealing run."""

    #: A hot layout is fluid, a warm one keeps its outline, and in a cold one only details move.
    hot: float = 0.15
    warm: float = 0.025
    cold: float = 0.006
    #: The penalty's range, as multiples of one typical change of energy per typical spacing.
    penalties: tuple[float, float] = (0.02, 1e4)
    #: The most that a run's shortness multiplies its penalty by.
    most_stiffening: float = 30.0
    #: The most that the typical change of cost can be, in moves of a typical department by one spacing.
    most_typical: float = 8.0
    #: Steps that measure the typical change; rounds of descent that may repair a seed.
    sampling_steps: int = 3000
    repair_rounds: int = 50
    #: A shorter run is not worth its breeding and its exact placement.
    least_work: int = 3000
    #: One kernel call lasts this long, or under a work limit does this much.
    seconds_per_call: float = 0.02
    work_per_call: int = 5000
    #: The same for a call that does a batch of whole runs.
    seconds_per_batch: float = 0.05
    work_per_batch: int = 60_000


class EvolutionParameters(NamedTuple):
    """A pair holds the value for one objective, then for several."""

    population: tuple[int, int] = (8, 32)
    #: The offspring that a front's population waits for before it selects, as a share of its size.
    offspring_share: float = 0.25
    #: Offspring differ in length a thousandfold, so a generation is a fixed amount of work.
    work_per_generation: int = 20_000
    #: Shares of a full run: for an initial individual, and the least and the most for a child.
    initial_effort: tuple[float, float] = (1.0, 0.25)
    least_child_effort: float = 0.03
    most_child_effort: tuple[float, float] = (0.5, 0.3)
    #: Shares of the budget: for the initial population; for its one member, if there is no time for more; and the
    #: most that a child's efforts may be shares of.
    initial_share: tuple[float, float] = (0.35, 0.2)
    solo_share: tuple[float, float] = (0.85, 0.35)
    child_share: tuple[float, float] = (1 / 2, 1 / 8)
    #: With a budget of fewer full runs, there is no time to restart, or to repair what crossover breaks.
    runs_to_breed: int = 4
    restart_probability: tuple[float, float] = (0.1, 0.02)
    #: For one objective: an island starts afresh after this many full runs for each member without a gain.
    stagnation: float = 0.6
    #: That a child on a front starts from a migrant, and the most of the budget that it then gets.
    migrant_probability: float = 0.8
    migrant_share: float = 1 / 100
    #: After this many attempts at a valid layout, every other run is a usual one, if it needs no valid start.
    quick_attempts: int = 8
    seed_noise: float = 0.3
    #: Dirichlet's concentration. Below 1, weights lean towards the ends of the front.
    weight_evenness: float = 0.7
    #: That a child's objectives are capped near its mother's values, and what is left of a capped one's weight.
    cap_probability: float = 0.5
    capped_weight: float = 0.2
    #: How far a cap strays from the mother's value, as a share of the objective's range.
    cap_noise: float = 0.02


class GlobalStartParameters(NamedTuple):
    """Runs that start from a global placement."""

    #: That a full run does so. A shorter one could not find the overall order itself, and always does.
    probability: float = 0.5
    #: The share of the hot temperature that a full run starts at.
    most_heat: float = 0.6
    #: About how long a placement takes, over the root of the number of departments: a fixed part, a part for each
    #: department, and one for each link. Under a work limit a second counts as `work_per_second`.
    seconds: tuple[float, float, float] = (2e-4, 4e-6, 4e-7)
    work_per_second: float = 5e5
    #: The placements get up to this share of the run's work.
    placing_share: float = 0.15
    most_placements: int = 8
    #: For a front with no time for full runs: the share of the budget for each run; and for each, how many
    #: times as much as the others the first objective counts.
    front_share: float = 0.3
    leanings: tuple[float, ...] = (30.0, 1.0)
    #: The same two for the run that follows those toward the least area.
    area_share: float = 0.08
    area_leaning: float = 1e4
    #: How many seeds get a short run; its work for each department; and the most that all take of the run's work.
    trials: int = 3
    trial_work: int = 400
    trial_share: float = 0.15
    #: In typical changes of energy: what a spacing of excess counts for, when they are compared.
    penalty: float = 1.0


class EpochParameters(NamedTuple):
    """The length of epochs, and what passes between the islands."""

    #: Short epochs come first, so that the first layouts are reported at once. The longest bounds the wait for news.
    first_seconds: float = 0.02
    usual_seconds: float = 0.15
    most_seconds: float = 0.6
    #: On a cluster the longest is longer, up to this share of the whole search.
    most_remote_seconds: float = 5.0
    most_remote_share: float = 0.1
    #: An epoch lasts at least this many times its own overhead.
    overheads: float = 30
    #: How many layouts of a front migrate. The one best layout does so seldom, so that islands do not all follow it.
    migrants: int = 12
    migration_probability: float = 0.1
    #: The most layouts that an island can add to the archive in one epoch.
    most_finds: int = 600
    #: What all islands together return from an epoch, and are sent for one. However many islands there are, merging
    #: and sending then take about as long.
    most_returned: int = 2400
    most_returned_bytes: int = 16_000_000
    most_migrant_bytes: int = 4_000_000
    #: How many layouts of the archive a later phase starts from.
    handed_over: int = 32
    #: The share of its turn that the last phase has to better the archive. Otherwise the first gets the rest.
    review_share: float = 0.4


ANNEALING = AnnealingParameters()
EVOLUTION = EvolutionParameters()
GLOBAL_START = GlobalStartParameters()
EPOCHS = EpochParameters()
