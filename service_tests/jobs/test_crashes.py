"""Real processes die in the middle of a job, and it still gives the bits of the direct run."""

import signal

import psycopg
import pytest

from service_tests.jobs.driving import (
    FIRST_STEP,
    direct_result,
    events,
    in_batches,
    past,
    result_of,
    submit,
)
from service_tests.support.trades import asian
from service_tests.support.waiting import wait_until


@pytest.fixture(scope="module")
def request_():
    return in_batches(6)


@pytest.fixture(scope="module")
def expected(request_):
    return direct_result(request_)


@pytest.fixture
def start_fleet(start_server, start_worker, postgres_url):
    """Start an API and workers of one thread. Give its client, and the workers by their ids."""

    def start(count, timeout):
        settings = {"database_url": postgres_url, "worker_timeout_seconds": timeout}
        workers = [start_worker(threads=1, **settings) for _ in range(count)]
        client = start_server(embedded_worker=False, **settings).client
        return client, {w.wait_for_log(r"Worker (\w+) is taking jobs")[1]: w for w in workers}

    return start


def owners(url, workflow):
    """The ids of the workers that are running a job (`run`) or its batches (`batch`)."""
    query = "SELECT executor_id FROM dbos.workflow_status WHERE status = 'PENDING' AND name = %s"
    with psycopg.connect(url) as connection:
        return {owner for (owner,) in connection.execute(query, [workflow])}


def resumed_from(process):
    return int(process.wait_for_log(r"resumes from (\d+) samples")[1])


def test_sqlite_resumes_after_kill_9_and_after_sigterm(start_server, request_, expected):
    first = start_server(threads=1)
    job = submit(first.client, request_)
    seen = past(first.client, job, FIRST_STEP)
    started_at = first.client.get(job).json()["started_at"]
    accepted_last = submit(first.client, asian())
    first.kill()

    second = start_server(threads=1)
    assert resumed_from(second) >= seen
    seen = past(second.client, job, seen)
    assert second.terminate() == 0

    third = start_server(threads=2)
    assert resumed_from(third) >= seen
    assert result_of(third.client, job) == expected
    assert third.client.get(job).json()["started_at"] == started_at
    assert result_of(third.client, accepted_last) == direct_result(asian())


def test_a_job_spreads_and_outlives_a_worker_killed_for_good(
    start_fleet, postgres_url, request_, expected
):
    client, workers = start_fleet(2, timeout=2)
    job = submit(client, request_)
    wait_until(lambda: owners(postgres_url, "batch") == set(workers), "both workers to sample")
    seen = past(client, job, FIRST_STEP)
    workers.pop(*owners(postgres_url, "run")).kill()

    assert result_of(client, job) == expected
    assert resumed_from(*workers.values()) >= seen


def test_a_frozen_worker_does_no_harm_when_it_wakes_and_one_that_stops_hands_over(
    start_fleet, postgres_url, request_, expected
):
    client, workers = start_fleet(2, timeout=2)
    job = submit(client, request_)
    past(client, job, 0)
    frozen = workers.pop(*owners(postgres_url, "run"))
    (heir,) = workers.values()

    frozen.process.send_signal(signal.SIGSTOP)
    resumed_from(heir)
    frozen.process.send_signal(signal.SIGCONT)
    assert heir.terminate() == 0

    assert result_of(client, job) == expected


def test_a_job_and_its_stream_outlive_a_restart_of_the_database(
    start_fleet, postgres, request_, expected
):
    client, workers = start_fleet(2, timeout=5)
    job = submit(client, request_)
    past(client, job, FIRST_STEP)
    with client.stream("GET", f"{job}/events") as stream:
        postgres.stop()
        for method, path in [
            ("POST", "/jobs"),
            ("GET", "/jobs"),
            ("GET", job),
            ("GET", f"{job}/events"),
            ("POST", f"{job}/cancel"),
            ("DELETE", job),
        ]:
            response = client.request(method, path, json=asian())
            assert (response.status_code, response.json()["code"]) == (503, "store_unavailable")
            assert "Retry-After" in response.headers
        assert client.post("/price", json=asian()).status_code == 200
        for worker in workers.values():
            worker.wait_for_log("A heartbeat failed")
        postgres.start()
        *_, (name, _) = events(stream)

    assert name == "done"
    assert result_of(client, job) == expected
    assert not any("Taking over" in worker.log() for worker in workers.values())


def test_a_worker_waits_for_its_database_and_sigterm_does_not(postgres, postgres_url, start_worker):
    postgres.stop()
    worker = start_worker(database_url=postgres_url)
    worker.wait_for_log("The job store is unavailable")
    postgres.start()
    worker.wait_for_log("is taking jobs")
    postgres.stop()

    assert worker.terminate() == 0
