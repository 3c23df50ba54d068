"""A request with `solve`: a search on small runs, and then whole runs on common draws."""
