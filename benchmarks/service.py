"""A real server on loopback: its restart, its overhead on a default request, and its memory."""

import re
import tempfile
import time
from pathlib import Path

from benchmarks.peers import Request
from benchmarks.tables import at_most, publish
from benchmarks.timing import timed, timed_price
from benchmarks.trades import asian, sampled
from service_tests.support.processes import Server, serve

LONG_RUN, HUGE_RUN = 4_000_000, 100_000_000


def main() -> None:
    kernel_per_path = timed_price(sampled(asian(), samples=LONG_RUN))[1] / LONG_RUN
    with tempfile.TemporaryDirectory() as directory:
        with serve(directory, threads=1) as server:
            server.wait_ready()
            result, seconds = timed(lambda: _post(server, asian()))

        start = time.perf_counter()
        with serve(directory, sync_seconds=600) as server:
            server.wait_ready()
            restart = time.perf_counter() - start
            _post(server, sampled(asian(), samples=HUGE_RUN))
            megabytes = _peak_megabytes(server)

    kernel = kernel_per_path * result["samples"]
    overhead = f"A default request ({1e3 * seconds:.1f} ms) over its kernel ({1e3 * kernel:.1f} ms)"
    rows = [
        [overhead, *at_most(seconds / kernel, 3)],
        ["Restart to `/ready`", *at_most(restart, 5, " s")],
        [f"Peak memory with {HUGE_RUN:,} paths", *at_most(megabytes, 500, " MB")],
    ]
    publish("service", ["", "Measured", "Target", ""], rows)


def _post(server: Server, request: Request) -> Request:
    response = server.client.post("/price", json=request, timeout=None)
    if response.status_code != 200:
        raise RuntimeError(f"Not priced directly: {response.status_code} {response.text}")
    return response.json()


def _peak_megabytes(server: Server) -> float:
    """Linux only."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024 / 1e6
