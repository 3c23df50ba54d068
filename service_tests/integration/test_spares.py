"""A busy server hands short requests to a spare process, which changes nothing but the speed."""

import json
import os
import signal
from pathlib import Path

import pytest

from service_tests.support import forks
from service_tests.support.trades import ENDLESS, asian, post_without_waiting, timeless
from service_tests.support.waiting import wait_until


def bytes_written(pid):
    return int(Path(f"/proc/{pid}/io").read_text().split("wchar:")[1].split()[0])


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except FileNotFoundError:
        return True


class Busy:
    """A server with an endless run in hand."""

    def __init__(self, server):
        self.server = server

    def post(self, **sampling):
        return self.server.client.post("/price", json=asian(**{"samples": 4096} | sampling))

    def spare(self, number):
        """The process id of its first spare or of a later one, which requests make it start."""

        def ready():
            self.post()
            lines = [line for line in self.server.log().splitlines() if "spare process is" in line]
            return lines[number:] and json.loads(lines[number])["spare_pid"]

        return wait_until(ready, "a spare process")


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    settings = {"threads": 1, "spare_processes": 1, "sync_seconds": 1e9}
    with forks.serve(tmp_path_factory.mktemp("spares"), **settings) as server:
        found = Busy(server.wait_ready())
        found.alone = found.post()
        with post_without_waiting(server, "/price", asian(samples=ENDLESS)):
            wait_until(lambda: server.metric("neyman_direct_runs") == 1, "the endless run")
            yield found


def test_a_spare_gives_the_answer_that_the_server_gives(busy):
    before = bytes_written(spare := busy.spare(0))
    answer = busy.post()

    assert timeless(answer.json()) == timeless(busy.alone.json())
    assert bytes_written(spare) - before > len(answer.content)


def test_it_hands_back_a_fault_and_a_long_run(busy):
    before = bytes_written(spare := busy.spare(0))
    refused, long = busy.post(drift=[0.1]), busy.post(samples=10**9, max_seconds=0.3)

    assert (refused.status_code, long.json()["stop_reason"]) == (422, "time_limit")
    assert 0 < bytes_written(spare) - before < 100


def test_a_spare_that_dies_costs_no_answer_and_the_next_ends_with_the_server(busy):
    os.kill(busy.spare(0), signal.SIGKILL)

    assert timeless(busy.post().json()) == timeless(busy.alone.json())
    spare = busy.spare(1)
    busy.server.kill()
    wait_until(lambda: has_ended(spare), "the spare to end")
