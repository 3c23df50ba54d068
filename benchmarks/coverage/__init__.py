"""How often the intervals cover the exact value."""
