"""The store refuses writes, or a worker: the probes say so, and jobs go on when it is over."""

import resource
import sys
import uuid
from contextlib import contextmanager

import psycopg
import pytest
from psycopg.sql import SQL, Identifier

from service_tests.jobs.driving import (
    FIRST_STEP,
    direct_result,
    endless,
    finished,
    past,
    result_of,
    sql,
    submit,
)
from service_tests.support.postgres import USER
from service_tests.support.trades import asian
from service_tests.support.waiting import wait_until


def assert_probes_fail(server, words):
    ready = server.client.get("/ready")
    assert ready.status_code == 503
    assert words in ready.json()["detail"]
    assert "neyman_store_up 0.0" in server.client.get("/metrics").text


def assert_goes_on(server, job):
    server.wait_ready()
    assert server.metric("neyman_store_up") == 1
    past(server.client, job, server.client.get(job).json()["progress"]["samples"])


@contextmanager
def full_disk(server):
    """The process can write to no file: SQLite gets the error that it gets from a failed write."""
    before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)


@contextmanager
def refusing(directory, change):
    """The SQLite store refuses one kind of write."""
    sql(directory, f"CREATE TRIGGER fault BEFORE {change} BEGIN SELECT raise(FAIL, 'refused'); END")
    try:
        yield
    finally:
        sql(directory, "DROP TRIGGER fault")


def test_a_job_outlives_a_failover(start_server, postgres, postgres_url):
    server = start_server(database_url=postgres_url, threads=1)
    job = submit(server.client, endless())
    past(server.client, job, FIRST_STEP)
    with postgres.as_standby():
        server.wait_for_log(r'"logger": "(dbos|app.jobs.worker)".*read-only transaction')
        assert_probes_fail(server, "takes no writes")
        assert server.client.get(job).json()["status"] == "running"
        assert server.client.post("/jobs", json=asian()).status_code == 503

    assert_goes_on(server, job)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process")
def test_a_job_outlives_a_full_disk(start_server):
    server = start_server(threads=1)
    job = submit(server.client, endless())
    past(server.client, job, FIRST_STEP)
    with full_disk(server):
        assert_probes_fail(server, "takes no writes")
        # Its log is on that disk too. Once it has answered this, its batches have had their turn.
        server.client.post("/price", json=asian(samples=15_000_000, max_seconds=3))

    assert_goes_on(server, job)


@pytest.mark.parametrize(
    "change",
    [
        "INSERT ON workflow_events",
        "INSERT ON operation_outputs",
        "UPDATE ON workflow_status WHEN new.status IN ('SUCCESS', 'ERROR')",
    ],
    ids=["its progress", "its step", "its end"],
)
def test_a_job_goes_on_whichever_write_was_refused(start_server, tmp_path, change):
    server = start_server(threads=1)
    with refusing(tmp_path, change):
        job = submit(server.client, asian())
        server.wait_for_log("IntegrityError")

    assert result_of(server.client, job) == direct_result(asian())


def test_a_job_whose_writes_are_always_refused_ends_as_failed(start_server, tmp_path):
    server = start_server(threads=1)
    with refusing(tmp_path, "INSERT ON workflow_events"):
        job = submit(server.client, asian())
        server.wait_for_log("IntegrityError")
        # Skip to its last attempt, as soon as it is between two.
        sql(
            tmp_path,
            "CREATE TRIGGER hurry AFTER UPDATE OF status ON workflow_status "
            "WHEN new.status = 'ENQUEUED' "
            "BEGIN UPDATE workflow_status SET recovery_attempts = 26; END",
        )
        failed = finished(server.client, job)

    assert (failed["status"], failed["error"]["code"]) == ("failed", "worker_lost")


def test_a_server_is_not_ready_until_its_worker_can_start(start_server, postgres_url):
    role = f"role_{uuid.uuid4().hex}"
    names = {"role": Identifier(role), "database": Identifier(postgres_url.rpartition("/")[2])}

    def administer(statements):
        with psycopg.connect(postgres_url) as connection:
            connection.execute(SQL(statements).format(**names))

    administer(
        "CREATE ROLE {role} LOGIN; GRANT CREATE ON DATABASE {database} TO {role};"
        "REVOKE CREATE ON SCHEMA public FROM public"
    )
    url = postgres_url.replace(f"//{USER}:", f"//{role}:")
    server = start_server(wait=False, database_url=url).wait_listening()
    server.wait_for_log("permission denied for schema public")
    wait_until(lambda: "warm" not in server.client.get("/ready").text)
    assert_probes_fail(server, "worker has not started")

    administer(
        "CREATE TABLE neyman_workers (id text PRIMARY KEY, expires timestamptz NOT NULL);"
        "GRANT ALL ON neyman_workers TO {role}"
    )
    result_of(server.wait_ready().client, submit(server.client, asian()))
    assert server.metric("neyman_store_up") == 1


def test_the_heart_beats_while_the_table_of_jobs_does_not_answer(start_worker, postgres_url):
    worker = start_worker(database_url=postgres_url, worker_timeout_seconds=1)
    worker.wait_for_log("is taking jobs")
    with (
        psycopg.connect(postgres_url) as blocker,
        psycopg.connect(postgres_url, autocommit=True) as watcher,
    ):
        blocker.execute("LOCK TABLE dbos.workflow_status")
        beats = set()

        def has_beaten_on():
            beats.update(watcher.execute("SELECT expires FROM neyman_workers"))
            return len(beats) > 10

        wait_until(has_beaten_on, "further heartbeats")
