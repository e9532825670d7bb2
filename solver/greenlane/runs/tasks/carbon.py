"""A policy analyst's questions."""

TASKS = {
    "price_ladder": "greenlane.analysis.carbon.abatement:price_ladder",
    "target": "greenlane.analysis.carbon.targets:reach_target",
    "best_tax": "greenlane.analysis.carbon.performance:best_taxes",
    "trade_sweep": "greenlane.analysis.carbon.allowances:sweep_trade",
    "fronts": "greenlane.analysis.carbon.fronts:trace_fronts",
    "weights": "greenlane.analysis.carbon.weights:sweep_weights",
    "sweep": "greenlane.analysis.sweeps:sweep",
}
