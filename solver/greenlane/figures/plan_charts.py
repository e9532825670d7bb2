"""Charts of one plan: how goods flow, a tour's load, and the solve itself."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import plotly.graph_objects as go

from greenlane.analysis.wording import node_names
from greenlane.figures import theme
from greenlane.figures.selection import EVERYTHING, Selection, kinds, site_colours
from greenlane.plan import Plan, Tour
from greenlane.study.model import Study

_MOST_NAMED_CUSTOMERS = 12
_MOST_NAMED_STOPS = 25


def sankey(study: Study, plan: Plan, selection: Selection = EVERYTHING) -> go.Figure:
    """Goods by echelon. Where customers are many, those of each source are drawn as one."""
    name, kind, colour = node_names(study), kinds(study), site_colours(study, plan)
    moves = [
        (move.origin, move.destination, move.mode, move.quantity) for move in selection.movements(study, plan)
    ]
    served: dict[str, set[str]] = defaultdict(set)
    for origin, destination, _, _ in moves:
        if kind[destination] == "customer":
            served[origin].add(destination)
    grouped = len(set().union(*served.values())) > _MOST_NAMED_CUSTOMERS
    # A node is a site or a customer, or (with True) all customers of that site.
    links: dict[tuple[tuple[str, bool], tuple[str, bool], str], float] = defaultdict(float)
    for origin, destination, mode, quantity in moves:
        target = (origin, True) if grouped and kind[destination] == "customer" else (destination, False)
        links[(origin, False), target, mode] += quantity
    nodes = {node: number for number, node in enumerate(dict.fromkeys(n for link in links for n in link[:2]))}
    figure = go.Figure(
        go.Sankey(
            valueformat=",.2~f",
            valuesuffix=f" {theme.safe(study.settings.unit)}",
            textfont={"shadow": "none", "size": 13},
            node={
                "label": [
                    theme.count(len(served[id]), "customer") if group else theme.safe(name[id])
                    for id, group in nodes
                ],
                "color": [colour.get(id, theme.MUTED) for id, _ in nodes],
                "line": {"width": 0},
                "pad": 14,
                "thickness": 14,
            },
            link={
                "source": [nodes[link[0]] for link in links],
                "target": [nodes[link[1]] for link in links],
                "value": list(links.values()),
                "label": [f"By {theme.safe(link[2])}" for link in links],
                "color": [theme.rgba(colour.get(link[0][0], theme.MUTED), 0.3) for link in links],
            },
        )
    )
    return theme.style(figure, height=min(max(320, 22 * len(nodes)), 800), legend=False)


def tour_load(study: Study, tour: Tour, colour: str = theme.COST) -> go.Figure:
    """The load on board along the way."""
    name = node_names(study)
    places = [theme.safe(name[id]) for id in (tour.depot, *tour.stops, tour.end)]
    left = [max(tour.load - delivered, 0) for delivered in accumulate(tour.deliveries, initial=0.0)]
    figure = go.Figure(
        go.Scatter(
            x=list(accumulate(tour.legs, initial=0.0)),
            y=[*left, 0],
            text=places,
            mode="lines+markers" + "+text" * (len(places) <= _MOST_NAMED_STOPS),
            textposition=[*["top right"] * (len(places) - 1), "bottom left"],
            cliponaxis=False,
            line={"shape": "hv", "color": colour},
            fill="tozeroy",
            fillcolor=theme.rgba(colour, 0.15),
            hovertemplate="%{text}, at %{x:,.1f} km: leaves with %{y:,.2~f}<extra></extra>",
        )
    )
    load = theme.label("Load on board", "{unit}", study.settings)
    figure.update_yaxes(range=[-0.1 * tour.load, 1.1 * tour.load])
    return theme.style(figure, "Distance driven (km)", load, height=340, legend=False)


def convergence(
    history: Sequence[tuple[float, float | None, float | None]], seconds: float, height: int = 300
) -> go.Figure:
    """The best plan and the bound over time, from (seconds, best, bound)."""
    samples = [*history, (max(seconds, history[-1][0]), *history[-1][1:])] if history else []
    figure = go.Figure()
    for column, name, colour in ((1, "Best plan", theme.COST), (2, "Bound", theme.CARBON)):
        figure.add_scatter(
            x=[sample[0] for sample in samples],
            y=[sample[column] for sample in samples],
            name=name,
            mode="lines",
            line={"shape": "hv", "color": colour},
            hovertemplate="%{y:,.6~r} after %{x:.1f} s",
        )
    return theme.style(figure, "Time (s)", "Objective", height=height)
