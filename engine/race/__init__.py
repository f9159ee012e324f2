"""Holds methods to their budgets, has their points evaluated, and tells of each evaluation."""
