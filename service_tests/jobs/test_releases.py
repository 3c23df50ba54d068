"""A store that holds the work of other releases, and rows that no release wrote."""

import base64
import os
import pickle

import pytest

from app.runs.run import ALGORITHM_VERSION
from service_tests.jobs.driving import direct_result, result_of, sql, submit
from service_tests.support.trades import asian
from service_tests.support.waiting import wait_until

TO_A_LATER_MODEL = "workflow_input SET inputs = replace(inputs, 'black_scholes', 'later_model')"


@pytest.fixture
def store_jobs(start_server):
    """Leave queued jobs in the test's store, each with its number as its key."""

    def store(count):
        with start_server(embedded_worker=False) as server:
            return [submit(server.client, asian(), str(number)) for number in range(count)]

    return store


def change(directory, job, update, *values):
    statement = f"UPDATE {update} WHERE workflow_uuid = ? RETURNING 1"
    assert sql(directory, statement, *values, job.removeprefix("/jobs/"))


def status(directory, job):
    query = "SELECT status FROM workflow_status WHERE workflow_uuid = ?"
    return sql(directory, query, job.removeprefix("/jobs/"))[0][0]


def listed(client):
    return [f"/jobs/{job['id']}" for job in client.get("/jobs").json()["jobs"]]


def test_the_first_release_is_handed_no_job_and_no_field_that_was_not_sent(store_jobs, tmp_path):
    store_jobs(1)
    [(queue,)] = sql(tmp_path, "SELECT queue_name FROM workflow_status")
    [(inputs,)] = sql(tmp_path, "SELECT inputs FROM workflow_input")

    assert queue not in ("short-runs", "long-runs")
    assert "diagnostics" not in inputs


def test_a_job_that_cannot_be_read_waits_for_a_release_that_can(store_jobs, start_server, tmp_path):
    later, plain = store_jobs(2)
    change(tmp_path, later, TO_A_LATER_MODEL)
    with start_server() as server:
        result_of(server.client, plain)
        assert listed(server.client) == [plain]
        server.wait_for_log("waits for a worker of a later release")
        refusal = server.client.get(later)
        retry = server.client.post("/jobs", json=asian(), headers={"Idempotency-Key": "0"})

    assert (refusal.status_code, refusal.json()["code"]) == (409, "job_unreadable")
    assert "queued" in refusal.json()["detail"]
    assert retry.json()["code"] == "idempotency_conflict"

    change(
        tmp_path,
        later,
        "workflow_input SET inputs = replace(inputs, 'later_model', 'black_scholes')",
    )
    assert result_of(start_server().client, later) == direct_result(asian())


def test_a_worker_adopts_the_jobs_of_other_releases_but_not_of_later_algorithms(
    store_jobs, start_server, tmp_path
):
    earlier, sibling, later, planned_later = store_jobs(4)
    for job, queue in [
        (earlier, "short-runs"),
        (sibling, f"long-runs:{ALGORITHM_VERSION}:another"),
        (later, f"short-runs:{ALGORITHM_VERSION + 1}:another"),
    ]:
        change(tmp_path, job, "workflow_status SET queue_name = ?", queue)
    sql(
        tmp_path,
        "INSERT INTO workflow_events (workflow_uuid, key, value) "
        "VALUES (?, 'plan', json_object('id', 'p', 'algorithm', ?, 'design', 'later'))",
        planned_later.removeprefix("/jobs/"),
        ALGORITHM_VERSION + 1,
    )
    server = start_server()

    assert result_of(server.client, earlier) == result_of(server.client, sibling)
    for job in (later, planned_later):
        server.wait_for_log(f"{job.removeprefix('/jobs/')} waits for a worker of a later release")
        assert server.client.get(job).json()["status"] == "queued"


def test_no_damaged_job_hides_the_others_and_each_can_be_deleted(
    store_jobs, start_server, tmp_path
):
    damages = [
        TO_A_LATER_MODEL,
        "workflow_input SET inputs = substr(inputs, 1, 40)",
        "workflow_input SET inputs = '{}'",
        "workflow_status SET status = 'SUCCESS', output = '{\"price\": \"later\"}'",
    ]
    *damaged, delayed = store_jobs(len(damages) + 1)
    for job, damage in zip(damaged, damages, strict=True):
        change(tmp_path, job, damage)
    change(tmp_path, delayed, "workflow_status SET status = 'DELAYED', attributes = NULL")
    client = start_server(embedded_worker=False).client

    assert listed(client) == [delayed]
    for job in damaged:
        assert client.get(job).json()["code"] == "job_unreadable"
        assert client.delete(job).status_code == 204


class MakesAFolder:
    def __init__(self, path):
        self._path = path

    def __reduce__(self):
        return os.mkdir, (str(self._path),)


def test_a_row_tagged_as_a_pickle_is_never_loaded(store_jobs, start_server, tmp_path):
    as_input, as_event = store_jobs(2)
    row = base64.b64encode(pickle.dumps(MakesAFolder(tmp_path / "loaded"))).decode()
    change(tmp_path, as_input, "workflow_input SET inputs = ?", row)
    change(tmp_path, as_input, "workflow_status SET serialization = 'py_pickle'")
    sql(
        tmp_path,
        "INSERT INTO workflow_events (workflow_uuid, key, value, serialization) "
        "VALUES (?, 'report', ?, 'py_pickle')",
        as_event.removeprefix("/jobs/"),
        row,
    )
    client = start_server().client
    answers = [client.get(job) for job in (as_input, as_event)]

    assert not (tmp_path / "loaded").exists()
    assert {answer.json()["code"] for answer in answers} == {"job_unreadable"}
    wait_until(lambda: status(tmp_path, as_input) == status(tmp_path, as_event) == "ERROR")
    assert not (tmp_path / "loaded").exists()
