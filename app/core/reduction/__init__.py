"""Variance reduction: drifts, directions, the control variate, and the choice among them."""
