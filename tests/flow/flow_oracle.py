"""The optimum of a small case by enumeration, with one plain linear program for each choice.

It shares no code with greenlane.flow, and has none of its bounds, links or dual forms.
"""

from collections import defaultdict
from itertools import combinations, product
from math import floor, inf, isfinite

import numpy as np
from scipy.optimize import linprog

from greenlane.goal import CO2, COST, HOURS, Total


def best_value(case, goal):
    return min((design_value(case, goal, design) for design in designs(case)), default=inf)


def designs(case):
    """Each allowed {site: option number}."""
    nodes, options, settings = case.nodes, case.options, case.settings
    choices = []
    for site in np.unique(options.site):
        own = [] if nodes.status[site] == "closed" else list(np.flatnonzero(options.site == site))
        must_open = own and (nodes.status[site] == "open" or not nodes.selectable[site])
        choices.append(own if must_open else [None, *own])
    for picks in product(*choices):
        design = {options.site[option]: option for option in picks if option is not None}
        depots = sum(nodes.kind[site] == "depot" for site in design)
        paid = [option for site, option in design.items() if nodes.kind[site] != "supplier"]
        outlay = sum(options.opening_cost[option] + options.fixed_cost[option] for option in paid)
        most_depots = inf if settings.max_depots is None else settings.max_depots
        if (settings.min_depots or 0) <= depots <= most_depots and outlay <= (settings.budget or inf):
            yield design


def design_value(case, goal, design):
    lanes, is_customer = case.lanes, case.nodes.kind == "customer"
    usable = [
        lane
        for lane, (origin, end) in enumerate(zip(lanes.origin, lanes.destination, strict=True))
        if origin in design and (end in design or is_customer[end])
    ]
    scenarios, periods = case.follows.shape
    gated = [
        (s, t, lane) for s, t in np.ndindex(scenarios, periods) for lane in usable if lanes.min_flow[lane]
    ]
    buyers = list(product(range(scenarios), np.flatnonzero(is_customer)))
    origins = [
        {lanes.origin[lane] for lane in usable if lanes.destination[lane] == n} or {None} for _, n in buyers
    ]
    best = inf
    for sources in product(*origins) if case.settings.sourcing == "single" else [None]:
        source = dict(zip(buyers, sources, strict=True)) if sources else {}
        for shut in product((False, True), repeat=len(gated)):
            program = _Program(case, design)
            for s, t in np.ndindex(scenarios, periods):
                running = [
                    lane
                    for lane in usable
                    if source.get((s, lanes.destination[lane]), lanes.origin[lane]) == lanes.origin[lane]
                    and not ((s, t, lane) in gated and shut[gated.index((s, t, lane))])
                ]
                program.add_period(s, t, running)
            best = min(best, program.solve(goal))
    return best


