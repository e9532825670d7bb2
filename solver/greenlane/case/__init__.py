"""A study made crisp and numeric, ready for a formulation or the audit."""
