"""Location-routing files in Prodhon's and Schneider's formats, and vehicle-routing files in VRPLIB's."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
from vrplib.parse import parse_vrplib

from greenlane.study.benchmark_files.source import Contents, Numbers, Source, node_table
from greenlane.study.problems import StudyError

_TOURS = {"delivery": "tours", "unit": "unit"}
_HUNDREDFOLD_ROUNDED_UP = {"circuity": 100, "round_distances": "up"}
_VRPLIB_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXACT_2D": "none", "EXPLICIT": "none"}
_VRPLIB_TYPES = ("CVRP", "ACVRP", "DCVRP", "MDVRP")
_VRPLIB_FIELDS = {
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "service_time"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
    *("edge_weight", "node_coord", "display_data", "demand", "depot"),
}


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
    settings = _TOURS if plain_distances else _TOURS | _HUNDREDFOLD_ROUNDED_UP
    return {"nodes": nodes, "vehicles": _fleet(capacity=payload, fixed_cost=tour_cost)}, settings


def read_schneider(source: Source) -> Contents:
    try:
        instance = json.loads(source.text)
    except json.JSONDecodeError as error:
        source.refuse(f"This is not JSON: {error.msg}.", row=error.lineno)
    except (RecursionError, ValueError):
        source.refuse("This JSON cannot be read.")

    def number(holder: Any, key: str, owner: str) -> float:
        value = holder.get(key) if isinstance(holder, dict) else None
        if type(value) not in (int, float) or not abs(value) < 1e300:  # type: ignore[arg-type]
            source.refuse(f'{owner} needs a number for "{key}".', value=value)
        return float(value)  # type: ignore[arg-type]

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
    fleet = _fleet(
        capacity=number(instance, "vehicle_capacity", "The file"),
        fixed_cost=number(instance, "vehicle_costs", "The file"),
    )
    return {"nodes": nodes, "vehicles": fleet}, _TOURS | _HUNDREDFOLD_ROUNDED_UP


def read_vrplib(source: Source) -> Contents:
    """Ids are the file's node numbers, and every depot is open."""
    try:
        instance = parse_vrplib(source.text, compute_edge_weights=False)
        _check_vrplib_scope(source, instance)
        return _vrplib_contents(source, instance)
    except StudyError:
        raise
    except KeyError as error:
        source.refuse(f"The file has no {str(error.args[0]).upper()}.")
    except (ValueError, TypeError, IndexError, RuntimeError) as error:
        source.refuse(f"A field or section cannot be read: {str(error).strip().rstrip('.')[:120]}.")


def _check_vrplib_scope(source: Source, instance: dict[str, Any]) -> None:
    """Solving without a constraint that the file states would give a wrong answer."""
    remedy = f"Use an instance of type {', '.join(_VRPLIB_TYPES)}."
    if str(instance.get("type", "CVRP")).upper() not in _VRPLIB_TYPES:
        source.refuse("Greenlane does not solve this type of problem.", remedy, value=instance["type"])
    if unknown := sorted(instance.keys() - _VRPLIB_FIELDS):
        source.refuse(f"Greenlane does not model {', '.join(unknown).upper()}.", remedy)
    if instance["edge_weight_type"] not in _VRPLIB_ROUNDING:
        remedy = f"Use one of {', '.join(_VRPLIB_ROUNDING)}."
        source.refuse("This EDGE_WEIGHT_TYPE is not supported.", remedy, value=instance["edge_weight_type"])


def _vrplib_contents(source: Source, instance: dict[str, Any]) -> Contents:
    size = int(instance["dimension"])

    def section(name: str, *shape: int) -> np.ndarray:
        values = np.asarray(instance[name], dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            wanted = " x ".join(map(str, shape))
            source.refuse(f"{name.upper()}_SECTION must hold {wanted} numbers, as DIMENSION is {size}.")
        return values

    demand = section("demand", size)
    depots = np.asarray(instance["depot"])
    if not len(depots) or not np.isin(depots, np.arange(size)).all():
        source.refuse(f"DEPOT_SECTION must list node numbers from 1 to {size}.")
    is_depot = np.isin(np.arange(size), depots)
    ids = np.arange(1, size + 1).astype(str)
    nodes = pd.DataFrame(
        {
            "id": ids,
            "kind": np.where(is_depot, "depot", "customer"),
            "status": np.where(is_depot, "open", ""),
            "demand": np.where(is_depot, np.nan, demand),
            "service_hours": np.where(
                is_depot, np.nan, np.asarray(instance.get("service_time", np.nan), float)
            ),
        }
    )
    tables = {"nodes": nodes}
    explicit = instance["edge_weight_type"] == "EXPLICIT"
    if "node_coord" in instance or not explicit:
        nodes[["x", "y"]] = section("node_coord", size, 2)
    if explicit:
        origin, destination = np.nonzero(~np.eye(size, dtype=bool))
        distance = section("edge_weight", size, size)[origin, destination]
        tables["lanes"] = pd.DataFrame({"from": ids[origin], "to": ids[destination], "distance": distance})
    # DISTANCE limits a tour's length and service times together, which are its hours at a speed of 1.
    tables["vehicles"] = _fleet(
        capacity=float(instance["capacity"]),
        count=float(instance.get("vehicles", math.nan)),
        max_hours=float(instance.get("distance", math.nan)),
        speed=1,
    )
    return tables, _TOURS | {"round_distances": _VRPLIB_ROUNDING[instance["edge_weight_type"]]}


def _fleet(**columns: float) -> pd.DataFrame:
    return pd.DataFrame([{"type": "vehicle", "cost_per_km": 1.0, **columns}])
