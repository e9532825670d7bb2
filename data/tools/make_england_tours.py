"""Make the example england-tours: python data/tools/make_england_tours.py"""

from example_parts import Row, largest_towns, node, node_id, straight_km, town, write_example

from greenlane.study.factors import factors

TOWNS, ROUNDS = 24, 250
TONNES_PER_PERSON = 0.0011
# The town, and its depot's yearly rent and staff in thousands.
DEPOTS = {"Warrington": 78, "Leeds": 84, "Doncaster": 62, "Stoke-on-Trent": 60, "Derby": 66, "Walsall": 76}
TODAY = ("Warrington", "Doncaster", "Stoke-on-Trent", "Derby")
# The factor's name, then payload, count, cost of a tour and of a km, and range.
FLEET = {
    "battery van": ("Battery van, class III, UK grid", 1.2, "", 50, 0.30, 220),
    "7.5 t truck": ("Rigid 3.5 to 7.5 t", 3, "", 95, 0.72, ""),
    "12 t truck": ("Rigid 7.5 to 17 t", 5, 6, 125, 0.90, ""),
}


def vehicles() -> list[Row]:
    rows = []
    for name, (factor, payload, count, per_tour, per_km, reach) in FLEET.items():
        rates = {key: round(rate, 6) for key, rate in factors()[factor].in_use.for_vehicle(payload).items()}
        limits = {"capacity": payload, "count": count, "max_distance": reach, "max_hours": 9}
        rows.append({"type": name, **limits, "fixed_cost": per_tour, "cost_per_km": per_km, **rates})
    return rows


def main() -> None:
    places = {name: town(name, "GB") for name in DEPOTS}
    nodes = [node("S", "supplier", town("Burton upon Trent", "GB"), "{} bakery")]
    for name, thousands in DEPOTS.items():
        columns = {"capacity": 5000, "fixed_cost": 1000 * thousands, "fixed_co2": 18_000}
        today = "yes" if name in TODAY else ""
        nodes.append(node("D", "depot", places[name], "{} depot", **columns, current=today))
    region = largest_towns(
        {"GB": TOWNS}, 15, lambda place: 52.3 < place.lat < 54.0 and -3.1 < place.lon < -0.5
    )
    for place in region:
        demand = 25 * round(place.population * TONNES_PER_PERSON / 25)
        served_by = min((places[name] for name in TODAY), key=lambda depot: straight_km(depot, place))
        columns = {
            "demand": demand,
            "demand_sd": round(0.15 * demand),
            "current_depot": node_id("D", served_by),
        }
        nodes.append(node("C", "customer", place, **columns))
    about = {
        "title": "England: daily tours",
        "summary": "A bakery delivers to 24 towns every working day, by battery van and two sizes of truck. "
        "Which of six depots should it keep, and which tours should they drive? The towns are real; "
        "demand is invented from their population.",
        "order": 2,
    }
    settings = {
        "currency": "GBP",
        "unit": "t",
        "period": "year",
        "delivery": "tours",
        "rounds": ROUNDS,
        "speed": 55,
        "service_hours": 0.5,
        "cost_per_unit_km": 0.12,
        "co2_per_unit_km": factors()["Articulated to 33 t"].in_use.tonne_km,
        "carbon_price": 65,
    }
    write_example("england-tours", about, settings, nodes=nodes, vehicles=vehicles())


if __name__ == "__main__":
    main()
