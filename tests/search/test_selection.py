import moocore
import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.engine import nsga
from hallplan_hybrid.search.engine.archive import CAPACITY, Archive, thin
from hallplan_hybrid.search.engine.variation import children_of
from hallplan_hybrid.search.kernels.records import GENES


def sphere(rng, count):
    points = np.abs(rng.normal(size=(count, 3)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(30))
def test_sorting_equals_pymoos(seed):
    values = np.random.default_rng(seed).integers(6, size=(60, 1 + seed % 3)).astype(float)
    oracle = NonDominatedSorting(method="fast_non_dominated_sort").do(values, return_rank=True)[1]
    assert nsga.ranks(values).tolist() == oracle.tolist()


def test_invalid_members_rank_last_by_their_excess():
    values = np.array([[0.0, 0], [5, 5], [1, 1], [6, 6]])
    assert nsga.ranks(values, np.array([2.0, 0, 1, 0])).tolist() == [3, 0, 2, 1]


def test_recomputed_crowding_leaves_no_hole_where_plain_crowding_does():
    line = np.array([0, 2, 4.9, 5, 5.1, 8, 10])
    values = np.column_stack([line, -line])
    assert line[nsga.survive(values, 4, recompute=False).members].tolist() == [0, 2, 8, 10]
    assert line[nsga.survive(values, 4).members][2] == pytest.approx(5, abs=0.11)


def test_the_fittest_are_disturbed_least():
    assert nsga.adaptive_rates(np.array([0.0, 2, 3, 4, 1]), (0.4, 0.7)) == pytest.approx([0.7, 0.7, 0.55, 0.4, 0.7])
    assert nsga.adaptive_rates(np.ones(3), (0.4, 0.7)) == pytest.approx([0.7] * 3)


def test_a_tournament_never_picks_the_worst_over_another():
    winners = nsga.tournament(np.array([0.0, 1.0]), 4000, np.random.default_rng(0))
    assert winners.mean() == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_each_best_and_more_hypervolume_than_chance(seed):
    rng = np.random.default_rng(seed)
    values = sphere(rng, 400)
    kept = thin(values, 25)
    assert len(kept) == 25
    assert set(values.argmin(axis=0)) <= set(kept)
    by_chance = max(moocore.hypervolume(rng.choice(values, 25, replace=False), ref=1.1) for _ in range(30))
    assert moocore.hypervolume(values[kept], ref=1.1) > by_chance


def test_thinning_five_objectives_keeps_each_best_and_spreads_the_rest():
    values = np.random.default_rng(0).dirichlet(np.ones(5), 2000)
    kept = thin(values, 100)
    assert len(set(kept)) == 100
    assert set(values.argmin(axis=0)) <= set(kept)

    def widest_hole(chosen):
        return np.abs(values[:, None] - values[chosen]).sum(axis=2).min(axis=1).max()

    assert widest_hole(kept) < 0.7 * widest_hole(np.arange(100))


def test_the_archive_drops_dominated_and_repeated_values_and_is_bounded():
    def add(values, genomes):
        return archive.add(np.pad(values, ((0, 0), (0, OBJECTIVE_COUNT - len(values[0])))), genomes)

    archive = Archive()
    assert add([[1.0, 2], [2, 1], [2, 2]], ["a", "b", "c"])
    assert not add([[1 - 1e-14, 2]], ["again"])
    assert add([[0.5, 2]], ["better"])
    assert archive.genomes == ["better", "b"]
    add(sphere(np.random.default_rng(0), 3000), list(range(3000)))
    assert CAPACITY // 2 < len(archive) <= CAPACITY


@pytest.mark.parametrize("seed", range(10))
def test_variation_hands_out_the_mothers_places(seed):
    rng = np.random.default_rng(seed)
    mother, father = rng.random((2, GENES, 20))
    parents = np.array([mother] * 3), np.array([father] * 3)
    crossed, mutated, copied = children_of(*parents, np.array([1, 0, 0]), np.array([0, 0.5, 0]), np.ones(2), rng)
    from_father = (crossed[2:] == father[2:]).all(axis=0)
    assert 6 <= from_father.sum() <= 14
    assert (crossed[:, ~from_father] == mother[:, ~from_father]).all()
    assert (copied == mother).all()
    for child in (crossed, mutated):
        assert (child[0] != mother[0]).any()
        assert sorted(child[:2].T.tolist()) == sorted(mother[:2].T.tolist())


def test_crossing_a_layout_with_its_mirror_image_changes_nothing():
    rng = np.random.default_rng(0)
    mother = rng.random((1, GENES, 20))
    father = mother.copy()
    father[0, 0] = 5 - mother[0, 0]
    assert (children_of(mother, father, np.array([1]), np.zeros(1), np.ones(2), rng) == mother).all()
