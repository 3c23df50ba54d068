"""A real server on loopback: its first start, its restart, its overhead and its memory."""

import os
import statistics
import tempfile
import time
from unittest.mock import patch

from benchmarks.machine import peak_bytes
from benchmarks.peers import Request
from benchmarks.tables import publish
from benchmarks.timing import clocked, in_turns, priced
from service_tests.support.heavy import TRADES
from service_tests.support.measured import HESTON_ASIAN, asian, sampled
from service_tests.support.processes import Server, serve

RESTARTS, REQUESTS = 3, 21
SYNC_SECONDS = 600  # So that no request becomes a job.
SIZES = {
    "Heston Asian": [
        sampled(HESTON_ASIAN, samples=10**power, time_steps=48) for power in (5, 6, 7)
    ],
    "The Asian": [sampled(asian(), samples=30_000_000)],
    "A note on 20 local volatilities and 2,400 dates, with all Greeks": [
        sampled(TRADES["twenty tables"], samples=1_024)
    ],
}


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as directory,
        patch.dict(os.environ, NUMBA_CACHE_DIR=f"{directory}/kernels"),
    ):
        rows = _first_start(directory)
        restarts = [_restart(directory) for _ in range(RESTARTS)]
        rows += [["Restart to `/ready`, s", statistics.median(restarts)], *_overhead(directory)]
        publish("service", ["Measure", "Value"], rows)
        publish("memory", ["Trade", "Paths", "Peak memory so far, MB"], _memory(directory))


def _first_start(directory: str) -> list[list[object]]:
    start = time.perf_counter()
    with serve(directory, sync_seconds=SYNC_SECONDS) as server:
        server.wait_ready()
        ready = time.perf_counter() - start
        _, heston = clocked(lambda: _post(server, HESTON_ASIAN))
    return [
        ["First start to `/ready`, with no kernel compiled, s", ready],
        ["The first Heston request after it, s", heston],
    ]


def _restart(directory: str) -> float:
    start = time.perf_counter()
    with serve(directory) as server:
        server.wait_ready()
        return time.perf_counter() - start


def _overhead(directory: str) -> list[list[object]]:
    with serve(directory, threads=1) as server:
        server.wait_ready()
        ways = [
            lambda _: clocked(lambda: _post(server, asian()))[1],
            lambda seed: priced(asian(), seed)[1],
        ]
        served, direct = map(statistics.median, in_turns(ways, REQUESTS))
    return [["What HTTP adds to a default request, ms", 1e3 * (served - direct)]]


def _memory(directory: str) -> list[list[object]]:
    with serve(directory, sync_seconds=SYNC_SECONDS) as server:
        server.wait_ready()
        return [
            [name, _post(server, request)["samples"], peak_bytes(server.process.pid) / 1e6]
            for name, requests in SIZES.items()
            for request in requests
        ]


def _post(server: Server, request: Request) -> Request:
    response = server.client.post("/price", json=request, timeout=None)
    if response.status_code != 200:
        raise RuntimeError(f"Not priced directly: {response.status_code} {response.text}")
    return response.json()
