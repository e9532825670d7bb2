"""One way to run many independent solves: on this machine's cores, or on an existing Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from greenlane.executor.batch import INSIDE_ITEM, Batch
from greenlane.executor.local import run_locally
from greenlane.formulation import Control, Progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

DASK_VARIABLE = "GREENLANE_DASK"
_address: ContextVar[str | None] = ContextVar("dask_address", default=None)


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Within this block `map_items` uses the Dask scheduler at `address`. None changes nothing."""
    token = _address.set(address or _address.get())
    try:
        yield
    finally:
        _address.reset(token)


def map_items(
    function: Callable[[Shared, Item, Control], Result],
    shared: Shared,
    items: Sequence[Item],
    control: Control,
    *,
    message: str = "",
    on_result: Callable[[int, Result], None] | None = None,
    partial: Callable[[list[Result | None]], Any] | None = None,
) -> list[Result | None]:
    """`function(shared, item, control)` for each item, in the items' order; None where time ran out first.

    `function` is a top-level function, and its arguments and results can be pickled. `shared` is sent to each
    process once. Each item gets the control's seed and a fair share of the time left. As results arrive,
    `on_result(index, result)` is called and progress is reported, both in the caller's thread; `partial`
    turns the results so far into the report's partial result. An item's exception is raised here.
    """
    results: list[Result | None] = [None] * len(items)
    done = 0

    def report() -> None:
        so_far = (lambda: partial(list(results))) if partial and done else None
        control.report(Progress(message, done=done, total=len(items), partial=so_far))

    def deliver(index: int, result: Result) -> None:
        nonlocal done
        results[index] = result
        done += 1
        if on_result:
            on_result(index, result)
        report()

    report()
    batch = Batch(function, shared, items, control)
    address = _address.get() or os.environ.get(DASK_VARIABLE)
    if address and items and not INSIDE_ITEM.get():
        from greenlane.executor.cluster import run_on_cluster

        run_on_cluster(batch, address, deliver)
    else:
        run_locally(batch, deliver)
    return results
