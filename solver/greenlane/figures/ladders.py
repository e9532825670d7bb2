"""The carbon-price ladder, and the abatement cost curve that it implies."""

import textwrap
from collections.abc import Sequence
from math import log10
from typing import Any

import numpy as np
import plotly.graph_objects as go

from greenlane.analysis.carbon.abatement import Abatement
from greenlane.analysis.carbon.performance import BestTaxes
from greenlane.analysis.ladders import Ladder
from greenlane.figures import theme
from greenlane.study.factors import CarbonPrice
from greenlane.study.settings import Settings

# Prices that span more than this factor get a logarithmic axis, or the low steps would vanish.
WIDE_SPAN = 150
MOST_NUMBERED = 20
CLICK_POINTS = 60
# A chart whose points can be clicked would otherwise fade all the others.
UNFADED: dict[str, Any] = {"unselected": {"marker": {"opacity": 1}, "textfont": {"color": theme.MUTED}}}


def price_label(name: str, settings: Settings, logarithmic: bool = False) -> str:
    return theme.label(name, "{currency}/t" + (", log scale" if logarithmic else ""), settings)


def wrapped(text: str, width: int) -> str:
    return "<br>".join(map(theme.safe, textwrap.wrap(text, width)))


def ring(co2_or_price: float, height: float) -> go.Scatter:
    """Marks the plan that is shown beside a chart."""
    marker = {"size": 22, "color": "rgba(0,0,0,0)", "line": {"color": theme.CARBON, "width": 3}}
    return go.Scatter(
        x=[co2_or_price],
        y=[height],
        mode="markers",
        marker=marker,
        hoverinfo="skip",
        showlegend=False,
        **UNFADED,
    )


def _is_wide(prices: Sequence[float]) -> bool:
    positive = [price for price in prices if price > 0]
    return len(positive) > 1 and max(positive) > WIDE_SPAN * float(np.quantile(positive, 0.3, method="lower"))


def ladder_chart(
    ladder: Ladder, settings: Settings, chosen: int | None = None, references: Sequence[CarbonPrice] = ()
) -> go.Figure:
    """CO2 against the price. Every point of a step carries that step's position as its custom data."""
    steps = ladder.steps
    edges = [*(step.price for step in steps), max(ladder.max_price, steps[-1].price) or 1.0]
    logarithmic = _is_wide(edges[:-1])
    if logarithmic:
        edges[0] = edges[1] / 4
    levels = [step.co2 for step in steps]
    proven = ladder.status == "optimal" and ladder.exact
    hints = [
        f"<b>Step {number + 1}: from {theme.safe(theme.money(step.price, settings))} a tonne</b><br>"
        f"CO2 {theme.tonnes(step.co2)}<br>Logistics cost {theme.safe(theme.money(step.cost, settings))}"
        for number, step in enumerate(steps)
    ]
    line = {"shape": "hv", "color": theme.CO2, "width": 3, "dash": "solid" if proven else "dot"}
    figure = go.Figure(
        go.Scatter(x=edges, y=[*levels, levels[-1]], mode="lines", line=line, hoverinfo="skip")
    )

    # Lines take no clicks, so unseen points lie along each step.
    along = (np.geomspace if logarithmic else np.linspace)(edges[0], edges[-1], CLICK_POINTS)
    owners = np.searchsorted(edges[1:-1], along, side="right").tolist()
    figure.add_scatter(
        x=along.tolist(),
        y=[levels[owner] for owner in owners],
        customdata=[[owner] for owner in owners],
        hovertext=[hints[owner] for owner in owners],
        hoverinfo="text",
        mode="markers",
        marker={"size": 10, "color": "rgba(0,0,0,0)"},
    )
    figure.add_scatter(
        name="Steps",
        x=edges[:-1],
        y=levels,
        customdata=[[number] for number in range(len(steps))],
        hovertext=hints,
        hoverinfo="text",
        mode="markers",
        marker={"size": 11 if len(steps) <= MOST_NUMBERED else 7, "color": theme.CO2},
        cliponaxis=False,
        **UNFADED,
    )
    if chosen is not None:
        figure.add_trace(ring(edges[chosen], levels[chosen]))
    shown = [price for price in references if edges[0] <= price.price <= edges[-1]]
    _reference_lines(figure, shown, vertical=True)
    figure.update_xaxes(type="log" if logarithmic else "linear", dtick=1 if logarithmic else None)
    x = price_label("Carbon price", settings, logarithmic)
    return theme.style(figure, x=x, y="CO2 (t)", height=400, legend=bool(shown))


