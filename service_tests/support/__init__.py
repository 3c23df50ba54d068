"""Real processes for the tests: Neyman's own, and a PostgreSQL cluster."""
