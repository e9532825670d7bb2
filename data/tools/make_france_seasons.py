"""Make the example france-seasons: python data/tools/make_france_seasons.py"""

from example_parts import Row, largest_towns, node, node_id, town, write_example

from greenlane.study.factors import factors

CITIES = 24
# Tonnes a season for each inhabitant, before the season's factor.
PRODUCTS = {"juice": 0.003, "lemonade": 0.002}
SEASONS = {"winter": 0.7, "spring": 0.95, "summer": 1.5, "autumn": 0.85}
# What each supplier sells, and its price and kg of CO2 for a tonne.
SUPPLIERS = {
    "Marseille": ("concentrate", 900, 180),
    "Le Havre": ("concentrate", 915, 180),
    "Reims": ("bottles", 310, 420),
    "Cognac": ("bottles", 325, 340),
}
RECIPES = {"juice": {"concentrate": 0.16, "bottles": 0.2}, "lemonade": {"concentrate": 0.05, "bottles": 0.2}}
# Each site's cost for a season, in thousands.
PLANTS = {"Orléans": 240, "Mâcon": 215, "Nîmes": 205}
DEPOTS = {"Melun": 95, "Arras": 60, "Le Mans": 58, "Nancy": 56, "Lyon": 78, "Avignon": 62, "Agen": 52}
TRAINS = (
    ("S-reims", "P-nimes"),
    ("S-cognac", "P-nimes"),
    ("S-marseille", "P-orleans"),
    ("S-marseille", "P-macon"),
    ("P-nimes", "D-melun"),
    ("P-macon", "D-melun"),
    ("P-orleans", "D-agen"),
    ("P-orleans", "D-arras"),
)
# A line's extra cost for a season in thousands, and the cost and kg of CO2 of filling a tonne.
LINES = {"gas": (0, 38, 62), "electric": (25, 40, 9)}


def sites() -> tuple[list[Row], list[Row]]:
    nodes = [node("S", "supplier", town(name, "FR"), f"{{}} {sold[0]}") for name, sold in SUPPLIERS.items()]
    options = []
    for name, thousands in PLANTS.items():
        today = {"current": "yes", "current_option": "gas"} if name != "Nîmes" else {}
        nodes.append(node("P", "plant", town(name, "FR"), "{} plant", capacity_hours=2000, **today))
        for line, (extra, _, _) in LINES.items():
            cost = 1000 * (thousands + extra)
            options.append({"site": nodes[-1]["id"], "option": line, "technology": line, "fixed_cost": cost})
    for name, thousands in DEPOTS.items():
        columns = {"capacity": 30_000, "fixed_cost": 1000 * thousands, "fixed_co2": 25_000, "unit_cost": 6}
        today = {"current": "yes"} if name in ("Melun", "Lyon", "Le Mans") else {}
        nodes.append(node("D", "depot", town(name, "FR"), "{} depot", **columns, **today))
    return nodes, options


def main() -> None:
    nodes, options = sites()
    demand = []
    for city in largest_towns({"FR": CITIES}, apart_km=40):
        nodes.append(node("C", "customer", city))
        for product, share in PRODUCTS.items():
            tonnes = 10 * round(city.population * share / 10)
            demand.append({"customer": nodes[-1]["id"], "product": product, "demand": tonnes})
    rail = {
        "mode": "rail",
        "cost_per_unit_km": 0.07,
        "co2_per_unit_km": factors()["Freight train"].in_use.tonne_km,
        "unit_cost": 21,
        "unit_co2": 2,
    }
    about = {
        "title": "France: plants and seasons",
        "summary": "A drinks maker fills two products for 24 cities, whose demand peaks in summer. "
        "Gas or electric lines, road or rail, and how much stock? The cities are real; demand is "
        "invented from their population.",
        "order": 3,
    }
    settings = {
        "currency": "EUR",
        "unit": "t",
        "period": "season",
        "cost_per_unit_km": 0.11,
        "co2_per_unit_km": factors()["All trucks"].in_use.tonne_km,
        "demand_spread": 0.1,
        "policy": "trade",
        "carbon_price": 75,
        "carbon_cap": 5500,
    }
    write_example(
        "france-seasons",
        about,
        settings,
        nodes=nodes,
        options=options,
        demand=demand,
        lanes=[{"from": start, "to": end, **rail} for start, end in TRAINS],
        periods=[{"period": season, "demand_factor": factor} for season, factor in SEASONS.items()],
        products=[
            *({"product": name, "kind": "product"} for name in PRODUCTS),
            *({"product": name, "kind": "material"} for name in RECIPES["juice"]),
        ],
        recipes=[
            {"product": product, "material": material, "quantity": quantity}
            for product, recipe in RECIPES.items()
            for material, quantity in recipe.items()
        ],
        supply=[
            {"supplier": node_id("S", town(name, "FR")), "product": item, "unit_cost": cost, "unit_co2": co2}
            for name, (item, cost, co2) in SUPPLIERS.items()
        ],
        production=[
            {"plant": "*", "technology": line, "hours_per_unit": 0.085, "unit_cost": cost, "unit_co2": co2}
            for line, (_, cost, co2) in LINES.items()
        ],
        stock=[{"site": "*", "product": product, "holding_cost": 7} for product in PRODUCTS],
    )


if __name__ == "__main__":
    main()