def _reference_lines(figure: go.Figure, prices: Sequence[CarbonPrice], vertical: bool) -> None:
    across = {"y0": 0, "y1": 1, "yref": "paper"} if vertical else {"x0": 0, "x1": 1, "xref": "paper"}
    ends = ("x0", "x1") if vertical else ("y0", "y1")
    for trace in figure.data:
        trace.showlegend = False
    for number, price in enumerate(prices):
        colour = (theme.BAD, theme.RISK)[number % 2]
        figure.add_shape(
            type="rect" if price.high > price.price else "line",
            line={"color": colour, "width": 1.5, "dash": "dash"},
            fillcolor=theme.rgba(colour, 0.15),
            name=theme.safe(price.label),
            showlegend=True,
            **across,
            **dict(zip(ends, (price.price, price.high), strict=True)),
        )


def abatement_chart(curve: Abatement, settings: Settings) -> go.Figure:
    """A block is as wide as the tonnes that it saves, and as high as the cost of each."""
    blocks = curve.blocks
    heights = [block.cost_per_tonne for block in blocks]
    logarithmic = _is_wide(heights)
    middles = [block.abated_before + block.tonnes / 2 for block in blocks]
    figure = go.Figure(
        go.Bar(
            x=middles,
            y=heights,
            width=[block.tonnes for block in blocks],
            marker={
                "color": [theme.rgba(theme.CO2, 0.55 if n % 2 else 0.85) for n in range(len(blocks))],
                "line": {"color": theme.CO2, "width": 1},
            },
            hovertext=[
                f"<b>{number}. {wrapped(', '.join(block.changes) or block.label, 50)}</b><br>"
                f"Saves {theme.tonnes(block.tonnes)} at "
                f"{theme.safe(theme.money(block.cost_per_tonne, settings))} a tonne"
                for number, block in enumerate(blocks, 1)
            ],
            hoverinfo="text",
        )
    )
    for number, (block, middle, height) in enumerate(zip(blocks, middles, heights, strict=True), 1):
        share = block.tonnes / curve.tonnes
        if share > 0.012 and (height > 0 or not logarithmic):
            # Only a wide block has room for its words; the table beside the chart has them all.
            words = f"<br>{wrapped(block.label, int(125 * share))}" if share > 0.11 else ""
            figure.add_annotation(
                x=middle,
                y=log10(height) if logarithmic else height,
                text=f"<b>{number}</b>{words}",
                yanchor="bottom",
                showarrow=False,
                font={"size": 11},
            )
    _reference_lines(figure, curve.reference_prices, vertical=False)
    figure.update_yaxes(type="log" if logarithmic else "linear", dtick=1 if logarithmic else None)
    figure.update_xaxes(range=[0, 1.01 * curve.tonnes])
    y = price_label("Cost of a tonne", settings, logarithmic)
    return theme.style(figure, x="CO2 saved (t)", y=y, height=400, legend=bool(curve.reference_prices))


def best_tax_chart(result: BestTaxes, settings: Settings) -> go.Figure:
    """The performance of the best tax at each confidence level, with its rate above the bar."""
    rates = [rate for rate in result.rates if rate.performance is not None]
    figure = go.Figure(
        go.Bar(
            x=["This study" if rate.confidence is None else theme.percent(rate.confidence) for rate in rates],
            width=0.6 if len(rates) > 1 else 0.2,
            y=[rate.performance for rate in rates],
            text=[
                f"<b>{theme.percent(rate.performance, 2)}</b><br>"
                f"at {theme.safe(theme.money(rate.price, settings))}/t"
                for rate in rates
            ],
            textposition="outside",
            cliponaxis=False,
            hoverinfo="skip",
            marker={
                "color": theme.CO2,
                "pattern": {"shape": ["" if rate.status == "optimal" else "/" for rate in rates]},
            },
        )
    )
    figure.update_xaxes(type="category")
    figure.update_yaxes(tickformat=".0%", range=[0, 1.15], tickvals=[0, 0.25, 0.5, 0.75, 1])
    return theme.style(
        figure,
        x="Confidence level" * (result.rates[0].confidence is not None),
        y="Share of the possible cut",
        height=320,
        legend=False,
    )
