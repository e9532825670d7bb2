"""Each explanation names the culprit, and its figure is tried in a fresh solve."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from greenlane import solve
from greenlane.analysis.planning.diagnosis import Diagnosis, diagnose
from greenlane.analysis.wording import figure, round_up
from greenlane.formulation import Control
from greenlane.plan import dump, load
from studies import customer, depot, make, plant, supplier

VAN = {"type": "van", "capacity": 100, "cost_per_km": 1, "co2_per_km": 1}
both_deliveries = pytest.mark.parametrize("delivery", ["direct", "tours"])


def network(delivery="direct", *, capacity=None, more=(), van=(), **settings):
    nodes = [
        depot("West", 0, fixed_cost=700, fixed_co2=1000, capacity=capacity),
        depot("East", 100, fixed_cost=500, fixed_co2=3000, capacity=capacity),
        customer("a", 10, demand=30),
        customer("b", 90, demand=30),
        *more,
    ]
    return make(
        nodes=nodes, vehicles=[{**VAN, **dict(van)}], delivery=delivery, co2_per_unit_km=0.1, **settings
    )


def explained(study):
    """The first cause, after checking that there is no plan now and that every remedy gives one."""
    assert solve(study).status == "infeasible"
    result = diagnose(study, Control.lasting(600))
    assert load(Diagnosis, dump(result)) == result
    assert result.status == "infeasible"
    for choice in range(len(result.causes)):
        assert solve(result.mended(study, choice)).found
    return result.causes[0]


@both_deliveries
def test_a_customer_out_of_reach_is_named(delivery):
    study = network(delivery, more=[customer("Far", 220)], max_service_km=100)
    cause = explained(study)
    assert cause.message == "Far is 120 km from the nearest site, East, and the service distance is 100 km."
    assert (cause.kind, cause.value, cause.least) == ("max_service_km", 120, True)


@both_deliveries
def test_demand_above_capacity_gives_both_totals(delivery):
    cause = explained(network(delivery, capacity=20))
    assert "Demand is 60 t" in cause.message
    assert "can handle 40 t" in cause.message
    # On tours a customer has one depot, so spare room at the other is of no use.
    assert (cause.kind, cause.value) == ("depot_capacity", 40 if delivery == "direct" else 60)


@pytest.mark.parametrize(("delivery", "least"), [("direct", 1.3), ("tours", 1.18)])
def test_a_cap_too_low_gives_the_least_emissions(delivery, least):
    # West alone: 1 t, and 30 t over 10 and 90 km at 0.1 kg, or one tour of 180 km at 1 kg.
    study = network(delivery, policy="cap", carbon_cap=0.5)
    cause = explained(study)
    assert cause.message == f"The cap is 0.5 t, and the least possible is {least} t."
    assert solve(study.with_settings(carbon_cap=0.999 * least)).status == "infeasible"


@both_deliveries
def test_a_budget_too_low_gives_the_cheapest_sites_that_work(delivery):
    cause = explained(network(delivery, capacity=40, budget=1000, currency="EUR"))
    assert (cause.kind, cause.value, cause.least) == ("budget", 1200, True)
    assert cause.remedy == "Raise the budget to 1,200 EUR."


def test_one_vehicle_too_few_for_the_load():
    cause = explained(network("tours", van={"capacity": 40, "count": 1}))
    assert "must deliver 60 t, and the fleet of 1 vehicle carries 40 t" in cause.message
    assert (cause.kind, cause.value) == ("vehicle_count", 2)


def test_one_vehicle_too_few_although_the_total_fits():
    study = network("tours", more=[customer("c", 50, demand=30)], van={"capacity": 50, "count": 2})
    cause = explained(study)
    assert (cause.kind, cause.value, cause.least) == ("vehicle_count", 3, True)


@pytest.mark.parametrize(("limit", "needed"), [({"max_distance": 50}, 100), ({"max_hours": 1}, 1.6667)])
def test_a_customer_beyond_every_vehicles_range(limit, needed):
    cause = explained(network("tours", more=[customer("Middle", 50)], van=limit))
    assert "Middle" in cause.message
    assert (cause.kind, cause.value) == (*limit, needed)


@both_deliveries
def test_too_few_depots_allowed(delivery):
    cause = explained(network(delivery, capacity=40, max_depots=1))
    assert (cause.kind, cause.value) == ("max_depots", 2)


def test_more_depots_demanded_than_exist():
    cause = explained(network(min_depots=3))
    assert (cause.message, cause.value) == ("At least 3 depots must open, and only 2 can.", 2)


def test_a_local_bottleneck_names_its_customers_and_sites():
    nodes = [
        depot("Near", 0, capacity=10),
        depot("Big", 500),
        customer("a", 5, demand=25),
        customer("b", 490),
    ]
    cause = explained(make(nodes=nodes, max_service_km=100))
    assert cause.message == "The demand of a is 25 t, and the sites within reach (Near) can handle 10 t."


def test_limits_that_clash_are_offered_as_alternatives():
    study = network(max_service_km=20, max_depots=1)
    explained(study)
    causes = diagnose(study, Control.lasting(600)).causes
    assert {cause.kind: cause.value for cause in causes} == {
        "max_service_km": pytest.approx(90, rel=0.002),
        "max_depots": 2,
    }


def test_two_faults_at_once_need_both_changes():
    study = network(policy="cap", carbon_cap=0.1, budget=10)
    explained(study)
    result = diagnose(study, Control.lasting(600))
    assert result.together
    # East is the cheapest site; with it alone, 3 t are fixed and 0.3 t are freight.
    assert [(cause.kind, cause.value) for cause in result.causes] == [("budget", 500), ("carbon_cap", 3.3)]


def test_caps_by_period_rise_together():
    periods = [{"period": "1", "carbon_cap": 1.0}, {"period": "2", "carbon_cap": 1.1, "demand_factor": 2}]
    cause = explained(network(periods=periods, policy="cap"))
    assert cause.remedy == "Raise the cap of every period by 0.5 t."


def test_sizes_and_plant_hours_rise_in_proportion():
    sized = network(options=[{"site": "*", "option": "small", "capacity": 24}])
    assert explained(sized).remedy == "Raise all the depots' capacities by 25%."
    chain = make(
        nodes=[supplier("s"), plant("p", capacity_hours=10), depot("d"), customer("c", 1, demand=30)],
        production=[{"plant": "p", "hours_per_unit": 0.5}],
    )
    cause = explained(chain)
    assert (cause.kind, cause.value) == ("plant_capacity", pytest.approx(50, rel=0.003))


def test_protection_against_uncertainty_is_in_the_demand():
    cause = explained(network(capacity=31, uncertainty="fuzzy", confidence=1, demand_spread=0.5))
    assert "Demand is 90 t" in cause.message


def test_a_customer_without_lanes_is_named():
    nodes = [{"id": "d", "kind": "depot"}, *({"id": name, "kind": "customer", "demand": 4} for name in "ab")]
    study = make(nodes=nodes, lanes=[{"from": "d", "to": "a", "distance": 5}], settings={"lanes": "listed"})
    assert explained(study).message.startswith("No lanes lead to b from any depot that may open.")


def test_a_closed_site_is_named():
    cause = explained(make(nodes=[depot("Only", status="closed"), customer("a", 1)]))
    assert cause.remedy == "Set the status of Only to candidate."


def test_a_regret_limit_too_low():
    scenarios = [
        {"scenario": "west", "node": "a", "demand_factor": 5},
        {"scenario": "east", "node": "b", "demand_factor": 5},
    ]
    cause = explained(network(scenarios=scenarios, uncertainty="p_robust", regret_limit=0.001))
    assert cause.kind == "regret_limit"


def test_a_solvable_study_is_said_to_be():
    assert diagnose(network(), Control.lasting(600)) == Diagnosis("feasible")


def test_without_time_nothing_is_claimed_but_the_quick_check():
    assert diagnose(network(policy="cap", carbon_cap=0), Control.lasting(0)) == Diagnosis("no_plan")
    (cause,) = diagnose(network(capacity=20), Control.lasting(0)).causes
    assert "Demand is 60 t" in cause.message
    assert not cause.edits


@given(st.floats(1e-6, 1e12))
def test_a_figure_as_printed_is_never_below_the_true_one(value):
    printed = float(figure(round_up(value)).replace(",", ""))
    assert value * (1 - 1e-12) <= printed <= value * 1.001
