"""Policies side by side, and the cost structure along a sweep of cap-and-trade."""

from itertools import pairwise

import plotly.graph_objects as go

from greenlane.analysis.carbon.allowances import TradePoint, TradeSweep
from greenlane.analysis.carbon.targets import TargetComparison
from greenlane.figures import theme
from greenlane.figures.carbon_words import POLICY_NAMES
from greenlane.figures.sweeps import setting_label
from greenlane.plan import Plan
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
    figure = go.Figure(_bar("Logistics", names, [outcome.extra_cost for outcome in outcomes], theme.COST))
    for payee, name, colour in (
        ("state", "To the state", theme.CARBON),
        ("market", "To or from the market", theme.RISK),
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
    for name, outcome in zip(names, result.policies, strict=True):
        figure.add_annotation(
            x=name, y=0, yshift=14, text=theme.number(outcome.co2), showarrow=False, font_color="white"
        )
    figure.add_hline(result.target, line={"color": theme.BAD, "dash": "dash"}, name="Target", showlegend=True)
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    return theme.style(figure, y="CO₂ (t)", height=300)


def _along(result: TradeSweep) -> list[float]:
    return [point.cap if result.varied == "carbon_cap" else point.price for point in result.points]


def _structure(plan: TradePoint | Plan) -> tuple[float, float]:
    """The cost of the sites, and that of running the network."""
    sites = sum(share.cost for share in plan.breakdown if share.component == "sites")
    return sites, (plan.cost or 0.0) + (plan.risk_cost or 0.0) - sites


def structure_chart(result: TradeSweep, settings: Settings, whole: bool = False) -> go.Figure:
    """Costs as changes from the plan with no policy, or `whole`. Allowances sold count below zero."""
    x, points = _along(result), result.points
    sites, operations = (0.0, 0.0) if whole or result.ignoring is None else _structure(result.ignoring)
    base = sites + operations
    figure = go.Figure(
        [
            _bar("Sites", x, [_structure(point)[0] - sites for point in points], theme.colour(11)),
            _bar("Operations", x, [_structure(point)[1] - operations for point in points], theme.COST),
            _bar("Allowances", x, [point.carbon_cost for point in points], theme.CARBON),
            _totals("Total", x, [point.total - base for point in points], "lines+markers"),
        ]
    )
    figure.add_scatter(
        name="If ignored",
        x=x,
        y=[None if point.total_ignoring is None else point.total_ignoring - base for point in points],
        mode="lines",
        line={"color": theme.MUTED, "dash": "dash"},
        hovertemplate="Total of the plan that ignores the policy: %{y:,.6~r}<extra></extra>",
    )
    figure.update_layout(barmode="relative")
    y = theme.label("Cost" if whole else "Change from no policy", "{currency}", settings)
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
                f"CO₂ {theme.tonnes(point.co2)}"
                for point in points
            ],
            hoverinfo="text",
        )
    )
    line = {"color": theme.MUTED, "dash": "dash"}
    ignoring = [result.ignoring and result.ignoring.co2] * len(x)
    figure.add_scatter(
        name="Plan that ignores the policy", x=x, y=ignoring, mode="lines", line=line, hoverinfo="skip"
    )
    return theme.style(figure, x=setting_label(result.varied, settings), y="CO₂ (t)", height=330)
