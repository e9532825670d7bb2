"""Charts for a planner's questions."""

from collections.abc import Mapping

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from greenlane.analysis.planning.greenfield import Proposal
from greenlane.analysis.planning.serving import Serving
from greenlane.figures import theme
from greenlane.figures.plan_words import COMPONENTS
from greenlane.plan import Plan
from greenlane.study.settings import Settings

MOST_BARS = 25


def depot_curve(proposal: Proposal, settings: Settings, chosen: int | None = None) -> go.Figure:
    """Cost, split into sites and the rest, beside CO2, against the number of depots."""
    choices = proposal.solved
    depots = [choice.depots for choice in choices]
    sites = [sum(part.cost for part in each.plan.breakdown if part.component == "sites") for each in choices]
    rest = [choice.plan.total - fixed for choice, fixed in zip(choices, sites, strict=True)]
    marker = {"opacity": [1.0 if chosen in (None, count) else 0.55 for count in depots]}
    figure = make_subplots(rows=1, cols=2, horizontal_spacing=0.24)
    for name, values, colour, column in (
        ("Sites", sites, theme.CARBON, 1),
        ("Freight and the rest", rest, theme.COST, 1),
        ("Emissions", [choice.plan.co2 for choice in choices], theme.CO2, 2),
    ):
        hover = "%{x} depots: %{y:,.6~r}"
        bar = go.Bar(x=depots, y=values, name=name, marker={**marker, "color": colour}, hovertemplate=hover)
        figure.add_trace(bar, row=1, col=column)
    theme.style(figure, x="Number of depots", height=300).update_layout(barmode="relative")
    figure.update_xaxes(dtick=1 if len(depots) <= 10 else None)
    figure.update_yaxes(title_text=theme.safe(theme.label("Cost", "{currency}", settings)), col=1)
    return figure.update_yaxes(title_text="Emissions (t CO₂e)", col=2)


def dearest_customers(serving: Serving, settings: Settings) -> go.Figure:
    """The customers that cost most for each unit, and what that cost is made of."""
    served = sorted(
        (each for each in serving.customers if each.delivered), key=lambda c: -c.total / c.delivered
    )
    served = served[:MOST_BARS]
    parts = {
        "Delivery": (theme.COST, [each.delivery_cost + each.risk_cost for each in served]),
        "Sites": (theme.CARBON, [each.site_cost for each in served]),
        "Supply": (theme.colour(5), [each.supply_cost for each in served]),
        "Shortage": (theme.BAD, [each.shortage_cost for each in served]),
        "Carbon": (theme.CO2, [each.carbon_cost for each in served]),
    }
    figure = go.Figure()
    for name, (colour, costs) in parts.items():
        if any(costs):
            each_unit = [cost / customer.delivered for cost, customer in zip(costs, served, strict=True)]
            figure.add_bar(
                x=each_unit, name=name, orientation="h", marker_color=colour, hovertemplate="%{x:,.4~r}"
            )
    title = theme.label("Cost to serve", "{currency}/{unit}", settings)
    theme.style(figure, x=title, height=110 + 20 * max(len(served), 5)).update_layout(barmode="relative")
    return _named_rows(figure, [customer.name for customer in served])


def site_use(serving: Serving, settings: Settings) -> go.Figure:
    """Throughput, labelled with the peak use of capacity where there is a limit."""
    sites = [site for site in serving.sites if site.kind != "supplier"] or list(serving.sites)
    sites = sorted(sites, key=lambda site: -site.throughput)[:MOST_BARS]
    labels = ["" if site.use is None else f"{theme.percent(site.use, 0)} full" for site in sites]
    bar = go.Bar(
        x=[site.throughput for site in sites],
        orientation="h",
        text=labels,
        marker_color=theme.COST,
        hovertemplate="%{x:,.6~r}<extra></extra>",
    )
    title = theme.label("Throughput", "{unit}", settings)
    figure = theme.style(go.Figure(bar), x=title, height=max(90 + 26 * len(sites), 280), legend=False)
    return _named_rows(figure, [site.name for site in sites])


def distance_bands(serving: Serving, settings: Settings) -> go.Figure:
    bands = serving.bands
    bar = go.Bar(
        x=[f"{theme.number(band.from_km)}–{theme.number(band.to_km)}" for band in bands],
        y=[band.quantity for band in bands],
        text=[theme.percent(band.share, 0) for band in bands],
        customdata=[band.cumulative_share for band in bands],
        marker_color=theme.COST,
        hovertemplate="%{y:,.6~r}; %{customdata:.0%} is this near or nearer<extra></extra>",
    )
    delivered = theme.label("Delivered", "{unit}", settings)
    figure = theme.style(go.Figure(bar), "Distance from the serving site (km)", delivered, 280, legend=False)
    return figure.update_xaxes(type="category")


def side_by_side(plans: Mapping[str, Plan], settings: Settings, measure: str) -> go.Figure:
    """Each plan's "cost" or "co2", by component."""
    amounts: dict[str, list[float]] = {}
    for position, plan in enumerate(plans.values()):
        parts = {COMPONENTS[part.component]: getattr(part, measure) for part in plan.breakdown}
        if measure == "cost":
            parts |= {"Carbon": plan.carbon_cost, "Freight surcharge": plan.risk_cost}
        for name, value in parts.items():
            amounts.setdefault(name, [0.0] * len(plans))[position] = value or 0.0
    figure = go.Figure()
    for number, (name, values) in enumerate(amounts.items()):
        if any(values):
            colour = theme.colour(number)
            figure.add_bar(
                x=values, name=name, orientation="h", marker_color=colour, hovertemplate="%{x:,.6~r}"
            )
    title = theme.label("Cost", "{currency}", settings) if measure == "cost" else "Emissions (t CO₂e)"
    theme.style(figure, x=title, height=130 + 40 * len(plans))
    return _named_rows(figure.update_layout(barmode="relative", legend_traceorder="normal"), list(plans))


def _named_rows(figure: go.Figure, names: list[str]) -> go.Figure:
    """Rows go by position, so that two with the same name stay two."""
    ticks = [theme.safe(name) for name in names]
    return figure.update_yaxes(
        tickvals=list(range(len(names))), ticktext=ticks, autorange="reversed", showgrid=False, zeroline=False
    )
