"""Pilots, drifts, budgets, the time grid, and the choice of method."""
