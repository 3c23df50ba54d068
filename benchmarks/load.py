"""Fifty clients beside a running job, on loopback: the answers, and how prompt /health stays."""

import json
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from typing import NamedTuple

import numpy as np

from benchmarks.tables import publish
from benchmarks.timing import clocked
from service_tests.support.measured import asian, sampled
from service_tests.support.processes import Server, serve
from service_tests.support.waiting import wait_until

CLIENTS = 50
SECONDS = 10
PROBE_PAUSE = 0.02


class Call(NamedTuple):
    status: int
    milliseconds: float


def main() -> None:
    with tempfile.TemporaryDirectory() as directory, serve(directory) as server:
        server.wait_ready()
        idle = keep_calling(server, "/health", seconds=1, pause=PROBE_PAUSE)
        job = server.client.post("/jobs", json=sampled(asian(), samples=10**11)).headers["Location"]

        def job_samples() -> int:
            return (server.client.get(job).json()["progress"] or {}).get("samples", 0)

        before = wait_until(job_samples, "the job to run")
        (prices, probes), seconds = clocked(lambda: _load(server))
        job_paths = job_samples() - before

    statuses = Counter(call.status for call in prices)
    failures = sum(call.status >= 500 for call in prices + probes)
    figures = [
        ["Prices answered a second", statuses[200] / seconds],
        ["Answers with 429", statuses[429]],
        ["`/price`, median, ms", _percentile(prices, 50)],
        ["`/price`, 99th percentile, ms", _percentile(prices, 99)],
        ["Paths that the job simulated meanwhile", job_paths],
        ["`/health` at rest, median, ms", _percentile(idle, 50)],
        ["`/health`, median, ms", _percentile(probes, 50)],
        ["`/health`, 99th percentile, ms", _percentile(probes, 99)],
        ["Answers with 5xx", failures],
    ]
    publish(
        "load",
        ["Measure", "Value"],
        figures,
        note=f"For {SECONDS} s, {CLIENTS} clients each post the default Asian call again as soon "
        "as it is answered, while the same server runs a job and one more client asks `/health`. "
        "The server has its default settings and shares the machine with the clients.",
    )


def _load(server: Server) -> tuple[list[Call], list[Call]]:
    body = json.dumps(asian()).encode()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(keep_calling, server, "/price", body) for _ in range(CLIENTS)]
        probes = keep_calling(server, "/health", pause=PROBE_PAUSE)
    return [call for client in clients for call in client.result()], probes


def keep_calling(
    server: Server, path: str, body: bytes | None = None, seconds: float = SECONDS, pause: float = 0
) -> list[Call]:
    """With the standard library's client, which takes far less of the machine than httpx."""
    calls = []
    end = time.perf_counter() + seconds
    with closing(HTTPConnection(server.url.removeprefix("http://"), timeout=60)) as connection:
        while (started := time.perf_counter()) < end:
            method = "POST" if body else "GET"
            connection.request(method, path, body, {"Content-Type": "application/json"})
            response = connection.getresponse()
            response.read()
            calls.append(Call(response.status, 1000 * (time.perf_counter() - started)))
            time.sleep(float(response.getheader("Retry-After", pause)))
    return calls


def _percentile(calls: list[Call], rank: float) -> float:
    return float(np.percentile([call.milliseconds for call in calls], rank))


if __name__ == "__main__":
    main()
