"""Solving: from a study, through a formulation and a policy, to an audited plan."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic

from greenlane.audit import audit
from greenlane.case.building import build_case
from greenlane.case.model import Case
from greenlane.engine.answers import Answer
from greenlane.engine.solver import Solver
from greenlane.formulation import DEFAULT_TIME_LIMIT, Control, Progress
from greenlane.plan import Decisions, Plan, Site
from greenlane.study.model import Study
from greenlane.study.settings import Settings

__all__ = ["Answer", "Solver", "evaluate", "run", "solve"]


def solve(
    study: Study,
    settings: Settings | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    iterations: int | None = None,
) -> Plan:
    """The best plan found within `time_limit` seconds, under the study's settings or those given.

    With `iterations`, the search for tours stops by count, and the same seed gives the same plan.
    Raises StudyError where the study cannot be solved under these settings.
    """
    control = Control.lasting(time_limit, seed=seed, iterations=iterations)
    return run(study if settings is None else replace(study, settings=settings), control)


def run(
    study: Study, control: Control, *, starts: Sequence[Decisions] = (), sites: Sequence[Site] | None = None
) -> Plan:
    """`solve` with progress and Stop. With `sites`, exactly those are open."""
    started = monotonic()
    control.report(Progress("Building the model"))
    plan = Solver(build_case(study)).plan(control, starts=starts, sites=sites)
    return replace(plan, seconds=monotonic() - started)


def evaluate(case: Case, decisions: Decisions) -> Plan:
    """What given decisions cost in this case. If they break a limit, status is `no_plan`; see `message`."""
    return audit(case, decisions).plan
