"""Faults that appear only under certain settings."""

import numpy as np

from greenlane.case.model import Floats
from greenlane.case.remarks import Remarks
from greenlane.study.model import Study
from greenlane.study.problems import Problem
from greenlane.study.settings import COMPROMISE_POLICIES, Settings


def check_policy(settings: Settings, prices: Floats, caps: Floats, remarks: Remarks) -> None:
    policy = settings.policy
    if policy in ("tax", "trade") and np.isnan(prices).any():
        remarks.setting("carbon_price", None, f"The {policy} policy needs a price.", "Set one, for a tonne.")
    if policy in ("cap", "trade") and np.isnan(caps).any():
        remarks.setting("carbon_cap", None, f"The {policy} policy needs a cap.", "Set one, in tonnes.")
    if policy == "trade" and settings.sell_price is not None and settings.sell_price > prices.max():
        message = f"Allowances cannot sell for more than their price of {prices.max():g}."
        remarks.setting("sell_price", settings.sell_price, message, "Lower it, or leave it blank.")
    if policy in COMPROMISE_POLICIES and not (
        settings.weight_cost or settings.weight_co2 or settings.weight_hours
    ):
        remarks.setting("weight_cost", 0, "All three weights are 0.", "Give at least one a positive value.")


def check_treatment(settings: Settings, remarks: Remarks) -> None:
    treatment, confidence = settings.uncertainty, settings.confidence
    if (treatment in ("chance", "cvar") and confidence == 1) or (treatment == "chance" and confidence == 0):
        message = f"The {treatment} treatment cannot plan for a confidence of exactly {confidence:g}."
        remarks.setting(
            "confidence", confidence, message, "Use a value such as 0.99, or the fuzzy treatment."
        )
    weights = settings.fuzzy_weight_low + settings.fuzzy_weight_likely + settings.fuzzy_weight_high
    if treatment == "fuzzy_mean" and not weights:
        remarks.setting("fuzzy_weight_likely", 0, "All three fuzzy weights are 0.", "Make one positive.")


def check_structure(study: Study, remarks: Remarks) -> None:
    settings, kinds = study.settings, set(study.nodes["kind"])
    if "customer" not in kinds:
        remarks.problems.append(Problem("nodes", "There is no customer.", "Add rows of the kind customer."))
    if kinds <= {"customer"}:
        remedy = "Add rows of the kind depot, or let Greenlane propose sites (Where could depots go?)."
        remarks.problems.append(Problem("nodes", "There is no site to deliver from.", remedy))
    if settings.uses_scenarios and study.tables["scenarios"].empty:
        remedy = "Add a scenarios table, or make one on the Risk page."
        remarks.setting("uncertainty", settings.uncertainty, "This treatment needs scenarios.", remedy)
    least, most = settings.min_depots, settings.max_depots
    if least is not None and most is not None and least > most:
        remarks.setting("min_depots", least, f"It is above max_depots, {most}.", "Change one of them.")
    if settings.delivery == "tours":
        _check_tours(study, kinds, remarks)
    elif len(study.tables["recipes"]) and not kinds >= {"supplier", "plant"}:
        message = "Recipes need plants to make products, and suppliers to sell materials."
        remarks.problems.append(Problem("recipes", message, "Add them to the nodes, or remove the recipes."))


def _check_tours(study: Study, kinds: set[str], remarks: Remarks) -> None:
    if study.tables["vehicles"].empty:
        remedy = "Add a row with a type, a capacity and a cost_per_km, or set delivery to direct."
        remarks.problems.append(Problem("vehicles", "Tours need at least one vehicle type.", remedy))
    if "depot" not in kinds and kinds != {"customer"}:
        remedy = "Change the kind of the sites that tours leave from to depot."
        remarks.problems.append(Problem("nodes", "Tours start at depots, and there is none.", remedy))
    beyond = [name for name in ("recipes", "stock", "supply") if len(study.tables[name])]
    if "plant" in kinds:
        beyond.insert(0, "plants")
    if (study.nodes["co2_exponent"] < 1).any():
        beyond.append("a co2_exponent below 1")
    if beyond:
        remedy = (
            "Set delivery to direct to design the chain. Then plan tours in a second study that has the "
            "chosen depots as open and the plants as suppliers."
        )
        remarks.setting("delivery", "tours", f"Tours cannot be planned with {' or '.join(beyond)}.", remedy)
