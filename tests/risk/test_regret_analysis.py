from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from greenlane.analysis.risk.regret import Regret, analyse_regret
from greenlane.formulation import Control
from greenlane.plan import dump, load
from greenlane.study.problems import StudyError
from studies import customer, depot, make


def analyse(study, **options):
    return analyse_regret(study, Control.lasting(600, iterations=500, **{"threads": 1, **options}))


def on_a_line(seed, **settings):
    """Four uncapacitated depots and three scenarios, with each set of depots' money by scenario."""
    random = np.random.default_rng(seed)
    depots, customers, fixed = random.uniform(0, 99, 4), random.uniform(0, 99, 3), random.uniform(100, 900, 4)
    demand, chances = random.uniform(1, 6, (3, 3)) ** 2, random.dirichlet(np.ones(3))
    study = make(
        nodes=[depot(f"D{n}", x, fixed_cost=fixed[n]) for n, x in enumerate(depots)]
        + [customer(f"C{n}", x) for n, x in enumerate(customers)],
        scenarios=[
            {"scenario": f"S{s}", "probability": chances[s], "node": f"C{n}", "demand": demand[s, n]}
            for s, n in product(range(3), range(3))
        ],
        cost_per_unit_km=1,
        **settings,
    )
    money = {}
    for chosen in list(product([False, True], repeat=4))[1:]:
        unit_km = demand @ np.abs(depots[list(chosen)][:, None] - customers).min(axis=0)
        money[chosen] = fixed[list(chosen)].sum() + unit_km
    return study, money, chances


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(["relative", "absolute"]))
@example(11, "relative")
def test_optima_steps_evpi_and_vss_equal_enumeration(seed, measure):
    study, money, chances = on_a_line(seed, regret_measure=measure)
    optima = np.min(list(money.values()), axis=0)
    unit = optima if measure == "relative" else 1
    steps = []
    for regret, expected in sorted((((row - optima) / unit).max(), chances @ row) for row in money.values()):
        if not steps or expected < steps[-1][1]:
            steps.append((regret, expected))
    result = analyse(study)
    assert (result.status, result.complete) == ("optimal", True)
    assert [optimum.total for optimum in result.optima] == pytest.approx(optima)
    assert np.array([(step.limit, step.total) for step in result.steps]) == pytest.approx(
        np.array(steps), abs=1e-4
    )
    assert (result.least_limit, result.greatest_limit) == pytest.approx((steps[0][0], steps[-1][0]), abs=1e-4)
    assert result.evpi == pytest.approx(steps[-1][1] - chances @ optima, abs=1e-4)
    # Money is linear in demand here, so the sites for the mean are the best on average too.
    assert result.vss == 0
    assert all(step.plan.status == "optimal" for step in result.steps)


def peaks(shortage_cost=None, **settings):
    return make(
        nodes=[
            depot("small", 0, capacity=12, fixed_cost=50),
            depot("large", 2, capacity=30, fixed_cost=120),
            customer("C", 10, demand=10, shortage_cost=shortage_cost),
        ],
        scenarios=[
            {"scenario": "quiet", "probability": 0.75, "demand_factor": 0.6},
            {"scenario": "peak", "probability": 0.25, "demand_factor": 2},
        ],
        cost_per_unit_km=1,
        co2_per_unit_km=10,
        **settings,
    )


def test_evpi_and_vss_of_a_case_worked_by_hand():
    result = analyse(peaks(shortage_cost=60))
    # Small: 110 and 50 + 120 + 8 x 60. Large: 168 and 280. The mean demand of 9.5 fits the small depot.
    assert [optimum.total for optimum in result.optima] == pytest.approx([110, 280])
    assert (result.wait_and_see, result.expected.total, result.mean_value.total) == pytest.approx(
        (152.5, 196, 245)
    )
    assert (result.evpi, result.vss) == pytest.approx((43.5, 49))
    assert [row.regret for row in result.expected.scenarios] == pytest.approx([58 / 110, 0])
    assert load(Regret, dump(result)) == result


