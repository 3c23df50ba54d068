"""From a request to a problem for the core, and from the core's state to a result."""
