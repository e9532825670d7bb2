"""Direct delivery: `model` says what a plan is, and `solving` finds the best one."""

from greenlane.flow.formulation import FlowFormulation

__all__ = ["FlowFormulation"]
