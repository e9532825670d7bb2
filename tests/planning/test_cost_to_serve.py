import pytest

from greenlane import read_study, solve
from greenlane.analysis.planning.serving import cost_to_serve
from studies import customer, depot, make, supplier

VAN = {"type": "van", "capacity": 100, "fixed_cost": 10, "cost_per_km": 1, "co2_per_km": 2}


def accounts(study):
    """Also checks that they add up to the audit's totals, which other code computes."""
    plan = solve(study)
    serving = cost_to_serve(study, plan)
    for total in ("cost", "carbon_cost", "risk_cost", "co2"):
        shared = sum(getattr(account, total) for account in serving.customers)
        assert shared == pytest.approx(getattr(plan, total), rel=1e-9, abs=1e-9)
    return serving


def test_a_depots_cost_and_its_supply_follow_the_quantities():
    nodes = [
        supplier("s", -50, unit_cost=2),
        depot("d", 0, fixed_cost=400, fixed_co2=4000, capacity=80),
        customer("near", 10, demand=30),
        customer("far", 70, demand=10),
    ]
    serving = accounts(make(nodes=nodes, cost_per_unit_km=1, co2_per_unit_km=0))
    near, far = serving.customers
    assert (near.delivery_cost, near.site_cost, near.supply_cost, near.co2) == pytest.approx(
        (300, 300, 1560, 3)
    )
    assert (far.cost, far.distance, far.served_from) == (pytest.approx(700 + 100 + 520), 70, ("d",))
    assert [(site.id, site.use, site.customers) for site in serving.sites] == [("s", None, 0), ("d", 0.5, 2)]
    assert [(band.to_km, band.share) for band in serving.bands if band.quantity] == [(10, 0.75), (70, 0.25)]
    assert serving.mean_distance == pytest.approx(25)


def test_a_tour_is_shared_by_quantity_times_distance():
    nodes = [depot("d"), customer("a", 10, demand=20), customer("b", 20, demand=30)]
    a, b = accounts(make(nodes=nodes, vehicles=[VAN], delivery="tours", rounds=2)).customers
    assert (a.cost, b.cost) == pytest.approx((2 * 50 * 0.25, 2 * 50 * 0.75))
    assert (a.delivered, b.delivered) == pytest.approx((20, 30))


def test_an_idle_site_is_shared_by_all_and_a_shortage_stays_with_its_customer():
    nodes = [
        depot("d"),
        depot("idle", 900, fixed_cost=60, status="open"),
        customer("a", 1, demand=2),
        customer("b", 1, demand=4),
        customer("lost", -500, demand=3, shortage_cost=5),
    ]
    a, b, lost = accounts(make(nodes=nodes)).customers
    assert (a.site_cost, b.site_cost) == pytest.approx((20, 40))
    assert (lost.short, lost.cost, lost.distance) == (3, 15, None)


@pytest.mark.parametrize("delivery", ["direct", "tours"])
def test_the_shares_add_up_under_scenarios_trade_and_a_freight_budget(delivery):
    nodes = [
        supplier("s", -20, unit_co2=3, fixed_cost=7),
        depot(
            "d", 0, opening_cost=50, unit_cost=1, unit_co2=9, co2_exponent=1 if delivery == "tours" else 0.7
        ),
        customer("a", 10, 5, demand=120, unit_cost=2, unit_co2=1),
        customer("b", 20, demand=30),
    ]
    study = make(
        nodes=nodes,
        vehicles=[{**VAN, "cost_per_unit_km": 0.1}],
        periods=[{"period": "1"}, {"period": "2", "demand_factor": 0.5}],
        scenarios=[
            {"scenario": "low", "probability": 0.3},
            {"scenario": "high", "probability": 0.7, "demand_factor": 2},
        ],
        delivery=delivery,
        uncertainty="expected",
        policy="trade",
        carbon_price=80,
        carbon_cap=1,
        freight_gamma=1,
        freight_deviation=0.2,
    )
    assert accounts(study).customers[1].delivered == pytest.approx(30 * 1.5 * 1.7)


def test_the_shares_add_up_with_plants_recipes_and_stock():
    serving = accounts(read_study("france-seasons"))
    assert max(site.use for site in serving.sites if site.kind == "plant") == pytest.approx(1)
