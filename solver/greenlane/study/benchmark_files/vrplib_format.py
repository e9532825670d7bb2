"""Vehicle-routing files in VRPLIB's format, which is TSPLIB's.

Rows are matched by their node numbers, which real files neither start at 1 nor keep in order.
"""

import math
import re

import numpy as np
import pandas as pd

from greenlane.study.benchmark_files.source import TOURS, Contents, Source, fleet_table, to_number
from greenlane.study.distances import KM_PER_UNIT, detours

_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXACT_2D": "none", "EXPLICIT": "none"}
_TYPES = ("CVRP", "ACVRP", "DCVRP", "MDVRP")
_UNIT = "EDGE_WEIGHT_UNIT_OF_MEASUREMENT"
_FIELDS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", _UNIT),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
}
_SECTIONS = ("EDGE_WEIGHT", "NODE_COORD", "DISPLAY_DATA", "DEMAND", "SERVICE_TIME", "DEPOT")
# The cells that each layout lists, row by row.
_LAYOUTS = {
    "FULL_MATRIX": lambda size: np.divmod(np.arange(size * size), size),
    "LOWER_ROW": lambda size: np.tril_indices(size, -1),
    "LOWER_DIAG_ROW": np.tril_indices,
    "UPPER_ROW": lambda size: np.triu_indices(size, 1),
    "UPPER_DIAG_ROW": np.triu_indices,
}


class _File:
    """The fields, and each section's lines, with their rows in the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.fields: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, list[tuple[int, list[str]]]] = {}
        section = None
        for row, line in enumerate(map(str.strip, source.text.splitlines()), 1):
            key, colon, value = (part.strip() for part in line.partition(":"))
            key = key.upper()
            if key == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            if re.fullmatch(r"[A-Z_]+_SECTION", key) and key.removesuffix("_SECTION") in _SECTIONS:
                section = self.sections.setdefault(key.removesuffix("_SECTION"), [])
            elif colon and key in _FIELDS:
                self.fields[key] = row, value
            elif re.fullmatch(r"[A-Z_]+", key) and (colon or key.endswith("_SECTION")):
                # A plan that ignored one of the file's constraints would be a wrong answer.
                remedy = f"Use an instance of type {', '.join(_TYPES)}."
                source.refuse("Greenlane does not model this.", remedy, row, key)
            elif section is None:
                source.refuse("Expected a line like DIMENSION: 50.", row=row, value=line)
            else:
                section.append((row, line.split()))

    def _field(self, key: str) -> tuple[int, str]:
        if key not in self.fields:
            self.source.refuse(f"The file has no {key}.")
        return self.fields[key]

    def choice(self, key: str, choices: tuple[str, ...], default: str | None = None) -> str:
        if default and key not in self.fields:
            return default
        row, value = self._field(key)
        known = {choice.upper(): choice for choice in choices}
        if value.upper() not in known:
            self.source.refuse(f"This {key} is not supported.", f"Use {', '.join(choices)}.", row, value)
        return known[value.upper()]

    def number(self, key: str, required: bool = False) -> float:
        if not required and key not in self.fields:
            return math.nan
        row, value = self._field(key)
        return self.parsed(row, value, key)

    def parsed(self, row: int, word: str, what: str) -> float:
        if not math.isfinite(number := to_number(word)):
            self.source.refuse(f"Expected a number for {what}.", row=row, value=word)
        return number

    def lines(self, name: str) -> list[tuple[int, list[str]]]:
        if name not in self.sections:
            self.source.refuse(f"The file has no {name}_SECTION.")
        return self.sections[name]

    def by_node(self, name: str, columns: list[str], ids: pd.Index | None = None) -> pd.DataFrame:
        """Words after the numbers go into `name`."""
        rows: dict[str, list[float | str]] = {}
        for row, (node, *words) in self.lines(name):
            if node in rows or (ids is not None and node not in ids):
                fault = "twice" if node in rows else "only"
                self.source.refuse(f"This node is listed {fault} in {name}_SECTION.", row=row, value=node)
            padded = words + [""] * len(columns)
            numbers = [self.parsed(row, word, column) for word, column in zip(padded, columns, strict=False)]
            rows[node] = [*numbers, " ".join(words[len(columns) :])]
        if len(rows) != (size := self.number("DIMENSION", required=True)):
            self.source.refuse(f"{name}_SECTION has {len(rows):,} nodes, but DIMENSION is {size:,.0f}.")
        return pd.DataFrame.from_dict(rows, orient="index", columns=[*columns, "name"])


def read_vrplib(source: Source) -> Contents:
    """Ids are the file's node numbers, and every depot is open."""
    file = _File(source)
    file.choice("TYPE", _TYPES, "CVRP")
    kind = file.choice("EDGE_WEIGHT_TYPE", tuple(_ROUNDING))
    nodes = _nodes(file, placed=kind != "EXPLICIT" or "NODE_COORD" in file.sections)
    # DISTANCE limits a tour's length and service times together, which are its hours at a speed of 1.
    timed = "DISTANCE" in file.fields and bool(nodes["service_hours"].any())
    limit = {"max_hours" if timed else "max_distance": file.number("DISTANCE")}
    fleet = fleet_table(
        capacity=file.number("CAPACITY", required=True),
        count=file.number("VEHICLES"),
        speed=1 if timed else math.nan,
        **limit,
    )
    tables = {"nodes": nodes, "vehicles": fleet}
    if kind == "EXPLICIT":
        tables["lanes"] = _lanes(file, nodes["id"].to_numpy())
        tables["nodes"] = _in_degrees(nodes, tables["lanes"])
    return tables, TOURS | {"round_distances": _ROUNDING[kind]}


