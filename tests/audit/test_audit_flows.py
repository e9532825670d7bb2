from dataclasses import replace

import pytest
from faults import finds

from greenlane.audit import audit
from greenlane.case.building import build_case
from greenlane.plan import Amount, Decisions, Flow, Site
from studies import customer, depot, make, plant, supplier


def chain(nodes=(), **changes):
    """Steel becomes bikes, two units for one, and the depot keeps a tenth of what it ships."""
    rows = [
        supplier("S", capacity=100, unit_cost=1),
        plant("P", 10, capacity_hours=60, opening_cost=50),
        depot("D", 20, capacity=70, fixed_cost=7, fixed_co2=1000, unit_cost=0.5),
        depot("E", 20, fixed_cost=9),
        customer("C", 30, demand=20),
    ]
    parts = {
        "nodes": [{**row, **dict(nodes).get(row["id"], {})} for row in rows],
        "products": [{"product": "bike", "volume": 3}, {"product": "steel", "kind": "material"}],
        "recipes": [{"product": "bike", "material": "steel", "quantity": 2}],
        "production": [{"plant": "*", "hours_per_unit": 2, "unit_cost": 4}],
        "stock": [{"site": "D", "opening_stock": 1, "holding_cost": 2, "safety_stock": 0.1}],
        "cost_per_unit_km": 0.1,
        "co2_per_unit_km": 1,
    }
    return build_case(make(**{**parts, **changes}))


def plan(steel=42, made=21, sent=21, delivered=20, kept=2):
    return Decisions(
        sites=(Site("P"), Site("D")),
        flows=(
            Flow("S", "P", "road", steel, "steel"),
            Flow("P", "D", "road", sent, "bike"),
            Flow("D", "C", "road", delivered, "bike"),
        ),
        production=(Amount("P", made, "bike"),),
        stock=(Amount("D", kept, "bike"),),
    )


def with_flows(*flows):
    return replace(plan(), flows=plan().flows + flows)


def test_a_sound_plan_is_priced_component_by_component():
    audited = audit(chain(), plan())
    assert audited.faults == ()
    costs = {share.component: share.cost for share in audited.plan.breakdown}
    expected = {
        "sites": 57,
        "purchase": 42,
        "production": 84,
        "inbound": 63,
        "handling": 10.5,
        "delivery": 20,
        "holding": 3,
    }
    assert costs == pytest.approx(expected)
    assert audited.plan.co2 == pytest.approx(1 + (42 + 21 + 20) * 10 / 1000)


BROKEN_PLANS = {
    "too little material for the recipe": (plan(steel=40), "P is out of balance.*steel"),
    "more shipped than made": (plan(steel=40, made=20), "P is out of balance.*bike"),
    "stock from nowhere": (plan(kept=5), "D is out of balance"),
    "below the safety stock": (plan(steel=38, made=19, sent=19, kept=0), "below its safety stock"),
    "demand not met": (plan(delivered=19, kept=3), "C gets 19 of a demand of 20"),
    "demand exceeded": (plan(steel=46, made=23, sent=23, delivered=21, kept=3), "C gets 21"),
    "a site that is not open": (replace(plan(), sites=(Site("P"),)), "D handles goods but is not open"),
    "an unknown option": (
        replace(plan(), sites=(Site("P"), Site("D", "vast"))),
        "no site D with the option vast",
    ),
    "a site opened twice": (replace(plan(), sites=(Site("P"), Site("D"), Site("D"))), "more than once"),
    "a lane that does not exist": (with_flows(Flow("D", "C", "air", 1, "bike")), "No air lane"),
    "a negative flow": (with_flows(Flow("D", "C", "road", -1, "bike")), "quantity from D to C is -1"),
    "a material at a depot": (with_flows(Flow("P", "D", "road", 1, "steel")), "does not take"),
    "stock where none may be": (
        replace(plan(steel=44), stock=(*plan().stock, Amount("P", 2, "steel"))),
        "allows none",
    ),
}
TIGHTER_STUDIES = {
    "supplier's capacity": ({"nodes": {"S": {"capacity": 41}}}, "S needs 42, above its capacity"),
    "supply of an item": (
        {"supply": [{"supplier": "S", "product": "steel", "capacity": 41}]},
        "above its supply",
    ),
    "plant's hours": ({"nodes": {"P": {"capacity_hours": 41}}}, "above its hours"),
    "depot's volume": ({"nodes": {"D": {"capacity": 62}}}, "D needs 63"),
    "forced open": ({"nodes": {"E": {"status": "open"}}}, "E must be open"),
    "forced closed": ({"nodes": {"D": {"status": "closed"}}}, "D must stay closed"),
    "least volume": ({"lanes": [{"from": "D", "to": "C", "min_flow": 61}]}, "min_flow"),
    "greatest volume": ({"lanes": [{"from": "D", "to": "C", "max_flow": 59}]}, "max_flow"),
    "budget": ({"budget": 56}, "above the budget"),
    "fewest depots": ({"min_depots": 2}, "min_depots"),
    "most depots": ({"max_depots": 0}, "max_depots"),
    "service distance": ({"max_service_km": 9}, "No road lane from D to C"),
    "cap": ({"policy": "cap", "carbon_cap": 1.8}, "above the cap"),
}