class _Program:
    """A linear form is a list of (variable's key, coefficient); the key None is the constant."""

    def __init__(self, case, design):
        self.case, self.design = case, design
        self.at_most_zero, self.zero, self.totals = [], [], defaultdict(list)

    def add_period(self, s, t, running):
        case, lanes, goods = self.case, self.case.lanes, self.case.goods
        items = range(len(goods.names))
        cost, co2, hours = (self.totals[Total(measure, s, t)] for measure in (COST, CO2, HOURS))
        arriving, leaving, bills = defaultdict(list), defaultdict(list), {True: [], False: []}
        for lane in running:
            origin, end, factor = lanes.origin[lane], lanes.destination[lane], case.freight_factor[s, t]
            flows = [(("flow", s, t, lane, p), p) for p in items]
            for key, p in flows:
                leaving[origin, p].append((key, 1))
                arriving[end, p].append((key, 1))
                freight = (lanes.unit_cost[lane] + lanes.haul_cost[lane] * goods.weight[p]) * factor
                cost.append((key, freight + case.nodes.receive_cost[end]))
                emitted = lanes.unit_co2[lane] + lanes.haul_co2[lane] * goods.weight[p]
                co2.append((key, emitted + case.nodes.receive_co2[end]))
                hours.append((key, lanes.hours[lane] * goods.weight[p]))
            volume = [(key, goods.volume[p]) for key, p in flows]
            self.limit(volume, lanes.max_flow[lane])
            self.limit(_times(-1, volume), -lanes.min_flow[lane])
            bill = [(key, lanes.haul_cost[lane] * goods.weight[p] * factor) for key, p in flows]
            bills[bool(case.nodes.kind[end] == "customer")].append(bill)
        self.add_surcharge(s, t, case.delivery_budget, bills[True], "delivery")
        self.add_surcharge(s, t, case.inbound_budget, bills[False], "inbound")
        for n, p in product(case.nodes.of_kind("customer"), items):
            short = [(("short", s, t, n, p), 1)] if isfinite(case.shortage_cost[s, t, n, p]) else []
            cost += _times(case.shortage_cost[s, t, n, p], short)
            self.zero.append([*arriving[n, p], *short, (None, -case.demand[s, t, n, p])])
        for site in self.design:
            self.add_site(s, t, site, arriving, leaving)

    def add_site(self, s, t, n, arriving, leaving):
        case, goods, options, o = self.case, self.case.goods, self.case.options, self.design[n]
        kind, factor, items = case.nodes.kind[n], case.capacity_factor[s, t, n], range(len(goods.names))
        cost, co2 = self.totals[Total(COST, s, t)], self.totals[Total(CO2, s, t)]
        cost.append((None, options.fixed_cost[o] + (options.opening_cost[o] if t == 0 else 0)))
        co2.append((None, options.fixed_co2[o]))
        handled = {p: ("handled", s, t, n, p) for p in items if kind == "supplier" or goods.is_product[p]}
        for p, key in handled.items():
            cost.append((key, options.unit_cost[o] + options.make_cost[o, p] + goods.supply_cost[n, p]))
            co2.append((key, options.unit_co2[o] + options.make_co2[o, p] + goods.supply_co2[n, p]))
        size = [(key, goods.volume[p] if kind == "depot" else 1) for p, key in handled.items()]
        self.limit(size, options.capacity[o] * factor if factor else 0)
        self.limit(
            [(key, options.make_hours[o, p]) for p, key in handled.items()],
            options.capacity_hours[o] * (factor or 1),
        )
        for p in items:
            own = [(handled[p], 1)] if p in handled else []
            if kind == "supplier":
                self.limit(own, goods.supply_capacity[n, p] * (factor or 1))
                self.zero.append(own + _times(-1, leaving[n, p]))
                continue
            after = [(("stock", s, t, n, p), 1)] if goods.may_stock[n, p] else []
            before = [(("stock", s, t - 1, n, p), 1)] if after and t else [(None, goods.opening_stock[n, p])]
            if own:
                comes, goes = own, leaving[n, p]
                is_bought = not case.starts_at_depots if kind == "depot" else goods.pass_through
                self.zero.append(arriving[n, p] + _times(-is_bought, own))
            else:
                comes = arriving[n, p] if kind == "plant" and goods.recipe[:, p].any() else []
                goes = [(key, goods.recipe[made, p]) for made, key in handled.items() if kind == "plant"]
                self.zero += [leaving[n, p], [] if comes else arriving[n, p]]
                if case.settings.buy_what_is_used:
                    self.limit(goes + _times(-1, comes), 0)
            self.zero.append(before + comes + _times(-1, goes + after))
            self.limit(_times(goods.safety_stock[n, p], goes) + _times(-1, after), 0)
            cost += _times(goods.holding_cost[n, p] / 2, before + after)

    def add_surcharge(self, s, t, budget, bills, name):
        """At least the rise of every choice of lanes."""
        whole, key = min(floor(budget.gamma), len(bills)), ("surcharge", s, t, name)
        if not budget.applies:
            return
        self.totals[Total(COST, s, t)].append((key, 1))
        for chosen in combinations(range(len(bills)), whole):
            rise = [term for lane in chosen for term in bills[lane]]
            for last in [bill for lane, bill in enumerate(bills) if lane not in chosen] or [[]]:
                self.limit([*_times(budget.deviation, rise + _times(budget.gamma % 1, last)), (key, -1)], 0)

    def limit(self, form, most):
        if isfinite(most):
            self.at_most_zero.append([*form, (None, -most)])

    def solve(self, goal):
        program = goal.program()
        objective = self.expand(program.objective)
        unequal = self.at_most_zero + [self.expand(row) for row in program.rows]
        keys = {key: None for form in (objective, *unequal, *self.zero) for key, _ in form}
        equal = self.zero + list(self.copies(keys))
        place = {key: number for number, key in enumerate(keys)}

        def array(forms):
            rows = np.zeros((len(forms), len(place)))
            for row, form in zip(rows, forms, strict=True):
                for key, coefficient in form:
                    row[place[key]] += coefficient
            return rows

        bounds = [(1, 1) if key is None else (None if key[0] == "extra" else 0, None) for key in keys]
        sides = array(unequal), np.zeros(len(unequal)), array(equal), np.zeros(len(equal))
        result = linprog(array([objective])[0], *sides, bounds=bounds)
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else inf

    def expand(self, row):
        form = [(None, row.constant)]
        for term, weight in row.terms.items():
            form += _times(weight, self.totals[term] if isinstance(term, Total) else [(("extra", term), 1)])
        return form

    def copies(self, keys):
        """A scenario decides as the one that it follows; a decision that only one of them has is 0."""
        for key in keys:
            if key and key[0] in ("flow", "handled", "stock"):
                name, s, t, *rest = key
                for other in np.flatnonzero(self.case.follows[:, t] == self.case.follows[s, t]):
                    twin = (name, other, t, *rest)
                    yield [(key, 1), (twin, -1)] if twin in keys else [(key, 1)]


def _times(factor, form):
    return [(key, factor * coefficient) for key, coefficient in form]
