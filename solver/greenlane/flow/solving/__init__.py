"""Solving the model's matrix with HiGHS. docs/methods/flow.md explains how the parts fit."""
