"""A policy analyst's questions: targets, abatement costs, the best tax, allowances and compromises."""
