"""Jobs that run, in the default server: API and worker in one process, on SQLite."""

import pytest

from app.schemas.examples import example
from service_tests.jobs.driving import (
    FIRST_STEP,
    direct_result,
    endless,
    events,
    finished,
    in_batches,
    past,
    result_of,
    sql,
    submit,
    wait_for,
)
from service_tests.support.forks import serve, work
from service_tests.support.trades import ENDLESS, asian, timeless
from service_tests.support.waiting import wait_until


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    return tmp_path_factory.mktemp("embedded")


@pytest.fixture(scope="module")
def embedded(directory):
    with serve(directory, threads=2) as server:
        yield server.wait_ready()


@pytest.fixture
def client(embedded):
    yield embedded.client
    for job in embedded.client.get("/jobs?limit=100").json()["jobs"]:
        embedded.client.delete(f"/jobs/{job['id']}")


def count(directory, query):
    return sql(directory, f"SELECT count(*) FROM {query}")[0][0]


def rows_of(job):
    """A condition for the rows of a job and its batches."""
    return f"workflow_uuid LIKE '{job.removeprefix('/jobs/')}%'"


def small(name):
    return example(name) | {"sampling": {"samples": 20_000}}


@pytest.mark.parametrize(
    "request_",
    [
        pytest.param(small("asian-greeks"), id="greeks"),
        pytest.param(small("asian-seasoned"), id="dates"),
        pytest.param(small("basket"), id="basket"),
        pytest.param(small("barrier"), id="barrier"),
        pytest.param(small("script"), id="script"),
        pytest.param(small("callable-note") | {"greeks": ["delta", "vega"]}, id="issuer call"),
        pytest.param(small("american"), id="american"),
        pytest.param(small("solve"), id="solve"),
        pytest.param(asian(variance_reduction="importance_sampling", safeguards=False), id="paper"),
        pytest.param(asian() | {"model": asian()["model"] | {"volatility": 0}}, id="exact"),
    ],
)
def test_a_job_gives_the_bits_of_the_direct_run(client, request_):
    job = finished(client, submit(client, request_))

    assert job["status"] == "succeeded"
    assert timeless(job["result"]) == direct_result(job["request"])
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]


def test_a_tolerance_stops_a_job_where_it_stops_the_direct_run(client):
    request = asian(samples=ENDLESS, abs_tolerance=1e-6)
    result = result_of(client, submit(client, request))

    assert result["stop_reason"] == "tolerance"
    assert result == direct_result(request)


@pytest.mark.parametrize(
    ("seconds", "steps"),
    [(1e-6, [ENDLESS]), (0.5, [FIRST_STEP, ENDLESS])],
    ids=["within the first batch", "among queued batches"],
)
def test_max_seconds_ends_a_job_with_its_estimate(client, seconds, steps):
    job = finished(client, submit(client, endless(steps=steps, max_seconds=seconds)))
    result = job["result"]

    assert (job["status"], result["stop_reason"]) == ("succeeded", "time_limit")
    assert result["diagnostics"]["elapsed_seconds"] >= seconds
    assert result["price"] == pytest.approx(direct_result(asian())["price"], rel=1e-3)


def test_events_show_progress_and_end_with_the_final_job(client):
    request = in_batches(4)
    job = submit(client, request)
    with client.stream("GET", f"{job}/events") as response:
        *earlier, last = events(response)
    progress = [body["progress"] for _, body in earlier if body["progress"]["samples"]]

    assert response.headers["Content-Type"].startswith("text/event-stream")
    assert {name for name, _ in earlier} == {"progress"}
    assert last == ("done", client.get(job).json())
    assert last[1]["progress"]["fraction"] == 1
    assert progress == sorted(progress, key=lambda seen: seen["samples"])
    assert progress[-1]["fraction"] == progress[-1]["samples"] / request["sampling"]["samples"]
    assert progress[-1]["eta_seconds"] > 0
    assert progress[-1]["price"] == pytest.approx(last[1]["result"]["price"], rel=1e-3)


def test_cancelling_keeps_the_last_estimate_and_frees_the_threads(client, embedded):
    logged = len(embedded.log())
    job = submit(client, endless())
    seen = past(client, job, FIRST_STEP)
    cancelled = client.post(f"{job}/cancel").json()
    result = cancelled["result"]

    assert (cancelled["status"], result["stop_reason"]) == ("cancelled", "cancelled")
    assert cancelled["progress"]["samples"] == result["samples"] >= seen
    assert result["price"] == pytest.approx(direct_result(asian())["price"], rel=1e-3)
    assert cancelled["started_at"] is not None

    result_of(client, submit(client, in_batches(2)))
    assert client.get(job).json() == cancelled
    assert "Traceback" not in embedded.log()[logged:]


def test_cancelling_a_finished_job_changes_nothing(client):
    job = submit(client, asian())
    before = finished(client, job)

    assert client.post(f"{job}/cancel").json() == before


