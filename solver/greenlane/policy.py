"""Carbon policies and criteria over scenarios, each written once as an expression in a plan's totals."""

from collections.abc import Sequence

from greenlane.case.model import Case
from greenlane.goal import CO2, COST, Expression, Limit, Linear, Max, Sum, TailMean, Total


def expected(case: Case, measure: int) -> Linear:
    """COST, CO2 or HOURS, summed over the periods and averaged over the scenarios."""
    return Linear(
        {
            Total(measure, scenario, period): float(probability)
            for scenario, probability in enumerate(case.probability)
            for period in range(len(case.periods))
        }
    )


def caps(case: Case) -> tuple[Limit, ...]:
    """Under a hard cap: CO2 <= cap, in each period of each scenario."""
    if case.settings.policy != "cap":
        return ()
    return tuple(
        Limit(Linear({Total(CO2, scenario, period): 1.0}), float(cap))
        for scenario in range(len(case.scenarios))
        for period, cap in enumerate(case.carbon_cap)
    )


def scenario_money(case: Case, scenario: int) -> Expression:
    """Cost, freight surcharge and carbon cost of one scenario."""
    parts: list[tuple[float, Expression]] = []
    for period in range(len(case.periods)):
        parts.append((1.0, Linear({Total(COST, scenario, period): 1.0})))
        if case.settings.policy in ("tax", "trade"):
            parts.append((1.0, _carbon_cost(case, scenario, period)))
    return Sum(tuple(parts))


def money(case: Case) -> Expression:
    """The expected value of `scenario_money`."""
    return Sum(_by_probability(case))


def tail_money(case: Case) -> Expression:
    """The mean money of the worst 1 - confidence of the scenarios."""
    return TailMean(_by_probability(case), 1 - case.settings.confidence)


def regret_limits(case: Case, optima: Sequence[float], most: float) -> tuple[Limit, ...]:
    """money <= (1 + most) x the scenario's own optimum, or <= optimum + most where regret is absolute."""
    relative = case.settings.regret_measure == "relative"
    return tuple(
        Limit(scenario_money(case, scenario), optimum * (1 + most) if relative else optimum + most)
        for scenario, optimum in enumerate(optima)
    )


def worst_regret(case: Case, optima: Sequence[float], base: float) -> Expression:
    """base x (1 + the greatest relative regret), or base + the greatest absolute regret.

    `base` gives it the size of a cost, which keeps a solver's tolerances meaningful.
    """
    relative = case.settings.regret_measure == "relative"
    return Max(
        tuple(
            Sum(((base / optimum, spent),)) if relative else Sum(((1.0, spent),), base - optimum)
            for (_, spent), optimum in zip(_by_probability(case), optima, strict=True)
        )
    )


def _by_probability(case: Case) -> tuple[tuple[float, Expression], ...]:
    return tuple(
        (float(share), scenario_money(case, number)) for number, share in enumerate(case.probability)
    )


def _carbon_cost(case: Case, scenario: int, period: int) -> Expression:
    """Tax: price x CO2. Trade: price x (CO2 - cap), where spare allowances sell at the sell price."""
    settings, emitted = case.settings, Total(CO2, scenario, period)
    price = float(case.carbon_price[scenario, period])
    if settings.policy == "tax":
        return Linear({emitted: price})
    cap = float(case.carbon_cap[period])
    price = max(price + settings.price_slope * cap, 0.0)
    buying = Linear({emitted: price}, -price * cap)
    if settings.sell_price is None or settings.sell_price >= price:
        return buying
    return Max((buying, Linear({emitted: settings.sell_price}, -settings.sell_price * cap)))
