from itertools import combinations, product
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from greenlane.study.problems import StudyError
from greenlane.uncertainty.reduction import fast_forward, match_marginals
from greenlane.uncertainty.trees import Level, tree_scenarios, tree_size

QIU = {
    "carbon_price": [Level("low", 20, 0.3), Level("high", 30, 0.7)],
    "demand_factor": [Level("low", 1.0, 0.5), Level("middle", 1.1, 0.4), Level("high", 1.2, 0.1)],
}
SIX = [f"t{number}" for number in range(1, 7)]


def shares(table):
    return table.groupby("scenario", sort=False).probability.sum()


def test_levels_are_crossed_with_their_probabilities_multiplied():
    table = tree_scenarios(QIU).table.set_index("scenario")
    assert len(table) == 6
    row = table.loc["high carbon price, middle demand"]
    assert (row.carbon_price, row.demand_factor, row.probability) == pytest.approx((30, 1.1, 0.28))


def test_a_tree_over_periods_branches_anew_in_each():
    table = tree_scenarios({"carbon_price": QIU["carbon_price"]}, ["May", "June"]).table
    paths = {tuple(rows.carbon_price): rows.probability.sum() for _, rows in table.groupby("scenario")}
    assert paths == pytest.approx({(20,): 0.09, (20, 30): 0.21, (30, 20): 0.21, (30,): 0.49})
    assert list(table.period) == ["", "May", "June", "May", "June", ""]


def test_qius_tree_reduces_to_the_objective_of_eq_33_and_keeps_its_marginals():
    assert tree_size(QIU, SIX) == 46_656
    table = tree_scenarios(QIU, SIX, reduction="marginals").table
    chance = {(p.value, d.value): p.probability * d.probability for p, d in product(*QIU.values())}
    objective, marginals = 0.0, {period: dict.fromkeys(chance, 0.0) for period in SIX}
    for _, rows in table.groupby("scenario"):
        path = list(zip(rows.carbon_price, rows.demand_factor, strict=True)) * (6 // len(rows))
        objective += (1 - prod(chance[step] for step in path)) * rows.probability.sum()
        for period, step in zip(SIX, path, strict=True):
            marginals[period][step] += rows.probability.sum()
    assert objective == pytest.approx(0.9992196, abs=5e-8)
    assert all(kept == pytest.approx(chance) for kept in marginals.values())
    assert table.scenario.nunique() == 6


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=4), min_size=1, max_size=4))
def test_matching_marginals_equals_the_linear_program(weights):
    marginals = [np.array(row) / sum(row) for row in weights]
    every = list(product(*(range(len(row)) for row in marginals)))

    def cost(path):
        return 1 - prod(row[value] for row, value in zip(marginals, path, strict=True))

    rows = [
        [path[k] == value for path in every] for k, row in enumerate(marginals) for value in range(len(row))
    ]
    best = linprog([cost(path) for path in every], A_eq=rows, b_eq=np.concatenate(marginals)).fun
    paths, probability = match_marginals(marginals)
    assert [cost(path) for path in paths] @ probability == pytest.approx(best, abs=1e-7)
    for k, row in enumerate(marginals):
        assert np.bincount(paths[:, k], probability, len(row)) == pytest.approx(row)


@given(st.integers(0, 1000))
def test_fast_forward_adds_the_best_point_each_round(seed):
    random = np.random.default_rng(seed)
    points, probability = random.normal(size=(7, 2)), random.dirichlet(np.ones(7))

    def loss(kept):
        return sum(
            p * min(np.hypot(*(x - points[k])) for k in kept)
            for x, p in zip(points, probability, strict=True)
        )

    before = set()
    for keep in (1, 2, 3):
        kept, share = fast_forward(points, probability, keep)
        assert loss(kept) == pytest.approx(
            min(loss(s) for s in combinations(range(7), keep) if before <= set(s))
        )
        assert share.sum() == pytest.approx(1)
        before = set(kept)


def test_dropped_points_give_their_probability_to_the_nearest_and_copies_are_never_kept():
    points = np.array([[0.0], [0.0], [1.0], [10.0]])
    kept, share = fast_forward(points, np.array([0.3, 0.3, 0.1, 0.3]), 2)
    assert (list(kept), list(share)) == ([0, 3], pytest.approx([0.7, 0.3]))
    assert list(fast_forward(points, np.full(4, 0.25), 4)[0]) == [0, 2, 3]


def test_a_huge_tree_is_sampled_before_selection_and_says_so():
    made = tree_scenarios(QIU, [str(month) for month in range(24)], reduction="fast_forward", keep=5)
    assert len(shares(made.table)) == 5
    assert shares(made.table).sum() == pytest.approx(1)
    assert "a random 2,000" in made.note


@pytest.mark.parametrize(
    ("levels", "periods", "words"),
    [
        ({"demand_factor": [Level("low", 0.8, 0.5), Level("high", 1.2, 0.4)]}, (), "add up to 90%"),
        ({"demand_factor": [Level("low", float("nan"), 1)]}, (), "blank or negative"),
        ({}, (), "Nothing varies"),
        (QIU, SIX, "46,656 paths"),
    ],
)
def test_bad_levels_get_a_clear_message(levels, periods, words):
    with pytest.raises(StudyError, match=words):
        tree_scenarios(levels, periods)
