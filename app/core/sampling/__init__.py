"""A plan as draws: points, path construction, the proposal and pre-integration."""
