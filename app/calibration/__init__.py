"""A model fitted to quotes: from a request to its result."""
