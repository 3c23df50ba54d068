"""Contracts, one a file: the dates that each looks at, and what it pays on a path."""
