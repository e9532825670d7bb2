"""What building a case has to say: faults, doubts, and the defaults that it relied on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from greenlane.study.problems import Problem, StudyError


@dataclass
class Remarks:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def setting(self, name: str, value: object, message: str, remedy: str) -> None:
        """A fault in a setting."""
        shown = None if value is None else f"{value:g}" if isinstance(value, float) else str(value)
        self.problems.append(Problem("parameters", message, remedy, column=name, value=shown))

    def raise_problems(self) -> None:
        if self.problems:
            raise StudyError(self.problems)


def some(names: Sequence[str], total: int | None = None, shown: int = 3) -> str:
    """The first few of a list that may be long, as in "A, B, C and 12 more"."""
    more = (len(names) if total is None else total) - shown
    return ", ".join(names[:shown]) + (f" and {more:,} more" if more > 0 else "")
