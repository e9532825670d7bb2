"""What knowing the future would be worth (EVPI), and what planning for the scenarios is worth (VSS)."""

from dataclasses import dataclass

from greenlane import policy
from greenlane.case.views import mean_value, only_scenario
from greenlane.engine import Answer, Solver
from greenlane.formulation import Control
from greenlane.goal import Goal
from greenlane.plan import Site, Status, weakest
from greenlane.study.reporting import listing


@dataclass(frozen=True)
class MeanValue:
    """The sites that are best for the mean of the scenarios, and their expected money over the scenarios.

    Without a `total` there is no VSS, and `reason` says why.
    """

    status: Status
    sites: tuple[Site, ...] = ()
    total: float | None = None
    reason: str = ""


def least_money(solver: Solver, control: Control, sites: tuple[Site, ...] | None = None) -> Answer:
    return solver.minimise(Goal(policy.money(solver.case), policy.caps(solver.case)), control, sites=sites)


def mean_value_plan(solver: Solver, control: Control) -> tuple[MeanValue, Answer]:
    """With the answer for those sites over all the scenarios."""
    mean = least_money(Solver(mean_value(solver.case)), control.share(0.4))
    if mean.plan is None:
        why = "No plan can serve" if mean.status == "infeasible" else "No plan was found in time for"
        return MeanValue(mean.status, reason=f"{why} the mean of the scenarios."), mean
    sites = mean.plan.sites
    kept = least_money(solver, control.share(0.7), sites)
    if kept.plan is not None:
        return MeanValue(weakest([mean.status, kept.status]), sites, kept.value), kept
    if kept.status != "infeasible":
        reason = "No way was found in time to serve every scenario from the sites chosen for the mean."
        return MeanValue("no_plan", sites, reason=reason), kept
    case = solver.case
    unserved = [
        str(name)
        for number, name in enumerate(case.scenarios)
        if least_money(Solver(only_scenario(case, number)), control.share(0.3), sites).status == "infeasible"
    ]
    which = (
        f"the scenario{'s' * (len(unserved) > 1)} {listing(unserved)}" if unserved else "all the scenarios"
    )
    within = " within the cap" * (case.settings.policy == "cap")
    return MeanValue(
        "infeasible", sites, reason=f"The sites chosen for the mean cannot serve {which}{within}."
    ), kept
