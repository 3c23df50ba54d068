"""Models with a few parameters, fitted to quoted options through their transforms."""
