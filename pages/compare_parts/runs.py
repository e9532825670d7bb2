"""The runs that can be compared: today's network, the current plan, and those saved under a name."""

from dataclasses import dataclass

import streamlit as st

from greenlane.plan import Plan
from greenlane.study.model import Study
from pages.widgets import controls, text, workspace

TODAY, CURRENT, OUT_OF_DATE = "Today", "Current plan", "Last plan (out of date)"
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Run:
    name: str
    study: Study
    plan: Plan
    saved: str = ""


def saved() -> list[Run]:
    return [Run(run.name, run.study, run.plan, run.saved) for run in workspace.saved_runs()]


def choose_pair(runs: list[Run]) -> tuple[Run, Run]:
    """The choice is remembered. At first, the newest run is set against today or the one before it."""
    by_name = {run.name: run for run in runs}
    names, pair = list(by_name), []
    for key, label, default in (("compare-after", "Compare", names[-1]), ("compare-before", "with", None)):
        others = [name for name in names if name not in pair]
        chosen = workspace.recall(key)
        if chosen not in others:
            chosen = default or (TODAY if TODAY in others else others[-1])
        tied = controls.tie(key, chosen, lambda name, key=key: workspace.remember(key, name))  # type: ignore[misc]
        pair.append(st.selectbox(label, others, width=210, **tied))
    return by_name[pair[1]], by_name[pair[0]]


def save_form(current: Run | None) -> None:
    if current is None or current.name != CURRENT:
        st.caption("Solve first: then the plan can be saved under a name.")
        return
    with st.form("save-run", clear_on_submit=True, border=False):
        st.text_input("Name of this run", placeholder=_free_name(), max_chars=_LONGEST_NAME, key="run-name")
        st.form_submit_button("Save", type="primary", on_click=_save, args=(current,))
    st.caption("Saved runs keep their data and settings, also after a restart.")


def manage(runs: list[Run]) -> None:
    by_name = {run.name: run for run in runs if run.saved}
    if not by_name:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        run = by_name[st.selectbox("Saved run", list(by_name), width=260)]
        meaning = (
            "Makes its data and settings the current study. The one that is open stays in the sidebar's list."
        )
        st.button("Open its study", on_click=workspace.replace, args=(run.study,), help=meaning)
        with st.popover("Delete"):
            st.button(
                f"Delete {text.escape(run.name)} for good", on_click=workspace.delete_run, args=(run.name,)
            )


def _free_name(wish: str = "") -> str:
    """A name that is taken gets a number, so that no run is overwritten."""
    taken = {TODAY, CURRENT, OUT_OF_DATE, *(run.name for run in workspace.saved_runs())}
    if wish and wish not in taken:
        return wish
    numbered = (f"{wish or 'Run'} {number}" for number in range(2 if wish else 1, len(taken) + 3))
    return next(name for name in numbered if name not in taken)


def _save(current: Run) -> None:
    name = _free_name(st.session_state["run-name"].strip())
    workspace.save_run(name, current.study, current.plan)
    st.toast(text.escape(f"Saved as {name}. Change a setting and solve again to compare with it."))
    workspace.remember("compare-before", name)
    workspace.remember("compare-after", CURRENT)