@pytest.mark.parametrize(("decisions", "fault"), BROKEN_PLANS.values(), ids=BROKEN_PLANS)
def test_a_broken_plan_is_caught(decisions, fault):
    audited = audit(chain(), decisions)
    assert finds(fault, audited.faults)
    assert not audited.plan.found


@pytest.mark.parametrize(("changes", "fault"), TIGHTER_STUDIES.values(), ids=TIGHTER_STUDIES)
def test_each_limit_is_checked(changes, fault):
    assert finds(fault, audit(chain(**changes), plan()).faults)


def test_a_plant_may_have_to_buy_what_it_uses():
    stock = [{"site": "P", "product": "steel", "opening_stock": 2}, {"site": "D", "opening_stock": 1}]
    assert audit(chain(stock=stock), plan(steel=40)).faults == ()
    assert finds("more than it buys", audit(chain(stock=stock, buy_what_is_used=True), plan(steel=40)).faults)


def two_depots(**parts):
    nodes = [depot("A", 10), depot("B", 30), customer("C", demand=4)]
    return build_case(make(nodes=nodes, cost_per_unit_km=1, co2_per_unit_km=100, **parts))


SPLIT = Decisions((Site("A"), Site("B")), (Flow("A", "C", "road", 2), Flow("B", "C", "road", 2)))


def test_single_sourcing_is_checked():
    assert finds("more than one site", audit(two_depots(sourcing="single"), SPLIT).faults)


def test_the_freight_surcharge_takes_the_dearest_lanes_the_last_in_part():
    audited = audit(two_depots(freight_gamma=1.5, freight_deviation=0.1), SPLIT)
    assert (audited.plan.cost, audited.plan.risk_cost) == pytest.approx((80, 6 + 1))


@pytest.mark.parametrize(
    ("settings", "paid"),
    [
        ({"policy": "tax"}, 80),
        ({"policy": "trade", "carbon_cap": 5}, 30),
        ({"policy": "trade", "carbon_cap": 9}, -10),
        ({"policy": "trade", "carbon_cap": 9, "sell_price": 4}, -4),
        ({"policy": "trade", "carbon_cap": 5, "price_slope": -1}, 15),
        ({"policy": "trade", "carbon_cap": 5, "price_slope": -3}, 0),
    ],
)
def test_the_carbon_bill_for_eight_tonnes(settings, paid):
    assert audit(two_depots(carbon_price=10, **settings), SPLIT).plan.carbon_cost == pytest.approx(paid)


def test_without_foresight_scenarios_decide_alike_until_they_differ():
    parts = {
        "periods": [{"period": "1"}, {"period": "2"}],
        "scenarios": [{"scenario": "flat"}, {"scenario": "boom", "period": "2", "demand_factor": 2}],
        "uncertainty": "expected",
    }
    moves = [("A", 4, "1", "flat"), ("A", 4, "2", "flat"), ("B", 4, "1", "boom"), ("A", 8, "2", "boom")]
    flows = tuple(Flow(origin, "C", "road", quantity, None, *slot) for origin, quantity, *slot in moves)
    decisions = replace(SPLIT, flows=flows)
    assert audit(two_depots(**parts), decisions).faults == ()
    assert finds("nothing has told them apart", audit(two_depots(foresight=False, **parts), decisions).faults)
