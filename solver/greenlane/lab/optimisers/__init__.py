"""Metaheuristics that minimise a function over the unit box. Each runs until its trial's budget is spent."""
