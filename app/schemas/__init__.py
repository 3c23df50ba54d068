"""The Pydantic models of the HTTP contract."""
