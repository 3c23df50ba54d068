"""What durability costs a minute-long run, and what a second worker gains."""

import tempfile
import time
from contextlib import ExitStack
from functools import partial

from benchmarks.peers import Request
from benchmarks.tables import at_least, at_most, publish
from benchmarks.trades import asian, sampled
from service_tests.support.postgres import Postgres, find_binaries
from service_tests.support.processes import Server, serve, work

SECONDS = 60
THREADS = 2
TRIAL_SAMPLES = 30_000_000


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        samples, direct, embedded = _direct_and_embedded(directory)
        rows = [
            [f"Direct run of {samples:,} paths, s", direct, "", ""],
            ["The same as a job on SQLite, s", embedded, "", ""],
            ["Job over direct run", *at_most(embedded / direct, 1.15)],
        ]
        if binaries := find_binaries():
            with Postgres(binaries) as postgres:
                one, two = _one_worker_and_two(directory, postgres, samples // THREADS)
            rows += [
                [f"Job of {samples // THREADS:,} paths on one worker, s", one, "", ""],
                ["The same on two workers, s", two, "", ""],
                ["Speed of two workers over one", *at_least(one / two, 1.7)],
            ]
        else:
            rows.append(["Two workers over one", "not run: PostgreSQL is not installed", "", ""])
    publish(
        "jobs",
        ["Measure", "Value", "Target", "Verdict"],
        rows,
        note="The default Asian call, timed by the client from the request to the result; each "
        f"pair must agree to the last bit. The first pair runs once, in one server on {THREADS} "
        "threads. The second is the mean of two runs each. Its workers have one thread each, and "
        "share the machine with the server and with PostgreSQL, whose `fsync` is off.",
    )


def _direct_and_embedded(directory: str) -> tuple[int, float, float]:
    with serve(directory, threads=THREADS, sync_seconds=100 * SECONDS) as server:
        trial, _ = _price(server.wait_ready(), _request(TRIAL_SAMPLES))
        samples = int(round(TRIAL_SAMPLES * SECONDS / trial, -7))
        direct, price = _price(server, _request(samples))
        embedded, job_price = _job(server, _request(samples))
    assert job_price == price
    return samples, direct, embedded


def _one_worker_and_two(directory: str, postgres: Postgres, samples: int) -> tuple[float, float]:
    url = postgres.create_database()
    seconds, prices = {1: 0.0, 2: 0.0}, set()
    with serve(directory, database_url=url, embedded_worker=False) as server:
        server.wait_ready()
        for count in (1, 2, 2, 1):  # So that a drift in the machine's speed falls on both.
            with ExitStack() as stack:
                start = partial(work, directory, database_url=url, threads=1)
                workers = [stack.enter_context(start()) for _ in range(count)]
                for worker in workers:
                    worker.wait_for_log("is taking jobs")
                taken, price = _job(server, _request(samples))
                for worker in workers:
                    worker.terminate()
            seconds[count] += taken / 2
            prices.add(price)
    assert len(prices) == 1
    return seconds[1], seconds[2]


def _request(samples: int) -> Request:
    return sampled(asian(), samples=samples)


def _price(server: Server, request: Request) -> tuple[float, float]:
    """The seconds taken, and the price."""
    started = time.perf_counter()
    result = server.client.post("/price", json=request).json()
    return time.perf_counter() - started, result["price"]


def _job(server: Server, request: Request) -> tuple[float, float]:
    started = time.perf_counter()
    job = server.client.post("/jobs", json=request).headers["Location"]
    server.client.get(f"{job}/events")
    result = server.client.get(job).json()["result"]
    return time.perf_counter() - started, result["price"]


if __name__ == "__main__":
    main()
