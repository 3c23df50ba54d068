"""A chain of option quotes, as exchanges and data sites export it."""
