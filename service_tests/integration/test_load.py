"""A server with room for one direct run and one more waiting."""

import pytest

from service_tests.support import forks
from service_tests.support.trades import ENDLESS, asian, post_without_waiting, timeless
from service_tests.support.waiting import wait_until

HOURS = asian(samples=ENDLESS)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    room = {"threads": 1, "max_direct_runs": 1, "max_waiting_runs": 1}
    directory = tmp_path_factory.mktemp("small")
    with forks.serve(directory, **room, sync_seconds=1e9, batch_seconds=0.5) as server:
        yield server.wait_ready()


def wait_for_runs(server, **counts):
    def seen():
        return {state: server.metric("neyman_direct_runs", state=state) for state in counts}

    wait_until(lambda: seen() == counts, f"the runs to be {counts}")


@pytest.fixture
def waiting_client(small):
    """Fills the server, and gives the connection of the client that has to wait."""
    with post_without_waiting(small, "/price", HOURS):
        wait_for_runs(small, running=1, waiting=0)
        with post_without_waiting(small, "/price", HOURS) as waiting:
            wait_for_runs(small, running=1, waiting=1)
            yield waiting
    wait_for_runs(small, running=0, waiting=0)


@pytest.mark.usefixtures("waiting_client")
def test_a_full_server_says_when_to_come_back(small):
    for path, body in [("/price", asian()), ("/price/batch", {"requests": [asian()]})]:
        response = small.client.post(path, json=body)

        assert (response.status_code, response.json()["code"]) == (429, "busy")
        assert int(response.headers["Retry-After"]) >= 1


@pytest.mark.usefixtures("waiting_client")
def test_a_full_server_still_answers_probes_and_takes_jobs(small):
    job = small.client.post("/price", json=asian(), headers={"Prefer": "respond-async"})

    assert job.status_code == 202
    assert small.client.get("/health").status_code == 200
    assert small.client.get("/ready").status_code == 200


def test_a_client_that_hangs_up_while_waiting_frees_its_place(small, waiting_client):
    waiting_client.close()
    wait_for_runs(small, running=1, waiting=0)

    with post_without_waiting(small, "/price", HOURS):
        wait_for_runs(small, running=1, waiting=1)


def test_a_small_request_is_not_stuck_behind_a_large_one(small):
    alone = timeless(small.client.post("/price", json=asian()).json())
    with post_without_waiting(small, "/price", HOURS):
        wait_for_runs(small, running=1, waiting=0)
        assert timeless(small.client.post("/price", json=asian()).json()) == alone


@pytest.mark.parametrize(
    ("path", "body"), [("/price", HOURS), ("/price/batch", {"requests": [HOURS] * 3})]
)
def test_a_client_that_hangs_up_stops_its_run_and_the_next_is_served(small, path, body):
    hang_ups = small.metric("neyman_http_requests_total", status="499")
    with post_without_waiting(small, path, body) as running:
        wait_for_runs(small, running=1, waiting=0)
        with post_without_waiting(
            small, "/price", asian(samples=ENDLESS, max_seconds=0.3)
        ) as waiting:
            wait_for_runs(small, running=1, waiting=1)

            running.close()

            assert waiting.recv(12) == b"HTTP/1.1 200"
    assert small.metric("neyman_http_requests_total", status="499") == hang_ups + 1


def test_a_batch_starts_nothing_more_once_its_time_is_up(small):
    batch = {"requests": [asian(samples=ENDLESS, max_seconds=0.6), asian()]}

    first, second = small.client.post("/price/batch", json=batch).json()["results"]

    assert first["result"]["stop_reason"] == "time_limit"
    assert (second["error"]["status"], second["error"]["code"]) == (429, "batch_limit")