@pytest.mark.parametrize("delivery", ["direct", "tours"])
@pytest.mark.parametrize(
    "policy",
    [
        {"policy": "none"},
        {"policy": "tax", "carbon_price": 30},
        {"policy": "cap", "carbon_cap": 1.5},
        {"policy": "trade", "carbon_price": 30, "carbon_cap": 1, "sell_price": 5},
    ],
    ids=lambda policy: policy["policy"],
)
def test_wait_and_see_is_at_most_expected_which_is_at_most_the_mean_value_plan(delivery, policy):
    van = {"type": "van", "capacity": 25, "cost_per_unit_km": 1, "co2_per_unit_km": 5}
    result = analyse(peaks(shortage_cost=60, delivery=delivery, vehicles=[van], **policy))
    assert result.status == "optimal"
    assert result.wait_and_see < result.expected.total < result.mean_value.total


def test_vss_is_absent_with_the_reason_where_the_mean_value_sites_cannot_serve_a_scenario():
    result = analyse(peaks())
    assert (result.status, result.vss, result.evpi) == ("optimal", None, pytest.approx(43.5))
    assert result.mean_value.reason == "The sites chosen for the mean cannot serve the scenario “peak”."


def test_absolute_regret_is_offered_where_selling_allowances_makes_an_optimum_negative():
    study = peaks(policy="trade", carbon_price=100, carbon_cap=3)
    result = analyse(study)
    assert (result.needs_absolute, result.steps) == (True, ())
    assert "quiet is -130.00" in result.message and "absolute" in result.message
    assert result.evpi > 0
    assert analyse(study.with_settings(regret_measure="absolute")).least_limit == pytest.approx(46)


def test_without_foresight_cost_rises_smoothly_and_the_steps_are_called_a_sample():
    # Stock laid in before the peak is known: wasted if it stays quiet, and a saved shortage if not.
    study = make(
        nodes=[depot("D", capacity=20, fixed_cost=100), customer("C", demand=10, shortage_cost=10)],
        periods=[{"period": "first"}, {"period": "second"}],
        stock=[{"site": "D", "holding_cost": 4}],
        scenarios=[
            {"scenario": "quiet", "probability": 0.9},
            {"scenario": "peak", "probability": 0.1, "period": "second", "demand_factor": 3},
        ],
        foresight=False,
    )
    result = analyse(study)
    # With x in stock the totals are 200 + 4x and 300 - 6x, against optima of 200 and 240.
    assert (result.least_limit, result.greatest_limit) == pytest.approx((1 / 9, 0.25), abs=1e-5)
    assert (result.status, result.complete, "a sample" in result.message) == ("optimal", False, True)
    assert len(result.steps) > 4
    for step in result.steps:
        assert step.total == pytest.approx(210 + 3 * (60 - 240 * step.limit) / 6)


def test_a_stopped_analysis_is_labelled_unproven_and_stays_consistent():
    reports = []
    result = analyse(peaks(shortage_cost=60), report=reports.append, stopped=lambda: len(reports) > 1)
    assert (result.status, result.complete) == ("feasible", False)
    assert "not all proven" in result.message
    assert result.wait_and_see <= result.expected.total


def test_partial_results_arrive_before_the_end():
    partials = []
    analyse(on_a_line(11)[0], report=lambda news: news.partial and partials.append(news.partial()))
    assert partials[0].expected.found and partials[-1].evpi is not None
    assert {partial.status for partial in partials} == {"feasible"}


def test_no_plan_and_no_scenarios_are_told_apart():
    result = analyse(peaks(policy="cap", carbon_cap=1))
    assert result.status == "infeasible"
    assert result.message == "No set of sites can serve the scenario “peak” within the cap."
    with pytest.raises(StudyError, match="needs scenarios"):
        analyse(make(nodes=[depot("D"), customer("C")]))
