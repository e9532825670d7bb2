"""The command that writes a study to start from."""

from pathlib import Path
from typing import Annotated

import typer

from greenlane.cli.faults import reported
from greenlane.cli.terminal import Terminal


def template(
    path: Annotated[Path, typer.Argument(help="A workbook (.xlsx), a zip or a folder.")] = Path("study.xlsx"),
    advanced: Annotated[
        bool, typer.Option("--advanced", help="Add the tables for scenarios, periods, products and plants.")
    ] = False,
) -> None:
    """Write a small study to fill in, with every column and its meaning."""
    from greenlane.study.template import write_template

    terminal = Terminal()
    with reported(terminal):
        write_template(path, advanced)
    terminal.say(f"Wrote {path}. Replace its five nodes by yours, then run: greenlane check {path}")
