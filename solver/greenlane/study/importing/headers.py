"""Which column of the dictionary each header stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from greenlane.study.columns import TABLES
from greenlane.study.drafts import IGNORE, KIND_ROLES, table_of
from greenlane.study.importing.units import UNIT_WORDS, split_unit
from greenlane.study.importing.vocabulary import COLUMN_WORDS, FILLERS, KIND_WORDS, key, words

CHOSEN, EXACT, USUAL, LOOSE = range(4)
_OF_CUSTOMERS = ("demand", "shortage_cost", "service_hours", "current_depot")
_OF_SITES = ("capacity", "fixed_", "opening_cost", "unit_")
_PAIRS = {"lat": "lon", "lon": "lat", "x": "y", "y": "x"}


@dataclass
class Assignment:
    """`headers` gives each column's header. `rivals` lists the headers that fit a column equally well."""

    headers: dict[str, str] = field(default_factory=dict)
    ranks: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[str]] = field(default_factory=dict)


def column_names(table: str) -> list[str]:
    return ["name", "value"] if table == "parameters" else [column.name for column in TABLES[table].columns]


@cache
def _names(table: str) -> dict[str, tuple[str, int]]:
    index: dict[str, tuple[str, int]] = {}
    for column, aliases in COLUMN_WORDS[table].items():
        usual, _, loose = aliases.partition("|")
        index |= {key(alias): (column, LOOSE) for alias in loose.split()}
        index |= {key(alias): (column, USUAL) for alias in usual.split()}
    return index | {key(column): (column, EXACT) for column in column_names(table)}


def meanings(header: str, table: str) -> list[tuple[str, int]]:
    """The columns that a header may stand for, each with how well it fits."""
    names, parts = _names(table), words(split_unit(header)[0])
    whole = "".join(parts)
    if whole in names:
        return [names[whole]]
    if table == "nodes" and whole in KIND_WORDS:
        return [("id", LOOSE), ("name", LOOSE)]
    rank = USUAL
    if len(parts) > 1 and parts[-1].isdigit():
        parts, rank = parts[:-1], LOOSE
    if len(parts) > 1 and parts[-1] in UNIT_WORDS and parts[-2] != "per":
        parts = parts[:-2] if parts[-2] == "in" else parts[:-1]
    while "".join(parts) not in names and len(parts) > 1 and _is_filler(parts[0], table):
        parts = parts[1:]
    if "".join(parts) not in names:
        return []
    column, fit = names["".join(parts)]
    return [(column, max(fit, rank))]


def _is_filler(word: str, table: str) -> bool:
    return word in FILLERS or (table == "nodes" and word in KIND_WORDS)


def is_known(header: str) -> bool:
    return any(meanings(header, table) for table in COLUMN_WORDS)


def assign(headers: Sequence[str], role: str, chosen: Mapping[str, str] | None = None) -> Assignment:
    """The user's choices come first, then the dictionary's own names, then the usual ones."""
    chosen, table = chosen or {}, table_of(role)
    offers = [(CHOSEN, column, header) for header, column in chosen.items() if column != IGNORE]
    offers += [
        (rank, column, header)
        for header in headers
        if header not in chosen
        for column, rank in meanings(header, table)
        if rank == EXACT or _suits(column, role)
    ]
    result = Assignment()
    # Among loose names, an id is served before a name.
    for rank, column, header in sorted(offers, key=lambda offer: (offer[0], offer[1] == "name")):
        if header in result.headers.values():
            continue
        if column not in result.headers:
            result.headers[column], result.ranks[column] = header, rank
        elif result.ranks[column] == rank:
            result.rivals.setdefault(column, [result.headers[column]]).append(header)
    for column, partner in _PAIRS.items():
        if result.ranks.get(column, EXACT) > EXACT and partner not in result.headers:
            del result.headers[column]
    return result


def _suits(column: str, role: str) -> bool:
    """A warehouse's weight is no demand, and a customer's type is no kind."""
    if role not in KIND_ROLES:
        return True
    return column != "kind" and not column.startswith(_OF_SITES if role == "customers" else _OF_CUSTOMERS)
