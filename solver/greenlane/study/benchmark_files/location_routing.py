"""Location-routing files in Prodhon's and Schneider's formats."""

import json
import math
from typing import Any

from greenlane.study.benchmark_files.source import TOURS, Contents, Numbers, Source, fleet_table, node_table

_HUNDREDFOLD_ROUNDED_UP = {"circuity": 100, "round_distances": "up"}


def read_prodhon(source: Source) -> Contents:
    numbers = Numbers(source)
    n, m = numbers.whole("the number of customers"), numbers.whole("the number of depots")
    x, y = numbers.take(2 * (m + n), "the coordinates", -math.inf).reshape(-1, 2).T
    payload = numbers.one("the vehicle's capacity")
    capacity = numbers.take(m, "the depots' capacities")
    demand = numbers.take(n, "the demands")
    opening = numbers.take(m, "the opening costs")
    tour_cost = numbers.one("the cost of a tour")
    plain_distances = numbers.whole("the flag for distances", least=0, most=1)
    numbers.finish()
    nodes = node_table(
        {"x": x[:m], "y": y[:m], "capacity": capacity, "fixed_cost": opening},
        {"x": x[m:], "y": y[m:], "demand": demand},
    )
    settings = TOURS if plain_distances else TOURS | _HUNDREDFOLD_ROUNDED_UP
    return {"nodes": nodes, "vehicles": fleet_table(capacity=payload, fixed_cost=tour_cost)}, settings


def read_schneider(source: Source) -> Contents:
    try:
        instance = json.loads(source.text)
    except json.JSONDecodeError as error:
        source.refuse(f"This is not JSON: {error.msg}.", row=error.lineno)
    except (RecursionError, ValueError):
        source.refuse("This JSON cannot be read.")

    def number(holder: Any, key: str, owner: str) -> float:
        value = holder.get(key) if isinstance(holder, dict) else None
        if not isinstance(value, int | float) or isinstance(value, bool) or not abs(value) < 1e300:
            source.refuse(f'{owner} needs a number for "{key}".', value=value)
        return float(value)

    def columns(name: str, **keys: str) -> dict[str, list[float]]:
        rows = instance.get(name) if isinstance(instance, dict) else None
        if not isinstance(rows, list) or not rows:
            source.refuse(f'The file needs a list of "{name}".')
        return {
            column: [number(row, key, f'Entry {at} of "{name}"') for at, row in enumerate(rows, 1)]
            for column, key in keys.items()
        }

    nodes = node_table(
        columns("depots", x="x", y="y", capacity="capacity", fixed_cost="costs"),
        columns("customers", x="x", y="y", demand="demand"),
    )
    fleet = fleet_table(
        capacity=number(instance, "vehicle_capacity", "The file"),
        fixed_cost=number(instance, "vehicle_costs", "The file"),
    )
    return {"nodes": nodes, "vehicles": fleet}, TOURS | _HUNDREDFOLD_ROUNDED_UP
