"""Treatments of uncertain data, and the making of scenarios."""
