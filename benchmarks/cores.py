"""Many clients on a server of one core and of two, and a small request among large ones."""

import json
import os
import statistics
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

from benchmarks.load import keep_calling
from benchmarks.tables import publish, times
from benchmarks.timing import clocked, in_turns
from service_tests.support.measured import asian, sampled
from service_tests.support.processes import Server, serve
from service_tests.support.trades import ENDLESS, post_without_waiting
from service_tests.support.waiting import wait_until

CLIENTS, SECONDS, ROUNDS = 16, 2, 11
WARM_UP_ROUNDS = 4  # A busy server takes some seconds to start its spare processes.
LARGE_RUNS = 6  # More than a server runs at once.
BODY = json.dumps(asian()).encode()


def main() -> None:
    cores = sorted(os.sched_getaffinity(0))
    with (
        _served_on(cores[:1]) as one,
        _served_on(cores[1:2]) as other,
        _served_on(cores[:2]) as two,
    ):
        fleets = [one], [two], [one, other]
        found = in_turns([partial(_answers_a_second, each) for each in fleets], ROUNDS)
        alone, among_large = _small_request(two, 0), _small_request(two, LARGE_RUNS)
    on_one, on_two, apart = map(statistics.median, found)
    rows = [
        ["Default requests a second, on one core", on_one],
        ["A server of two cores, over one", times(on_two / on_one)],
        ["Two servers of one core each, over one: the machine's limit", times(apart / on_one)],
        [
            f"A default request's time beside {LARGE_RUNS} endless ones, over its time alone",
            times(among_large / alone),
        ],
    ]
    note = f"{CLIENTS} clients, which share the machine, for {ROUNDS} rounds of {SECONDS} s."
    publish("cores", ["Measure", "Value"], rows, note=note)


@contextmanager
def _served_on(cores: list[int]) -> Iterator[Server]:
    """A process inherits its cores from the one that starts it."""
    ours = os.sched_getaffinity(0)
    with tempfile.TemporaryDirectory() as directory:
        os.sched_setaffinity(0, cores)
        try:
            server = serve(directory, sync_seconds=1e9)
        finally:
            os.sched_setaffinity(0, ours)
        with server:
            for _ in range(WARM_UP_ROUNDS):
                _answers_a_second([server.wait_ready()], 0)
            yield server


def _answers_a_second(servers: list[Server], _seed: int) -> float:
    def answers() -> int:
        with ThreadPoolExecutor(CLIENTS) as pool:
            calls = pool.map(
                lambda k: keep_calling(servers[k % len(servers)], "/price", BODY, SECONDS),
                range(CLIENTS),
            )
        return sum(call.status == 200 for each in calls for call in each)

    count, seconds = clocked(answers)
    return count / seconds


def _small_request(server: Server, large_runs: int) -> float:
    with ExitStack() as clients:
        for _ in range(large_runs):
            large = sampled(asian(), samples=ENDLESS)
            clients.enter_context(post_without_waiting(server, "/price", large))
        wait_until(lambda: server.metric("neyman_direct_runs") == large_runs, "the large runs")
        calls = keep_calling(server, "/price", BODY, SECONDS)
    return statistics.median(call.milliseconds for call in calls)


if __name__ == "__main__":
    main()
