"""The tasks that a worker may run. Each module here has `TASKS = {"name": "module:function"}`.

A task is `function(study, control, **options) -> result`. Stored results carry the task's name, so a name
never changes. Functions are named, not imported, so that listing them costs nothing.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints


@cache
def registry() -> dict[str, str]:
    targets: dict[str, str] = {}
    for module in pkgutil.iter_modules(__path__):
        for name, target in import_module(f"{__name__}.{module.name}").TASKS.items():
            if targets.setdefault(name, target) != target:
                raise ValueError(f"Two tasks are named {name!r}: {targets[name]} and {target}.")
    return targets


def resolve(target: str) -> Callable[..., Any]:
    module, function = target.split(":")
    return getattr(import_module(module), function)


def result_type(task: str) -> type:
    return get_type_hints(resolve(registry()[task]))["return"]
