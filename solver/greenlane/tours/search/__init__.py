"""A heuristic for location-routing on plain arrays; docs/methods/tour-search.md describes it."""

from greenlane.tours.search.problem import Problem, Route, Sites, Solution, VehicleType, Workload
from greenlane.tours.search.race import Search
from greenlane.tours.search.readiness import is_compiled, warm_up

__all__ = [
    "Problem",
    "Route",
    "Search",
    "Sites",
    "Solution",
    "VehicleType",
    "Workload",
    "is_compiled",
    "warm_up",
]
