"""The encoding for designed aisles, as the engine sees it."""

import math
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.geometry.aisles import MAX_NODES, node_count
from hallplan_hybrid.model.geometry.frontage import least_depth
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.aisle_design.annealing import anneal_design, load
from hallplan_hybrid.search.aisle_design.mending import with_mended_aisles
from hallplan_hybrid.search.aisle_design.patterns import Patterns
from hallplan_hybrid.search.aisle_design.pruning import prune
from hallplan_hybrid.search.aisle_design.records import Block, Design, DesignFacts, Networks, Road
from hallplan_hybrid.search.aisle_design.seeds import DesignSeeder
from hallplan_hybrid.search.aisle_design.site import Site
from hallplan_hybrid.search.data.aisle_genes import HEADING, HIGH, LINE, LOW, WIDTH, genes_of
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.data.obstacles import designed_obstacle_count
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, GeneralEncoding
from hallplan_hybrid.search.free.annealing import anneal
from hallplan_hybrid.search.free.encoding import FreeEncoding, arcs_for, even_multipliers
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.encoding import OPERATOR_SHARES
from hallplan_hybrid.search.frontage.records import PRESSURE, Frontage
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import (
    Box,
    Demands,
    Genome,
    LocalArchive,
    Obstacle,
    Schedule,
    SearchData,
    Stretch,
)
from hallplan_hybrid.search.plan import EncodingName


class MoveMix(NamedTuple):
    """How the runs of one of the two twins move."""

    #: Scales the shares of the frontage encoding's moves. The rest are free ones.
    in_lanes: float
    #: The probability that a shifted road takes its departments along.
    carry: float
    #: That a run from a valid layout opens by changing its roads; and that, if it does not, it opens with a transplant.
    opening: float = 0.0
    transplant: float = 0.0
    #: That a run from a seed holds its roads while it is hot. With 0, no run holds them at all.
    hold: float = 0.0
    #: The steps from one move of a road to the next, for each department.
    interval: float = 0.5


# Crossover would hand a department a place on a road that its new neighbours do not face.
_SETTINGS = AnnealingSettings(
    EncodingName.AISLE_DESIGN,
    work_per_pair=70,
    heat=14,
    fineness=0.6,
    chill=0.67,
    ends_valid=False,
    breeds=False,
)
_ALONG_ROADS = MoveMix(in_lanes=1.0, carry=0.9, opening=0.5, transplant=0.7, hold=0.5)
_FREELY = MoveMix(in_lanes=0.3, carry=0.3)
# Of the moves of roads: shifts of one and of a part of the plant, ends, new ones, drops, and both of the last.
_ROAD_SHARES = (0.32, 0.15, 0.28, 0.15, 0.04, 0.06)