def _nodes(file: _File, placed: bool) -> pd.DataFrame:
    nodes = file.by_node("NODE_COORD", ["x", "y"]) if placed else file.by_node("DEMAND", ["demand"])
    if not placed and nodes.index.str.fullmatch(r"\d{1,15}").all():
        nodes = nodes.sort_index(key=lambda ids: ids.astype(int))  # the order of the matrix
    nodes["demand"] = file.by_node("DEMAND", ["demand"], nodes.index)["demand"]
    nodes["service_hours"] = file.number("SERVICE_TIME")
    if "SERVICE_TIME" in file.sections:
        nodes["service_hours"] = file.by_node("SERVICE_TIME", ["time"], nodes.index)["time"]
    depots = [(row, word) for row, words in file.lines("DEPOT") for word in words if word != "-1"]
    if not depots:
        file.source.refuse("DEPOT_SECTION lists no depot.")
    for row, depot in depots:
        if depot not in nodes.index:
            file.source.refuse("This depot is not among the nodes.", row=row, value=depot)
    is_depot = nodes.index.isin([depot for _, depot in depots])
    nodes.loc[is_depot, ["demand", "service_hours"]] = np.nan
    nodes["kind"], nodes["status"] = np.where(is_depot, "depot", "customer"), np.where(is_depot, "open", "")
    return nodes.reset_index(names="id")


def _lanes(file: _File, ids: np.ndarray) -> pd.DataFrame:
    layout = file.choice("EDGE_WEIGHT_FORMAT", tuple(_LAYOUTS))
    scale = KM_PER_UNIT[file.choice(_UNIT, tuple(KM_PER_UNIT), "km")]
    weights = [
        file.parsed(row, word, "a distance") for row, words in file.lines("EDGE_WEIGHT") for word in words
    ]
    origin, destination = _LAYOUTS[layout](len(ids))
    if len(weights) != len(origin):
        message = (
            f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers, but this {layout} needs {len(origin):,}."
        )
        file.source.refuse(message)
    lanes = pd.DataFrame({"from": ids[origin], "to": ids[destination], "distance": scale * np.array(weights)})
    return lanes[origin != destination].reset_index(drop=True)


def _in_degrees(nodes: pd.DataFrame, lanes: pd.DataFrame) -> pd.DataFrame:
    """Coordinates are latitude and longitude if the listed distances are then those of roads."""
    if "x" not in nodes or nodes["x"].abs().max() > 90 or nodes["y"].abs().max() > 180:
        return nodes
    on_earth = nodes.rename(columns={"x": "lat", "y": "lon"})
    ratios = detours(on_earth, lanes)
    return on_earth if len(ratios) and 1 <= np.median(ratios) <= 2 else nodes
