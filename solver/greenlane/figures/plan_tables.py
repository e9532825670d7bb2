"""A plan's tables for reading: names in place of ids, and a unit in every heading."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from greenlane.analysis.wording import node_names
from greenlane.figures import theme
from greenlane.figures.plan_words import COMPONENTS
from greenlane.figures.selection import Selection, kinds
from greenlane.plan import Plan
from greenlane.study.model import Study

_CO2 = "CO₂e (t)"


def components(plan: Plan) -> list[tuple[str, float, float]]:
    """Name, cost and CO2. They add up to the plan's total and its emissions."""
    rows = [(COMPONENTS[share.component], share.cost, share.co2) for share in plan.breakdown]
    rows += [("Carbon price", plan.carbon_cost or 0, 0), ("Freight risk", plan.risk_cost or 0, 0)]
    return [row for row in rows if row[1] or row[2]]


def sites(study: Study, plan: Plan, selection: Selection) -> pd.DataFrame:
    name, kind = node_names(study), kinds(study)
    options = {site.id: site.option for site in plan.sites}
    throughput = selection.by_node(plan, plan.throughput)
    customers: dict[str, set[str]] = defaultdict(set)
    for lane in selection.lanes(plan):
        customers[lane.origin].update([lane.destination] * (kind[lane.destination] == "customer"))
    for tour in selection.tours(plan):
        customers[tour.depot].update(tour.stops)
    return _table(
        {
            "Site": name[id],
            "Kind": kind[id],
            "Size or technology": options.get(id),
            theme.label(
                "Throughput" + " of all products" * bool(selection.product), "{unit}", study.settings
            ): throughput.get(id, 0.0),
            "Customers": len(customers.get(id, ())),
        }
        for id in kind
        if id in options or id in customers
    )


def lanes(study: Study, plan: Plan, selection: Selection) -> pd.DataFrame:
    name, settings = node_names(study), study.settings
    quantity, cost = theme.label("Quantity", "{unit}", settings), theme.label("Cost", "{currency}", settings)
    return _table(
        {
            "From": name[lane.origin],
            "To": name[lane.destination],
            "Mode": lane.mode,
            quantity: lane.quantity,
            "Distance (km)": lane.distance,
            cost: lane.cost,
            _CO2: lane.co2,
        }
        for lane in sorted(selection.lanes(plan), key=lambda lane: -lane.quantity)
    )


def tours(study: Study, plan: Plan, selection: Selection) -> pd.DataFrame:
    """For one round, in the order of `Selection.tours`."""
    name, settings = node_names(study), study.settings
    return _table(
        {
            "Tour": number,
            "Depot": name[tour.depot],
            "Vehicle": tour.vehicle,
            "Stops": len(tour.stops),
            theme.label("Load", "{unit}", settings): tour.load,
            "Distance (km)": tour.distance,
            "Time (h)": tour.hours,
            theme.label("Cost", "{currency}", settings): tour.cost,
            "CO₂e (kg)": 1000 * tour.co2,
            "Route": " → ".join(name[stop] for stop in tour.stops) + " (full load)" * tour.full_load,
            "Ends at": name[tour.end] if settings.tours_end == "any_depot" else None,
        }
        for number, tour in enumerate(selection.tours(plan), 1)
    )


def shortages(study: Study, plan: Plan, selection: Selection) -> pd.DataFrame:
    name, heading = node_names(study), theme.label("Not delivered", "{unit}", study.settings)
    missed = sorted(selection.by_node(plan, plan.shortages).items(), key=lambda item: -item[1])
    return _table({"Customer": name[id], heading: quantity} for id, quantity in missed)


def scenarios(study: Study, plan: Plan) -> pd.DataFrame:
    return _table(
        {
            "Scenario": result.scenario,
            "Probability (%)": 100 * result.probability,
            theme.label("Total cost", "{currency}", study.settings): result.total,
            theme.label("Best for it alone", "{currency}", study.settings): result.optimum,
            _CO2: result.co2,
        }
        for result in plan.scenarios
    )


def _table(rows: Iterable[Mapping[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows)).dropna(axis="columns", how="all")
