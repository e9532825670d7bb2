import pytest
from faults import finds

from greenlane.audit import audit
from greenlane.case.building import build_case
from greenlane.plan import Decisions, Site, Tour
from studies import customer, depot, make

VAN = {
    "type": "van",
    "capacity": 10,
    "fixed_cost": 100,
    "cost_per_km": 1,
    "cost_per_unit_km": 0.5,
    "speed": 2,
}
BOTH = Tour("D", "van", ("a", "b"), "D")


def check(*tours, van=(), demands=(2, 6), shortage_cost=None, sites=("D",), **settings):
    """D, a and b are the corners of a 3-4-5 triangle, and E is next to b."""
    nodes = [
        depot("D"),
        depot("E", 3, 5),
        customer("a", 3, 0, demands[0], shortage_cost=shortage_cost),
        customer("b", 3, 4, demands[1], shortage_cost=shortage_cost),
    ]
    case = build_case(make(nodes=nodes, vehicles=[{**VAN, **dict(van)}], delivery="tours", **settings))
    return audit(case, Decisions(tuple(map(Site, sites)), tours=tours))


def test_a_tour_pays_for_the_load_on_board_leg_by_leg():
    audited = check(
        BOTH,
        van={"return_cost_per_km": 0.2, "fuel_empty": 1, "fuel_full": 2},
        co2_per_litre=1000,
        service_hours=1,
    )
    tour = audited.plan.tours[0]
    assert audited.faults == ()
    assert tour.cost == pytest.approx(100 + 7 + 0.5 * (8 * 3 + 6 * 4) + 0.2 * 5)
    assert tour.co2 == pytest.approx(1.8 * 3 + 1.6 * 4 + 5)
    assert (tour.legs, tour.hours) == ((3, 4, 5), 6 + 2)


def test_rounds_share_the_demand_and_multiply_the_cost():
    assert check(BOTH, demands=(10, 30), rounds=5).plan.cost == pytest.approx(5 * check(BOTH).plan.cost)


def test_an_overload_as_shortage_is_shared_pro_rata():
    plan = check(BOTH, demands=(5, 15), overload="shortage", shortage_cost=3).plan
    assert plan.tours[0].deliveries == pytest.approx((2.5, 7.5))
    assert plan.cost == pytest.approx(100 + 12 + 0.5 * (10 * 3 + 7.5 * 4) + 3 * 10)


def test_a_customer_above_the_largest_vehicle_gets_full_loads_first():
    full = Tour("D", "van", ("b",), "D", full_load=True)
    audited = check(BOTH, full, full, demands=(2, 26))
    assert (audited.faults, [tour.load for tour in audited.plan.tours]) == ((), [8, 10, 10])


ALONE = (Tour("D", "van", ("a",), "D"), Tour("D", "van", ("b",), "D"))
BROKEN = {
    "overloaded": ((BOTH,), {"demands": (5, 6)}, "above its vehicle's capacity"),
    "overloaded where no shortage is priced": (
        (BOTH,),
        {"demands": (5, 6), "overload": "shortage"},
        "a gets 4.5",
    ),
    "a customer left out": (ALONE[:1], {}, "b gets 0"),
    "left out where all are visited": (
        ALONE[:1],
        {"overload": "shortage", "shortage_cost": 1},
        "b is not visited",
    ),
    "visited twice": ((BOTH, ALONE[0]), {}, "a is visited 2 times"),
    "full loads missing": ((BOTH,), {"demands": (2, 16), "shortage_cost": 1}, "0 full loads, not 1"),
    "too far": ((BOTH,), {"van": {"max_distance": 11}}, "above the range"),
    "too long": ((BOTH,), {"van": {"max_hours": 7}, "service_hours": 1}, "takes 8 h"),
    "too many": (ALONE, {"van": {"count": 1}}, "count is 1"),
    "out of reach": ((BOTH,), {"max_service_km": 4}, "b is more than 4 km"),
    "from a closed depot": ((BOTH,), {"sites": ("E",)}, "not open"),
    "not home": ((Tour("D", "van", ("a", "b"), "E"),), {"sites": ("D", "E")}, "does not return home"),
    "not the nearest": ((BOTH,), {"sites": ("D", "E"), "tours_end": "any_depot"}, "nearest open depot"),
    "an unknown vehicle": ((Tour("D", "cart", ("a", "b"), "D"),), {}, "no vehicle type cart"),
}


@pytest.mark.parametrize(("tours", "changes", "fault"), BROKEN.values(), ids=BROKEN)
def test_a_broken_tour_is_caught(tours, changes, fault):
    assert finds(fault, check(*tours, **changes).faults)
