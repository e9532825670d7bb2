"""Published emission factors and a fuel calculator, with buttons that put the figures into the study."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from greenlane.analysis.planning import rates as applying
from greenlane.case.network import TONNES
from greenlane.study import factors
from greenlane.study.factors import Rates, Truck
from greenlane.study.model import Study
from greenlane.study.problems import StudyError
from pages.widgets import text, workspace

_RATES = {"km_empty": "a km, empty", "km_full": "a km, full", "tonne_km": "a tonne-km", "litre": "a litre"}
_TRUCK = {
    "frontal_area": ("Frontal area (m²)", 0.1, 20.0),
    "drag_coefficient": ("Drag coefficient", 0.1, 2.0),
    "rolling_resistance": ("Rolling resistance", 0.0, 0.1),
    "efficiency": ("Efficiency", 0.05, 1.0),
    "idle_litres_per_hour": ("Idling (l/h)", 0.0, 20.0),
}


def show(study: Study) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        _library(study)
    with right:
        _calculator(study)
    text.problems(st.session_state.pop("factor_faults", ()))


def _library(study: Study) -> None:
    st.markdown("**Published emission factors**")
    factor = factors.factors()[st.selectbox("Vehicle, mode or fuel", list(factors.factors()))]
    scope = st.radio(
        "Count",
        list(factors.SCOPES),
        format_func=factors.SCOPES.__getitem__,
        horizontal=True,
        help="Well to wheel adds the emissions of making the fuel and bringing it to the vehicle.",
    )
    rates = factor.rates(scope)
    if rates is None:
        st.info("The library has no well-to-tank figure for this one.")
    else:
        given = {words: [f"{rate:g}"] for name, words in _RATES.items() if (rate := getattr(rates, name))}
        st.dataframe(pd.DataFrame(given, index=["kg CO₂e for"]))
        _offer("factor", _uses(study, rates))
    st.caption(f"Source: {factors.SOURCE} The tonne-km factors are for an average load.")


def _uses(study: Study, rates: Rates) -> dict[str, Callable[[Study], Study]]:
    uses: dict[str, Callable[[Study], Study]] = {}
    if rates.tonne_km is not None:
        weight = 1.0
        if study.settings.unit.lower() not in TONNES:
            label = text.escape(f"Tonnes in 1 {study.settings.unit}")
            weight = st.number_input(label, min_value=0.0, value=None, format="%.12g") or 0.0
        for mode in applying.modes(study) if weight else ():
            uses[f"all {mode} lanes"] = partial(
                applying.with_mode_factor, mode=mode, kg_per_unit_km=weight * rates.tonne_km
            )
    if rates.km_empty is not None:
        for vehicle in study.tables["vehicles"]["type"]:
            uses[f"the vehicle {vehicle}"] = partial(
                applying.with_vehicle_factor, vehicle=vehicle, rates=rates
            )
    if rates.litre is not None:
        uses["all vehicles' fuel"] = lambda study: study.with_settings(co2_per_litre=rates.litre)
    return uses


def _calculator(study: Study) -> None:
    st.markdown("**Fuel from speed, mass and gradient**")
    typical, (left, right) = Truck(), st.columns(2)
    speed = left.number_input("Speed (km/h)", 1.0, 150.0, 70.0, 5.0, "%.12g")
    gradient = right.number_input("Gradient (%)", -15.0, 15.0, 0.0, 0.5, "%.12g")
    empty = left.number_input("Empty mass (t)", 0.1, 100.0, typical.empty_tonnes, 1.0, "%.12g")
    payload = right.number_input("Payload (t)", 0.0, 100.0, typical.payload_tonnes, 1.0, "%.12g")
    with st.expander("Shape and engine: round figures for an articulated truck"):
        shape = {
            name: st.number_input(label, least, most, getattr(typical, name), format="%.12g")
            for name, (label, least, most) in _TRUCK.items()
        }
    fuel = Truck(empty, payload, **shape).fuel_rates(speed, gradient / 100)
    st.markdown(
        f"**{100 * fuel['fuel_empty']:.1f} l** for 100 km when empty, and "
        f"**{100 * fuel['fuel_full']:.1f} l** when full, at a constant speed."
    )
    _offer(
        "fuel",
        {
            f"the vehicle {vehicle}": partial(applying.with_vehicle_rates, vehicle=vehicle, columns=fuel)
            for vehicle in study.tables["vehicles"]["type"]
        },
    )


def _offer(key: str, uses: dict[str, Callable[[Study], Study]]) -> None:
    if not uses:
        st.caption("Nothing in this study can take these figures. Rates for a km need a row in vehicles.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        target = st.selectbox("Use it for", list(uses), key=f"{key}-target")
        st.button("Apply", key=f"{key}-apply", on_click=_apply, args=(uses[target], target))


def _apply(change: Callable[[Study], Study], target: str) -> None:
    try:
        workspace.edit(change(workspace.study()))
        st.toast(text.escape(f"Applied to {target}."))
    except StudyError as error:
        st.session_state["factor_faults"] = error.problems
