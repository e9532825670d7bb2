"""Policies side by side, and the cost structure along a sweep of cap-and-trade."""

from itertools import pairwise

import plotly.graph_objects as go

from greenlane.analysis.carbon.allowances import TradePoint, TradeSweep
from greenlane.analysis.carbon.targets import TargetComparison
from greenlane.figures import theme
from greenlane.figures.carbon_words import POLICY_NAMES
from greenlane.figures.sweeps import setting_label
from greenlane.study.settings import Settings


def _bar(name: str, x: list, y: list[float], colour: str) -> go.Bar:
    return go.Bar(
        name=name, x=x, y=y, marker_color=colour, hovertemplate=name + ": %{y:,.6~r}<extra></extra>"
    )


def _totals(name: str, x: list, y: list[float], mode: str = "markers") -> go.Scatter:
    return go.Scatter(
        name=name,
        x=x,
        y=y,
        mode=mode,
        marker={"symbol": "diamond", "size": 10, "color": theme.BAD},
        hovertemplate=name + ": %{y:,.6~r}<extra></extra>",
    )


def burden_chart(result: TargetComparison, settings: Settings) -> go.Figure:
    """What each policy costs the company, beyond the plan with no policy."""
    outcomes = result.policies[1:]
    names = [POLICY_NAMES[outcome.policy] for outcome in outcomes]
    figure = go.Figure(
        _bar("Dearer logistics", names, [outcome.extra_cost for outcome in outcomes], theme.COST)
    )
    for payee, name, colour in (
        ("state", "To the state", theme.CARBON),
        ("market", "To the market", theme.RISK),
    ):
        paid = [outcome.payment if outcome.paid_to == payee else 0.0 for outcome in outcomes]
        if any(paid):
            figure.add_trace(_bar(name, names, paid, colour))
    figure.add_trace(_totals("In all", names, [outcome.extra_cost + outcome.payment for outcome in outcomes]))
    figure.update_layout(barmode="relative")
    return theme.style(figure, y=theme.label("Extra cost", "{currency}", settings), height=300)


def emissions_chart(result: TargetComparison) -> go.Figure:
    """What the network emits under each policy, against the target."""
    names = [POLICY_NAMES[outcome.policy] for outcome in result.policies]
    bought = [max(outcome.bought, 0.0) for outcome in result.policies]
    own = [outcome.co2 - tonnes for outcome, tonnes in zip(result.policies, bought, strict=True)]
    figure = go.Figure(_bar("Emitted", names, own, theme.CO2))
    if any(bought):
        figure.add_trace(_bar("Emitted, covered by purchases", names, bought, theme.rgba(theme.CO2, 0.4)))
    figure.add_hline(result.target, line={"color": theme.BAD, "dash": "dash"}, name="Target", showlegend=True)
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    return theme.style(figure, y="CO2 (t)", height=300)


def _along(result: TradeSweep) -> list[float]:
    return [point.cap if result.varied == "carbon_cap" else point.price for point in result.points]


def _site_cost(point: TradePoint) -> float:
    return sum(share.cost for share in point.breakdown if share.component == "sites")


def structure_chart(result: TradeSweep, settings: Settings) -> go.Figure:
    """Sites, running the network, and allowances, which count below zero where they are sold."""
    x, points = _along(result), result.points
    operations = [point.cost + point.risk_cost - _site_cost(point) for point in points]
    figure = go.Figure(
        [
            _bar("Sites", x, [_site_cost(point) for point in points], theme.colour(11)),
            _bar("Operations", x, operations, theme.COST),
            _bar("Allowances", x, [point.carbon_cost for point in points], theme.CARBON),
            _totals("Total", x, [point.total for point in points], "lines+markers"),
        ]
    )
    figure.update_layout(barmode="relative")
    y = theme.label("Cost", "{currency}", settings)
    return theme.style(figure, x=setting_label(result.varied, settings), y=y, height=330)


def response_chart(result: TradeSweep, settings: Settings) -> go.Figure:
    """CO2 along the sweep, beside that of the plan that ignores the policy."""
    x, points = _along(result), result.points
    changed = [False, *(before.plan != point.plan for before, point in pairwise(points))]
    figure = go.Figure(
        go.Scatter(
            name="Best plan",
            x=x,
            y=[point.co2 for point in points],
            mode="lines+markers",
            line={"color": theme.CO2},
            marker={
                "size": [12 if change else 7 for change in changed],
                "symbol": ["diamond" if change else "circle" for change in changed],
            },
            hovertext=[
                f"Plan {point.plan + 1} at {theme.safe(theme.money(point.price, settings))} a tonne<br>"
                f"CO2 {theme.tonnes(point.co2)}"
                for point in points
            ],
            hoverinfo="text",
        )
    )
    line = {"color": theme.MUTED, "dash": "dash"}
    ignoring = [result.co2_ignoring] * len(x)
    figure.add_scatter(
        name="Plan that ignores the policy", x=x, y=ignoring, mode="lines", line=line, hoverinfo="skip"
    )
    return theme.style(figure, x=setting_label(result.varied, settings), y="CO2 (t)", height=330)
