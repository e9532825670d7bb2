"""Give coordinates to the rows that only name a town, from the bundled gazetteer."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from greenlane.study import gazetteer
from greenlane.study.gazetteer import Town
from greenlane.study.problems import Problem
from greenlane.study.reporting import Report, listing
from greenlane.study.tables import filled

_ADDRESS = ["city", "region", "country"]
# A town that is not found is sought again after every edit, and a search by spelling is slow.
_lookup = lru_cache(maxsize=20_000)(gazetteer.lookup)


@dataclass(frozen=True)
class UncertainPlace:
    """`chosen` counts from 1, and is None while the user has not said; the first candidate is then used."""

    text: str
    rows: tuple[int, ...]
    candidates: tuple[Town, ...]
    chosen: int | None = None

    def problem(self) -> Problem:
        taken, *others = self.candidates
        rivals = listing((f"{number}: {town.label}" for number, town in enumerate(others, 2)), 3)
        message = f"It was placed at {taken.label}, which is not certain." + f" Others are {rivals}." * bool(
            others
        )
        remedy = f'Choose the town (--place "{self.text}=1" confirms this one), or give coordinates.'
        return Problem("nodes", message, remedy, self.rows[0], "city", self.text, "warning")


def _unplaced(nodes: pd.DataFrame) -> np.ndarray:
    if not filled(nodes["city"]).any() or filled(nodes["x"]).any():
        return np.zeros(len(nodes), dtype=bool)
    return filled(nodes["city"]) & ~filled(nodes["lat"]) & ~filled(nodes["lon"])


def place_towns(
    nodes: pd.DataFrame, choices: Mapping[str, int] | None = None
) -> tuple[pd.DataFrame, list[UncertainPlace]]:
    """The nodes with the coordinates that could be found, and the matches that a user should look at."""
    waiting = _unplaced(nodes)
    if not waiting.any() or nodes["lat"].dtype != float or nodes["lon"].dtype != float:
        return nodes, []
    answers = {gazetteer.fold(text): number for text, number in (choices or {}).items()}
    position = nodes[["lat", "lon"]].to_numpy(copy=True)
    uncertain = []
    for (city, region, country), group in nodes[waiting].groupby(_ADDRESS, sort=False).indices.items():
        match = _lookup(city, country, region)
        if not match.candidates:
            continue
        rows = np.flatnonzero(waiting)[group]
        text = ", ".join(filter(None, (city, region, country)))
        chosen = answers.get(gazetteer.fold(text), 0)
        known = 1 <= chosen <= len(match.candidates)
        town = match.candidates[chosen - 1 if known else 0]
        position[rows] = town.lat, town.lon
        if not match.certain:
            numbers = tuple(nodes.index[rows].tolist())
            uncertain.append(UncertainPlace(text, numbers, match.candidates, chosen if known else None))
    return nodes.assign(lat=position[:, 0], lon=position[:, 1]), uncertain


def report_unplaced(nodes: pd.DataFrame, has_distances: bool) -> list[Problem]:
    """With distances of its own, a study can be solved without these rows' positions."""
    lost = _unplaced(nodes)
    if not lost.any():
        return []
    report = Report("nodes", nodes)
    tell = report.warn if has_distances else report.error
    unknown = [name for name in nodes["country"][lost].unique() if name and not gazetteer.country_code(name)]
    abroad = nodes["country"].isin(unknown).to_numpy()
    tell(lost & abroad, "country", "This country is not known.", "Write its English name or its ISO code.")
    remedy = "Check the spelling and the country, name a larger town nearby, or give lat and lon."
    tell(lost & ~abroad, "city", "The gazetteer has no such town.", remedy)
    return report.problems