class DesignEncoding(GeneralEncoding):
    """It moves departments freely for the most part. `along_roads` gives the twin that keeps them in lanes."""

    def __init__(self, numbering: Numbering, data: SearchData, affinity: Floats) -> None:
        problem = numbering.arrays.problem
        free = FreeEncoding(numbering, data, affinity, 0.0)
        slots = numbering.aisle_slots
        self.data = free.data
        self.typical = free.typical
        self.settings = free.settings._replace(global_start_heat=0.0)
        self.mix = _FREELY
        current = None
        if data.hall.relocates:
            current = numbering.genome(with_mended_aisles(problem, problem.current_layout or EMPTY_LAYOUT))
        self.seeder = DesignSeeder(free.seeder, Patterns(problem), slots, current)
        self.design = _design_of(numbering, self.data)
        given = len(problem.roads)
        self.most_nodes = min(MAX_NODES, node_count(problem.roads) + slots * (2 + given + slots // 4 + 1))
        self.spare_obstacles = designed_obstacle_count(numbering)

    def along_roads(self) -> "DesignEncoding":
        """The same, with the moves and the temperatures of the frontage encoding."""
        twin = copy(self)
        twin.settings = _SETTINGS
        twin.mix = _ALONG_ROADS
        return twin

    def new_state(self) -> FreeState:
        return FreeState.new()

    def decoder(self, archive: LocalArchive, state: FreeState) -> "DesignDecoder":
        return DesignDecoder(self, archive, state)

    def finished(self, genome: Genome) -> Genome:
        """Without the roads and the ends that it does not need."""
        state = self.new_state()
        no_archive = LocalArchive(
            np.zeros((0, OBJECTIVE_COUNT)), genome[None], np.zeros(0, bool), np.zeros(2, int), genome
        )
        return self.decoder(no_archive, state).pruned(genome)


class DesignDecoder(Decoder):
    """It writes a layout's roads into copies of the data, so that every other kernel takes them as given."""

    def __init__(self, encoding: DesignEncoding, archive: LocalArchive, state: FreeState) -> None:
        mix = encoding.mix
        data = encoding.data
        self._archive = archive
        self._state = state
        state.least_breach = PRESSURE.least_breach * data.hall.spacing
        self._networks = Networks(_writable(encoding), _writable(encoding))
        design = encoding.design
        facts = DesignFacts.copy_of(design.facts)
        facts.carry = mix.carry
        facts.opening = mix.opening
        facts.hold = mix.hold
        facts.shares[:] = np.cumsum(_ROAD_SHARES)
        facts.interval = 1 + int(mix.interval * data.hall.movable)
        self._design = design._replace(
            facts=facts,
            roads=Road.copies_of(design.roads),
            kept=Road.copies_of(design.roads),
        )
        self._frontage = Frontage.new()
        self._frontage.shares[:] = mix.in_lanes * np.cumsum(OPERATOR_SHARES)
        self._frontage.opening_transplant = mix.transplant
        self._arcs = arcs_for(data)
        self._even = even_multipliers(data)
        self._multipliers = self._even

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        carried = {} if carried is None else carried
        self._multipliers = carried.setdefault("multipliers", self._even.copy())
        load(self._networks.kept, self._state, self._frontage, self._design, self._multipliers, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        state = self._state
        if schedule.places_exactly:
            anneal(self._networks.kept, state, schedule, self._archive, self._arcs, self._multipliers, genome, steps)
        else:
            tables = self._frontage, self._design, self._multipliers
            anneal_design(self._networks, state, schedule, self._archive, *tables, genome, steps)

    def pruned(self, genome: Genome) -> Genome:
        """A copy: see `pruning.prune`. One that is not valid stays as it is."""
        pruned = genome.copy()
        self.load(pruned)
        if self._state.excess > 0:
            return genome
        prune(self._networks, self._state, self._frontage, self._design, self._multipliers, pruned)
        return pruned


def _writable(encoding: DesignEncoding) -> FreeData:
    """The data, with its own copy of all that roads change, and room in it."""
    data = encoding.data
    obstacles = Obstacle.array(len(data.obstacles) + encoding.spare_obstacles)
    obstacles["department"] = -1
    obstacles[: len(data.obstacles)] = data.obstacles
    return data._replace(
        obstacles=obstacles,
        cells=data.cells.copy(),
        demands=Demands.copy_of(data.demands),
        boxes=Box.copies_of(data.boxes),
        stretches=Stretch.array(2 * encoding.most_nodes),
        between=np.zeros((encoding.most_nodes, encoding.most_nodes)),
    )


def _design_of(numbering: Numbering, data: FreeData) -> Design:
    arrays = numbering.arrays
    problem = arrays.problem
    site = Site(problem, problem.pins)
    facts = DesignFacts.new()
    facts.given = len(problem.roads)
    facts.width = site.width
    facts.no_dead_ends = site.no_dead_ends
    facts.grain = 10.0 ** math.floor(math.log10(site.width)) / 20
    facts.first_obstacle = len(data.obstacles)
    facts.reach = data.points["longest"][: data.hall.movable].max(initial=0) / 2 + arrays.space.max()
    facts.least_depth = min(map(least_depth, problem.departments)) * (1 - 1e-9)
    blocks = Block.array(len(site.for_area))
    blocks["for_area"] = site.for_area
    blocks["for_vehicle"] = site.for_vehicle
    roads = _table_of(problem.roads, len(problem.roads) + numbering.aisle_slots)
    footpaths = tuple(aisle for aisle in problem.aisles if not problem.is_road(aisle))
    cell_ends = data.cells[1 : 2 * data.hall.cell_columns * data.hall.cell_rows : 2].astype(np.int64)
    return Design(facts, roads, roads, _table_of(footpaths, len(footpaths)), blocks, cell_ends)


def _table_of(aisles: tuple[Aisle, ...], length: int) -> Records[Road]:
    genes = genes_of(aisles, length)
    roads = Road.array(length)
    roads["is_used"] = genes[HEADING] > 0
    roads["way"], roads["axis"] = np.divmod(genes[HEADING] - 1, 2)
    for name, gene in (("line", LINE), ("low", LOW), ("high", HIGH), ("width", WIDTH)):
        roads[name] = genes[gene]
    return roads
