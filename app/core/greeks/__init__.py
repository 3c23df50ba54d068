"""Greeks, as finite differences across bumped markets on the same draws."""
