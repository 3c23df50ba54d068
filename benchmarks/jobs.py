"""What durability costs a run, and what a second worker gains."""

import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

from benchmarks.peers import Request
from benchmarks.tables import publish, times
from benchmarks.timing import in_turns
from service_tests.support.measured import asian, sampled
from service_tests.support.postgres import Postgres, find_binaries
from service_tests.support.processes import Server, serve, work

SECONDS = 5
ROUNDS = 3
THREADS = 2
TRIAL_SAMPLES = 10_000_000


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        samples, direct, embedded = _direct_and_embedded(directory)
        rows = [
            [f"Direct run of {samples:,} paths, s", direct],
            ["The same as a job on SQLite, s", embedded],
            ["Job over direct run", times(embedded / direct)],
        ]
        if binaries := find_binaries():
            with Postgres(binaries) as postgres:
                one, two = _one_worker_and_two(directory, postgres, samples // THREADS)
            rows += [
                [f"Job of {samples // THREADS:,} paths on one worker, s", one],
                ["The same on two workers, s", two],
                ["Speed of two workers over one", times(one / two)],
            ]
        else:
            rows.append(["Two workers over one", "not run: PostgreSQL is not installed"])
    publish("jobs", ["Measure", "Value"], rows, note=f"{ROUNDS} rounds.")


def _direct_and_embedded(directory: str) -> tuple[int, float, float]:
    with serve(directory, threads=THREADS, sync_seconds=100 * SECONDS) as server:
        trial, _ = _price(server.wait_ready(), _request(TRIAL_SAMPLES))
        samples = max(int(round(TRIAL_SAMPLES * SECONDS / trial, -7)), TRIAL_SAMPLES)
        return samples, *_medians(
            [partial(way, server, _request(samples)) for way in (_price, _job)]
        )


def _one_worker_and_two(directory: str, postgres: Postgres, samples: int) -> list[float]:
    url = postgres.create_database()
    start = partial(work, directory, database_url=url, threads=1)

    def on_workers(count: int) -> tuple[float, float]:
        with ExitStack() as stack:
            workers = [stack.enter_context(start()) for _ in range(count)]
            for worker in workers:
                worker.wait_for_log("is taking jobs")
                stack.callback(worker.terminate)
            return _job(server, _request(samples))

    with serve(directory, database_url=url, embedded_worker=False) as server:
        server.wait_ready()
        return _medians([partial(on_workers, count) for count in (1, 2)])


def _medians(ways: Sequence[Callable[[], tuple[float, float]]]) -> list[float]:
    """Each way's seconds. All must give the same price, to the last bit."""
    runs = in_turns([lambda _, way=way: way() for way in ways], ROUNDS)
    assert len({price for each in runs for _, price in each}) == 1
    return [statistics.median(seconds for seconds, _ in each) for each in runs]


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
