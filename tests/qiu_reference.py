"""A regret analysis of Qiu's case beside the independently computed values of expected/qiu2019.json."""

MONEY, REGRET, TONNES = 0.01, 1e-7, 0.1


def design(plan):
    return sorted("-".join(filter(None, [site.id, site.option])) for site in plan.sites)


def differences(result, known):
    """A line for each figure that is not as known."""
    steps = known["frontier"]["steps"]
    pairs = [
        ("status", (result.status, result.complete), ("optimal", True), None),
        ("expected cost", result.expected.total, known["stochastic_optimum"], MONEY),
        ("wait and see", result.wait_and_see, known["wait_and_see"], MONEY),
        ("EVPI", result.evpi, known["evpi"], MONEY),
        ("VSS", result.vss, known["vss"], MONEY),
        ("mean-value sites", design(result.mean_value), sorted(known["mean_value"]["design"]), None),
        ("least limit", result.least_limit, known["p_lower"], REGRET),
        ("greatest limit", result.greatest_limit, known["p_upper"], REGRET),
        (
            "steps",
            [design(step.plan) for step in result.steps],
            [sorted(step["design"]) for step in steps],
            None,
        ),
        ("scenarios", len(result.optima), len(known["scenario_optima"]), None),
    ]
    for step, other in zip(result.steps, steps, strict=False):
        pairs += [("a step's limit", step.limit, other["p"], REGRET)]
        pairs += [("a step's cost", step.total, other["expected_cost"], MONEY)]
    for optimum, other in zip(result.optima, known["scenario_optima"].values(), strict=False):
        pairs += [(f"optimum {optimum.scenario}", optimum.total, other["cost"], MONEY)]
        pairs += [(f"CO2 of optimum {optimum.scenario}", optimum.plan.co2, other["emissions"], TONNES)]
    for name, step in zip(("min_regret", "stochastic"), result.steps[:1] + result.steps[-1:], strict=False):
        for row, other in zip(step.plan.scenarios, known[name]["scenarios"].values(), strict=True):
            pairs += [(f"{name} cost in {row.scenario}", row.total, other["cost"], MONEY)]
            pairs += [(f"{name} regret in {row.scenario}", row.regret, other["regret"], REGRET)]
    return [
        f"{name}: {ours} for {theirs}"
        for name, ours, theirs, slack in pairs
        if (ours != theirs if slack is None or ours is None else abs(ours - theirs) > slack)
    ]
