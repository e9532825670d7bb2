"""The answers to a planner's questions, in sentences. All of it is plain text, not yet escaped."""

from collections.abc import Iterable

from greenlane.analysis.planning.baseline import savings
from greenlane.analysis.planning.greenfield import Proposal
from greenlane.analysis.planning.serving import Serving
from greenlane.analysis.wording import listed
from greenlane.figures import theme
from greenlane.plan import Plan
from greenlane.study.settings import Settings

# A difference below this share is the solver's rounding.
NOISE = 1e-7
UNITS = ("currency", "unit", "period")
_PLAINLY = {
    "trade": "cap-and-trade",
    "weighted": "a weighted compromise",
    "ideal": "closest to the ideal",
    "chance": "demand covered by probability",
    "fuzzy": "a fuzzy range covered",
    "fuzzy_mean": "the average of a fuzzy range",
    "expected": "best on average over scenarios",
    "p_robust": "limited regret over scenarios",
    "regret": "least worst regret over scenarios",
    "cvar": "best in the worst scenarios",
}


def comparison(before: Plan, after: Plan, settings: Settings, subject: str, reference: str) -> str:
    """For example "This plan costs 2 million EUR (9%) less than today, and emits 80 t (1%) more."."""
    saved = savings(before, after)
    money = _change(theme.money(abs(saved.money), settings, short=True), saved.money, before.total)
    co2 = _change(theme.tonnes(abs(saved.co2)), saved.co2, before.co2 or 0.0)
    cost = f"{money} than" if money else "the same as"
    return f"{subject} costs {cost} {reference}, and emits {co2 or 'the same'}."


def conditions(settings: Settings, plan: Plan) -> str:
    """The carbon policy and the treatment of uncertainty, for a reader who cannot see the sidebar."""
    terms = []
    if prices := _span(result.price for result in plan.periods):
        terms.append(" ".join(filter(None, [prices, settings.currency, "a tonne"])))
    if caps := _span(result.cap for result in plan.periods):
        terms.append(f"a cap of {caps} t")
    policy = _PLAINLY.get(settings.policy, settings.policy) + (f" ({', '.join(terms)})" if terms else "")
    sure = settings.uncertainty in ("chance", "fuzzy", "cvar")
    treatment = _PLAINLY.get(settings.uncertainty, settings.uncertainty)
    treatment += f" ({theme.percent(settings.confidence)} confidence)" * sure
    return f"Carbon policy: {policy}. Treatment of uncertainty: {treatment}."


def unlike_units(first: Settings, second: Settings) -> str:
    """A warning where two studies' figures cannot be set against each other."""
    pairs = ((name, getattr(first, name), getattr(second, name)) for name in UNITS)
    unlike = [f'{name} ("{one}" and "{other}")' for name, one, other in pairs if one != other]
    return (
        f"These two differ in their {listed(unlike)}, so their figures may not be comparable."
        if unlike
        else ""
    )


def cost_to_serve(serving: Serving, settings: Settings) -> str:
    served = [customer for customer in serving.customers if customer.delivered]
    if not served:
        return "This plan delivers nothing."
    ranked = sorted(served, key=lambda customer: customer.total / customer.delivered)
    low, high = (
        f"{theme.money(each.total / each.delivered, settings)} ({each.name})"
        for each in (ranked[0], ranked[-1])
    )
    delivered = sum(customer.delivered for customer in served)
    cost = theme.money(sum(customer.total for customer in serving.customers) / delivered, settings)
    co2 = theme.number(1000 * sum(customer.co2 for customer in serving.customers) / delivered)
    spread = f", from {low} to {high}" if len(served) > 1 else ""
    return f"Delivering 1 {settings.unit} emits {co2} kg CO₂e and costs {cost} on average{spread}."


def best_number(proposal: Proposal, settings: Settings) -> str:
    best = proposal.best
    if best is None:
        return (
            "No number of depots gave a plan."
            if proposal.choices
            else "Sites are proposed, and not yet solved."
        )
    outcome = f"{theme.money(best.plan.total, settings, short=True)} and {theme.tonnes(best.plan.co2)} CO₂e"
    outcome = outcome if settings.currency else f"a cost of {outcome}"
    verb = "is" if best.depots == 1 else "are"
    more = (
        " More might be cheaper still."
        if best is proposal.choices[-1] and best.depots < len(proposal.sites)
        else ""
    )
    return f"{theme.count(best.depots, 'depot')} {verb} the cheapest of those tried: {outcome}.{more}"


def proposal_proof(proposal: Proposal) -> str:
    quality = "proven best" if proposal.status == "optimal" else "the best found, not proven best,"
    sites = theme.count(len(proposal.sites), "proposed site")
    return (
        f"Each plan is {quality} among {sites} and any in the study. "
        "The sites are centres of demand: check land, roads and labour before you choose one."
    )


def _change(amount: str, saved: float, base: float) -> str:
    if abs(saved) <= NOISE * max(abs(base), 1e-3):
        return ""
    share = f" ({theme.percent(abs(saved) / base)})" if base > 0 else ""
    return f"{amount}{share} {'less' if saved > 0 else 'more'}"


def _span(values: Iterable[float | None]) -> str:
    """The one value, or the lowest and the highest where periods or scenarios differ."""
    known = sorted({value for value in values if value is not None})
    return " to ".join(map(theme.number, known if len(known) < 2 else (known[0], known[-1])))
