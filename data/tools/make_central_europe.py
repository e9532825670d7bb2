"""Make the example central-europe: python data/tools/make_central_europe.py"""

from example_parts import Row, largest_towns, node, node_id, town, write_example

from greenlane.study.factors import factors

CITIES = {"DE": 52, "PL": 24, "CZ": 8, "AT": 6, "HU": 6, "SK": 4}
TONNES_PER_PERSON = 0.006
# The port, its country, and what a tonne costs there above the cheapest one.
PORTS = (("Rotterdam", "NL", 0), ("Hamburg", "DE", 4), ("Gdańsk", "PL", 14), ("Koper", "SI", 10))
# The town, its country, its yearly rent and staff in thousands, and the ports that it has a train from.
DEPOTS = (
    ("Hannover", "DE", 820, ()),
    ("Bremen", "DE", 800, ()),
    ("Duisburg", "DE", 860, ("Rotterdam",)),
    ("Kassel", "DE", 740, ()),
    ("Mannheim", "DE", 880, ("Rotterdam",)),
    ("Nuremberg", "DE", 840, ("Hamburg",)),
    ("Munich", "DE", 1080, ("Koper",)),
    ("Leipzig", "DE", 720, ("Hamburg",)),
    ("Berlin", "DE", 900, ("Hamburg",)),
    ("Prague", "CZ", 700, ("Hamburg",)),
    ("Poznań", "PL", 580, ()),
    ("Łódź", "PL", 560, ("Gdańsk",)),
    ("Katowice", "PL", 580, ("Gdańsk",)),
    ("Vienna", "AT", 920, ("Koper",)),
    ("Budapest", "HU", 620, ("Koper",)),
)
TODAY = ("Hannover", "Duisburg", "Nuremberg", "Poznań", "Vienna")
# A standard depot's yearly kg of CO2. The dirtier the grid, the more solar panels and heat pumps save.
DEPOT_CO2 = {"DE": 620_000, "PL": 980_000, "CZ": 760_000, "AT": 340_000, "HU": 420_000}
LOW_CARBON_CO2, LOW_CARBON_PREMIUM = 140_000, 0.07


def customers() -> list[Row]:
    rows = []
    for city in largest_towns(CITIES, apart_km=22):
        demand = round(city.population * TONNES_PER_PERSON / 20) * 20
        spread = {"demand_low": round(0.85 * demand), "demand_high": round(1.25 * demand)}
        rows.append(node("C", "customer", city, demand=demand, **spread))
    return rows


def main() -> None:
    road, rail, delivery = (
        factors()[name].in_use.tonne_km
        for name in ("Articulated over 33 t", "Freight train", "Articulated to 33 t")
    )
    ports = {name: town(name, country) for name, country, _ in PORTS}
    nodes = [node("P", "supplier", ports[name], "Port of {}", unit_cost=extra) for name, _, extra in PORTS]
    options, lanes = [], []
    for name, country, thousands, trains in DEPOTS:
        place, cost = town(name, country), 1000 * thousands
        site = node_id("D", place)
        today = {"current": "yes", "current_option": "standard"} if name in TODAY else {}
        nodes.append(node("D", "depot", place, "{} depot", capacity=90_000, unit_cost=9, **today))
        options += [
            {"site": site, "option": "standard", "fixed_cost": cost, "fixed_co2": DEPOT_CO2[country]},
            {
                "site": site,
                "option": "low-carbon",
                "fixed_cost": 1000 * round(thousands * (1 + LOW_CARBON_PREMIUM)),
                "fixed_co2": LOW_CARBON_CO2,
            },
        ]
        for port, harbour in ports.items():
            lane = {"from": node_id("P", harbour), "to": site}
            lanes.append({**lane, "mode": "", "cost_per_unit_km": 0.085, "co2_per_unit_km": road})
            if port in trains:
                # Two lifts and a short haul from the terminal come on top, so trains pay over long distances.
                rates = {"cost_per_unit_km": 0.06, "co2_per_unit_km": rail, "unit_cost": 13, "unit_co2": 2}
                lanes.append({**lane, "mode": "rail", **rates})
    about = {
        "title": "Central Europe",
        "summary": "An importer supplies 100 cities from four ports. Which of 15 depots should it run, which "
        "should be low-carbon, and where does rail pay? The cities are real; demand is invented from their "
        "population.",
        "order": 1,
    }
    settings = {
        "currency": "EUR",
        "unit": "t",
        "period": "year",
        "cost_per_unit_km": 0.19,
        "co2_per_unit_km": delivery,
        "carbon_price": 75,
    }
    write_example("central-europe", about, settings, nodes=nodes + customers(), options=options, lanes=lanes)


if __name__ == "__main__":
    main()
