"""Small studies whose every plan can be listed by hand."""

from itertools import combinations

from studies import customer, depot, make

# Any one depot can serve all, and nothing else costs or emits, so a plan is a depot: (cost, tonnes).
# C lies above the line from B to D, so no tax finds it.
DEPOTS = {"A": (100, 10), "B": (110, 8), "C": (150, 7), "D": (170, 4)}


def one_of(depots=DEPOTS, **settings):
    nodes = [depot(name, fixed_cost=cost, fixed_co2=1000 * co2) for name, (cost, co2) in depots.items()]
    return make(nodes=[*nodes, customer("c")], **settings)


def least_tax(plans, target):
    """By trying every price at which two plans cross. `plans` are (cost, tonnes)."""
    crossings = {(b[0] - a[0]) / (a[1] - b[1]) for a, b in combinations(plans, 2) if a[1] != b[1]}
    for price in sorted({0, *(price for price in crossings if price > 0)}):
        cost, co2 = min(plans, key=lambda plan: (round(plan[0] + price * plan[1], 9), plan[1]))
        if co2 <= target:
            return price, cost, co2
    return None


def road_and_rail(**settings):
    """100 t over 100 km: by road for 1,000 and 1 t of CO2, by rail for 1,600 and 0.2 t."""
    rail = {"from": "D", "to": "c", "mode": "rail", "cost_per_unit_km": 0.16, "co2_per_unit_km": 0.02}
    nodes = [depot("D", name="Lyon"), customer("c", x=100, demand=100)]
    return make(nodes=nodes, lanes=[rail], cost_per_unit_km=0.1, co2_per_unit_km=0.1, **settings)


def opened(plan):
    return [site.id for site in plan.sites]
