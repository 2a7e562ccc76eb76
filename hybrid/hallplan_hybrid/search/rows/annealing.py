"""Simulated annealing of a row layout."""

import math

from hallplan_hybrid.search.kernels.energy import cool, energy_of, offer_trial, sample_changes, track_best
from hallplan_hybrid.search.kernels.jit import entry, paste
from hallplan_hybrid.search.kernels.move_gate import gate_of, note_accepted
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import AREA, Arc, Genome, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.rng import below, either_way, metropolis, uniform
from hallplan_hybrid.search.kernels.runs import Batch, begin_segment, loads_genome, note_result
from hallplan_hybrid.search.kernels.scoring import score_moved
from hallplan_hybrid.search.kernels.state import save
from hallplan_hybrid.search.rows.fitting import fit_open_rows
from hallplan_hybrid.search.rows.loading import load_rows, score
from hallplan_hybrid.search.rows.moves import OPERATORS, rearrange
from hallplan_hybrid.search.rows.packing import decode
from hallplan_hybrid.search.rows.placement import place_exactly
from hallplan_hybrid.search.rows.records import MOVES, RowData, RowState
from hallplan_hybrid.search.rows.slides import slide
from hallplan_hybrid.search.rows.trial import begin, keep, open_row, undo

_NO_OPERATOR = -1


@paste
def _propose(data: RowData, state: RowState, schedule: Schedule) -> int:
    """Returns the operator that was drawn, if any."""
    begin(state, either_way(state), uniform(state) < data.own.restack_share)
    state.close_stack = state.restack and uniform(state) < MOVES.close_stack
    if data.hall.scored[AREA] and uniform(state) < MOVES.keep_envelope:
        state.wall_west, state.wall_east = state.west, state.east
    if schedule.places_exactly:
        state.restack = 0
        open_row(state, state.stack[0])
    elif uniform(state) < MOVES.slide:
        slide(data, state)
    else:
        operator = below(state, OPERATORS)
        rearrange(data, state, operator)
        if data.hall.has_areas and uniform(state) < MOVES.fit:
            state.restack = state.close_stack = 1
            fit_open_rows(data, state)
        return operator
    return _NO_OPERATOR


@paste
def _take_steps(
    data: RowData,
    state: RowState,
    schedule: Schedule,
    archive: LocalArchive,
    arcs: Records[Arc],
    genome: Genome,
    best: Genome,
    steps: int,
) -> None:
    energy = energy_of(data.hall, schedule, state.value)
    for _ in range(steps):
        energy = cool(data.hall, state, schedule, energy)
        operator = _propose(data, state, schedule)
        estimate = 0.0
        gate = math.inf
        accepted = False
        if operator != _NO_OPERATOR and state.open_count and not schedule.samples_changes:
            score_moved(data, state)
            estimate = energy_of(data.hall, schedule, state.new_value) - energy - schedule.penalty * state.excess
            gate = gate_of(state, schedule, operator)
            schedule.gated_moves += estimate > gate
        decoded = state.open_count > 0 and estimate <= gate and decode(data, state)
        estimate += schedule.penalty * state.new_excess
        if decoded and estimate <= gate:
            if schedule.places_exactly and state.new_excess == 0:
                place_exactly(data, state, schedule, arcs)
            score(data, state)
            offer_trial(data.hall, state, archive)
            new_energy = energy_of(data.hall, schedule, state.new_value)
            change = new_energy - energy + schedule.penalty * (state.new_excess - state.excess)
            accepted = metropolis(state, change, schedule.temperature)
            energy = new_energy if accepted else energy
            if operator != _NO_OPERATOR:
                sample_changes(state, schedule)
                if accepted:
                    note_accepted(schedule, operator, estimate)
        if accepted:
            keep(state)
        else:
            undo(state)
        track_best(data.hall, state, schedule, energy, best)
    save(state, genome)


@entry
def anneal(
    data: RowData, state: RowState, schedule: Schedule, archive: LocalArchive, arcs: Records[Arc], batch: Batch
) -> None:
    """Takes each run through its segments. Exact placement is along x."""
    for place in range(len(batch.runs)):
        run = batch.runs[place]
        genome = batch.genomes[place]
        for segment in range(run.first_segment, run.last_segment + 1):
            steps = begin_segment(data.hall, schedule, run, segment, genome, batch.best)
            if loads_genome(segment):
                load_rows(data, state, genome)
            _take_steps(data, state, schedule, archive, arcs, genome, batch.best, steps)
        note_result(state, run)
