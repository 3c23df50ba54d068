"""A store of format 1, as an earlier release left it on another machine, still works."""

import json
import shutil

import pytest

from app.runs.run import ALGORITHM_VERSION
from service_tests.jobs.build_store import KEYS, STORE
from service_tests.jobs.driving import FIRST_STEP, direct_result, finished, result_of, sql, submit
from service_tests.support.trades import asian, timeless

# The paper's call at strike 50 with 64 fixings (1.84 in its Table 1), by quadrature.
PRICE = pytest.approx(1.8454136698, rel=1e-4)


@pytest.fixture
def open_store(tmp_path, start_server):
    """Copy the store, and give a function that serves it and finds its jobs by their keys."""
    shutil.copy(STORE, tmp_path / "neyman.sqlite")

    def start():
        server = start_server(job_retention_days=1e6)
        oldest_first = server.client.get("/jobs").json()["jobs"][::-1]
        paths = [f"/jobs/{job['id']}" for job in oldest_first]
        return server, dict(zip(KEYS, paths, strict=True))

    return start


def test_finished_jobs_read_as_they_were_and_the_others_run_to_their_end(open_store, tmp_path):
    [(output,)] = sql(
        tmp_path,
        "SELECT workflow_output.output FROM workflow_output JOIN workflow_status "
        "USING (workflow_uuid) WHERE name = 'run' AND status = 'SUCCESS'",
    )
    [(algorithm,)] = sql(
        tmp_path,
        "SELECT DISTINCT json_extract(value, '$.algorithm') FROM workflow_events "
        "WHERE key = 'plan'",
    )
    stored = sql(
        tmp_path,
        "SELECT json_extract(workflow_input.inputs, '$.positionalArgs[0].request') "
        "FROM workflow_input JOIN workflow_status USING (workflow_uuid) WHERE name = 'run' "
        "ORDER BY attributes",
    )
    sent = {key: json.loads(text) for key, (text,) in zip(KEYS, stored, strict=True)}
    sent["succeeded"] = asian()  # As a user writes it, without the defaults.
    server, jobs = open_store()
    succeeded, cancelled, half_run, queued = (finished(server.client, jobs[key]) for key in KEYS)

    assert succeeded["result"]["price"] == json.loads(output)["price"] == PRICE
    for key, request in sent.items():
        assert submit(server.client, request, key) == jobs[key]

    assert cancelled["status"] == cancelled["result"]["stop_reason"] == "cancelled"
    assert cancelled["result"]["price"] == PRICE

    assert timeless(queued["result"]) == direct_result(queued["request"])

    result = half_run["result"]
    assert result["samples"] == half_run["request"]["sampling"]["samples"]
    assert result["price"] == pytest.approx(PRICE.expected, abs=1e-6)
    restarted = "job_restarted" in [warning["code"] for warning in result["warnings"]]
    assert restarted == (algorithm != ALGORITHM_VERSION)
    if not restarted:
        assert int(server.wait_for_log(r"resumes from (\d+) samples")[1]) > FIRST_STEP


def test_after_an_upgrade_nothing_of_the_old_algorithm_is_used(open_store, tmp_path):
    """The store is made to look like the work of an algorithm whose records mean nothing here."""
    sql(
        tmp_path,
        "UPDATE workflow_events SET value = json_set(value, '$.algorithm', 0, '$.design', 'old', "
        "'$.state', 'old', '$.step', 'old') WHERE key IN ('plan', 'checkpoint')",
    )
    assert sql(
        tmp_path,
        "UPDATE workflow_status SET queue_name = 'batches-0' WHERE name = 'batch' RETURNING 1",
    )
    server, jobs = open_store()
    request = server.client.get(jobs["half-run"]).json()["request"]
    result = result_of(server.client, jobs["half-run"])

    assert result["warnings"].pop()["code"] == "job_restarted"
    assert result == direct_result(request)
    assert sql(tmp_path, "SELECT 1 FROM workflow_status WHERE queue_name = 'batches-0'") == []


def test_a_job_that_keeps_killing_its_worker_ends_as_failed(open_store, tmp_path):
    sql(tmp_path, "UPDATE workflow_status SET recovery_attempts = 1000 WHERE status = 'PENDING'")
    server, jobs = open_store()
    failed = finished(server.client, jobs["half-run"])

    assert (failed["status"], failed["error"]["code"]) == ("failed", "worker_lost")
    assert failed["progress"]["price"] == PRICE
    assert finished(server.client, jobs["queued"])["status"] == "succeeded"
