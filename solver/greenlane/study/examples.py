"""The studies that come with Greenlane."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from greenlane.resources import EXAMPLES


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    summary: str
    source: str = ""
    order: float = 0

    @property
    def folder(self) -> Path:
        return EXAMPLES / self.name


def examples() -> list[Example]:
    """In the order in which they are offered. The first one opens with the dashboard."""
    found = [_describe(path) for path in EXAMPLES.glob("*/about.toml")]
    return sorted(found, key=lambda example: (example.order, example.name))


def _describe(path: Path) -> Example:
    about = tomllib.loads(path.read_text(encoding="utf-8"))
    return Example(
        path.parent.name, about["title"], about["summary"], about.get("source", ""), about["order"]
    )
