"""What is wrong with the input, in a form that a planner can act on."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal


@dataclass(frozen=True)
class Problem:
    """One fault or doubt. `row` is the row's number in the user's file, where the header is usually 1."""

    table: str
    message: str
    remedy: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        place = [self.table]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column:
            place.append(self.column)
        value = "" if self.value is None else f' = "{self.value}"'
        return f"{', '.join(place)}{value}: {self.message} {self.remedy}"


class StudyError(ValueError):
    """The input cannot be used. `problems` holds everything that is wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest known name, or nothing where none is near."""
    nearest = get_close_matches(word, list(known), n=1, cutoff=cutoff)
    return f'Did you mean "{nearest[0]}"? ' if nearest else ""
