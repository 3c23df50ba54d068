"""Durable jobs on DBOS. Importing this package does not import DBOS, which is slow to load."""

from app.jobs.engine import Jobs, JobsConfig
from app.jobs.errors import StoreLockedError

__all__ = ["Jobs", "JobsConfig", "StoreLockedError"]
