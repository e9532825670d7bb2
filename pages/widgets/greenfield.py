"""Where could depots go?"""

from typing import Any

import streamlit as st

from greenlane.analysis.planning import greenfield
from greenlane.analysis.planning.greenfield import Assumptions, Proposal
from greenlane.figures import planning, planning_words, theme
from greenlane.study.model import Study
from greenlane.study.problems import StudyError
from pages.widgets import controls, jobs, plan_view, text, workspace

_LABEL = "Propose sites"
_FIELDS = {
    "fixed_cost": ("Cost of a depot", "{currency}/{period}"),
    "fixed_co2": ("Its emissions", "kg/{period}"),
    "unit_cost": ("Handling", "{currency}/{unit}"),
    "capacity": ("Capacity", "{unit}/{period}"),
}
_RATES = {
    "cost_per_unit_km": ("Freight rate", "{currency}/{unit}-km"),
    "co2_per_unit_km": ("Freight emissions", "kg/{unit}-km"),
}


def show(study: Study) -> None:
    """Where the study has no site at all, the proposal starts by itself."""
    if problem := greenfield.obstacle(study):
        st.info(text.escape(f"{problem.message} {problem.remedy}"))
        return
    no_sites = bool((study.nodes["kind"] == "customer").all())
    top, inputs = st.container(), st.container()
    with inputs:
        try:
            options = _inputs(study)
        except StudyError as error:
            text.problems(error.problems)
            return
        view = jobs.panel("propose", _LABEL, options, study, auto=no_sites)
    proposal: Proposal | None = view.result
    if proposal is None or not proposal.choices:
        top.markdown("Greenlane finds the centres of demand, then solves for each number of depots.")
        return
    top.markdown(f"**{text.escape(planning_words.best_number(proposal, view.study.settings))}**")
    if proposal.best:
        _choices(view, proposal, proposal.best.depots)
    else:
        st.warning("Raise the capacity or the number of depots, or loosen the limits in the sidebar.")


def _inputs(study: Study) -> dict[str, Any]:
    """What the user types is remembered; the rest follows the study."""
    settings, typed = study.settings, workspace.recall(_memory(study), {})
    values = {"most_depots": 8, **vars(greenfield.suggested_assumptions(study)), **typed}

    def box(name: str, label: str, unit: str, **options: Any) -> None:
        def keep(value: float | None) -> None:
            workspace.remember(_memory(study), {**workspace.recall(_memory(study), {}), name: value})

        tied = controls.tie(f"greenfield-{name}", values[name], keep)
        st.number_input(text.escape(theme.label(label, unit, settings)), **options, **tied)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        box("most_depots", "Most depots", "", min_value=1, max_value=greenfield.MOST_DEPOTS, width=130)
        for name, (label, unit) in _FIELDS.items():
            blank = "no limit" if name == "capacity" else "0"
            box(name, label, unit, value=None, min_value=0.0, format="%.12g", placeholder=blank, width=115)
        if settings.delivery == "direct":
            for name, rate in greenfield.freight_rates(study).items():
                label = text.escape(theme.label(*_RATES[name], settings))
                tied = controls.tie(
                    f"greenfield-{name}", rate, lambda rate, name=name: controls.change(**{name: rate})
                )  # type: ignore[misc]
                st.number_input(label, min_value=0.0, format="%.12g", width=118, **tied)
    if "fixed_cost" not in typed and not (study.nodes["kind"] == "depot").any():
        st.caption("The cost of a depot is a placeholder, and it decides how many are best: enter your own.")
    amounts = {name: values[name] for name in _FIELDS if values[name] is not None}
    return {"most_depots": values["most_depots"], "assumptions": Assumptions(**amounts)}


def _memory(study: Study) -> str:
    return f"greenfield:{study.name}"


def _choices(view: jobs.View, proposal: Proposal, best: int) -> None:
    plans = {choice.depots: choice.plan for choice in proposal.solved}
    left, right = st.columns(2, gap="medium")
    with right:
        key = f"greenfield-depots-{min(plans)}-{max(plans)}-{best}"
        depots = (
            st.pills("Number of depots to show", list(plans), default=best, required=True, key=key) or best
        )
        plan_view.chart(planning.depot_curve(proposal, view.study.settings, depots), key="depot-curve")
        st.button(
            f"Use these sites, with {text.count(depots, 'depot')}",
            type="primary",
            help="Adds all the proposed sites to the study as candidates, and solves it. Unless this is the "
            "cheapest number, the study is also limited to it.",
            disabled=view.stale or view.running,
            on_click=_adopt,
            args=(proposal, depots, depots == best and proposal.choices[-1].depots != best),
        )
    with left:
        plan_view.plan_map(
            greenfield.adopt(view.study, proposal), plans[depots], key="greenfield-map", height=400
        )
    failed = [str(choice.depots) for choice in proposal.choices if not choice.plan.found]
    st.caption(planning_words.proposal_proof(proposal) + f" No plan with {', '.join(failed)}." * bool(failed))


def _adopt(proposal: Proposal, depots: int, unforced: bool) -> None:
    study = greenfield.adopt(workspace.study(), proposal, depots)
    workspace.edit(study.with_settings(min_depots=None, max_depots=None) if unforced else study)
    jobs.start("solve")
    st.toast(f"Added {text.count(len(proposal.sites), 'candidate site')}. The Plan page shows the result.")
