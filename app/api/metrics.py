"""The Prometheus metrics of a server process."""

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

REQUESTS = Counter(
    "neyman_http_requests", "Requests answered.", labelnames=["method", "route", "status"]
)
REQUEST_SECONDS = Histogram(
    "neyman_http_request_duration_seconds",
    "Time from a request's headers to the end of its answer.",
    labelnames=["route"],
    buckets=[0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120],
)
_DIRECT_RUNS = Gauge(
    "neyman_direct_runs", "Direct runs that are running or waiting.", labelnames=["state"]
)
RUNNING_RUNS = _DIRECT_RUNS.labels("running")
WAITING_RUNS = _DIRECT_RUNS.labels("waiting")
DIRECT_SAMPLES = Counter("neyman_direct_samples", "Paths drawn by direct runs.")
_JOBS = Gauge("neyman_jobs", "Unfinished jobs in the whole store.", labelnames=["status"])
_STORE_UP = Gauge("neyman_store_up", "1 if the job store can be used, else 0.")


def observe_store(job_counts: dict[str, int] | None, *, up: bool) -> None:
    """Record the jobs by status. None means that the store could not be read."""
    _STORE_UP.set(up)
    _JOBS.clear()
    for status, count in (job_counts or {}).items():
        _JOBS.labels(status).set(count)