def test_a_key_that_is_used_again_takes_nothing_from_its_deleted_job(client):
    job = submit(client, endless(seed=2), key="again")
    past(client, job, 0)
    client.delete(job)
    request = in_batches(2)

    assert submit(client, request, key="again") == job
    assert result_of(client, job) == direct_result(request)


def test_a_short_job_passes_any_number_of_long_ones(client):
    long_jobs = [submit(client, asian(samples=ENDLESS)) for _ in range(10)]
    wait_for(client, long_jobs[0], lambda job: job["status"] == "running", "its start")

    result_of(client, submit(client, asian()))
    assert {client.get(job).json()["status"] for job in long_jobs} == {"running", "queued"}


def test_the_store_holds_only_a_window_of_an_endless_job(client, directory):
    job = submit(client, endless())
    workflows = f"workflow_status WHERE {rows_of(job)}"
    past(client, job, FIRST_STEP)

    wait_until(lambda: not count(directory, f"{workflows} AND workflow_uuid LIKE '%:0'"))
    assert 1 < count(directory, workflows) < 16
    assert count(directory, f"workflow_events_history WHERE {rows_of(job)}") == 4


@pytest.mark.parametrize(
    ("damage", "code", "words"),
    [
        (
            "workflow_input SET inputs = replace(inputs, 'draws', 'lost')",
            "internal_error",
            "KeyError",
        ),
        ("workflow_status SET recovery_attempts = 1000", "worker_lost", "too many times"),
    ],
    ids=["a batch raises", "a batch keeps killing workers"],
)
def test_a_failed_job_says_why_and_keeps_its_progress(client, directory, damage, code, words):
    job = submit(client, endless())
    past(client, job, 0)
    waiting = f"SELECT workflow_uuid FROM workflow_status WHERE {rows_of(job)} AND status = ?"
    update = f"UPDATE {damage} WHERE workflow_uuid IN ({waiting}) RETURNING 1"
    wait_until(lambda: sql(directory, update, "ENQUEUED"), "a batch to damage")
    failed = finished(client, job)

    assert (failed["status"], failed["error"]["code"], failed["result"]) == ("failed", code, None)
    assert words in failed["error"]["detail"]
    assert failed["progress"]["samples"] >= FIRST_STEP
    assert client.get("/jobs?status=failed").json()["jobs"] == [failed]


def test_a_job_outlives_a_store_that_refuses_writes_for_a_while(client, embedded, directory):
    sql(directory, "ALTER TABLE workflow_events_history RENAME TO out_of_reach")
    try:
        job = submit(client, asian())
        embedded.wait_for_log(r"no such table: \S*workflow_events_history")
    finally:
        sql(directory, "ALTER TABLE out_of_reach RENAME TO workflow_events_history")

    assert result_of(client, job) == direct_result(asian())
    assert "[parameters" not in embedded.log()


def test_a_second_process_is_refused_the_file(client, directory):
    with work(directory) as second:
        assert second.wait() == 1
        assert "A SQLite store serves one process" in second.log()
        assert "Traceback" not in second.log()
    result_of(client, submit(client, asian()))


def test_finished_jobs_expire_and_leave_nothing_behind(start_server, tmp_path):
    client = start_server(job_retention_days=1e-5, threads=1).client
    running = submit(client, endless())
    past(client, running, 0)
    short = submit(client, asian())

    wait_until(lambda: client.get(short).status_code == 404, "the finished job to expire")
    assert client.get(running).json()["status"] == "running"

    client.post(f"{running}/cancel")
    for table in ["workflow_status", "workflow_input", "workflow_events", "operation_outputs"]:
        wait_until(lambda table=table: count(tmp_path, table) == 0, f"{table} to empty")


def test_a_scripts_fault_on_rare_paths_fails_the_job_with_its_line(client):
    option = {"type": "script", "maturity": 1, "script": "x = spot(1)\npay(log(x - 31), 1)"}
    sampling = {"samples": 10**9, "variance_reduction": "none", "strata": 1, "seed": 1}
    failed = finished(client, submit(client, asian() | {"option": option, "sampling": sampling}))

    assert (failed["status"], failed["error"]["code"]) == ("failed", "invalid_request")
    assert "Line 2, column 5" in failed["error"]["detail"]


def test_each_run_of_a_search_is_shared_out_in_batches(client):
    request = in_batches(2) | {"solve": {"field": "/option/strike", "price": 3}}
    result = result_of(client, submit(client, request))
    assert result == direct_result(request)
    assert result["price"] == pytest.approx(3, abs=result["standard_error"] / 10)


def test_a_search_with_no_solution_fails_with_its_reason(client):
    job = finished(
        client, submit(client, asian() | {"solve": {"field": "/model/spot", "price": -1}})
    )
    assert (job["status"], job["error"]["code"]) == ("failed", "no_solution")
