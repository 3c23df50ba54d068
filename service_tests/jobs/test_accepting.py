"""The routes, on a server that runs no jobs: all that it accepts stays queued."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.schemas.examples import TITLES, example
from service_tests.jobs.driving import events, submit
from service_tests.support.forks import serve
from service_tests.support.trades import asian

MAX_JOBS = 16


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def idle_server(request, tmp_path_factory):
    settings = {"embedded_worker": False, "max_jobs": MAX_JOBS}
    if request.param == "postgresql":
        cluster = request.getfixturevalue("postgres_cluster")
        cluster.start()
        settings["database_url"] = cluster.create_database()
    with serve(tmp_path_factory.mktemp("idle"), **settings) as server:
        yield server.wait_ready()


@pytest.fixture
def client(idle_server):
    yield idle_server.client
    for job in listed(idle_server.client, "/jobs"):
        idle_server.client.delete(job)


def listed(client, page):
    """The paths of the jobs on a page and on all that follow it."""
    paths = []
    while page:
        body = client.get(page).json()
        paths += [f"/jobs/{job['id']}" for job in body["jobs"]]
        page = body["next"]
    return paths


def unseeded():
    return asian() | {"sampling": {"samples": 20_000}}


def test_a_new_job_is_queued_at_its_location_with_its_seed(client):
    response = client.post("/jobs", json=unseeded())
    job = response.json()

    assert response.status_code == 202
    assert client.get(response.headers["Location"]).json() == job
    assert job["status"] == "queued"
    assert isinstance(job["request"]["sampling"]["seed"], int)
    assert job["progress"]["samples"] == 0
    assert job["created_at"].endswith("Z")
    assert job["result"] is job["error"] is job["started_at"] is job["finished_at"] is None


@pytest.mark.parametrize("name", TITLES)
def test_every_kind_of_trade_survives_the_store(client, name):
    job = submit(client, example(name), key="trade")
    shown = client.get(job).json()["request"]

    assert submit(client, example(name), key="trade") == job
    assert client.get(submit(client, shown)).json()["request"] == shown


def test_a_request_that_planning_would_refuse_is_not_accepted(client):
    response = client.post("/jobs", json=asian(direction=[1, 0]))

    assert response.status_code == 422
    assert listed(client, "/jobs") == []


def test_a_key_gives_one_job_and_one_seed_to_racing_retries(client):
    def post(_):
        return client.post("/jobs", json=unseeded(), headers={"Idempotency-Key": "k"}).json()

    with ThreadPoolExecutor(8) as pool:
        first, *others = pool.map(post, range(8))

    assert others == [first] * 7
    assert listed(client, "/jobs") == [f"/jobs/{first['id']}"]


def test_a_key_refuses_another_request_until_its_job_is_deleted(client):
    key = "'; DROP TABLE jobs; -- %_:/"
    job = submit(client, asian(seed=1), key)
    conflict = client.post("/jobs", json=asian(seed=2), headers={"Idempotency-Key": key})

    assert (conflict.status_code, conflict.json()["code"]) == (409, "idempotency_conflict")
    assert client.get(job).json()["request"]["sampling"]["seed"] == 1

    assert client.delete(job).status_code == 204
    assert client.get(submit(client, asian(seed=2), key)).json()["request"]["sampling"]["seed"] == 2


def test_a_full_queue_refuses_new_jobs_but_not_retries(client):
    jobs = [submit(client, asian(), key=f"job {number}") for number in range(MAX_JOBS)]
    refused = client.post("/jobs", json=asian())

    assert (refused.status_code, refused.json()["code"]) == (429, "queue_full")
    assert str(MAX_JOBS) in refused.json()["detail"]
    assert int(refused.headers["Retry-After"]) > 0
    assert submit(client, asian(), key="job 0") == jobs[0]

    client.post(f"{jobs[0]}/cancel")
    assert client.post("/jobs", json=asian()).status_code == 202


@pytest.mark.parametrize("limit", [1, 3, 7, 100])
def test_pages_hold_each_job_once_and_the_newest_first(client, limit):
    jobs = [submit(client, asian()) for _ in range(7)][::-1]
    for job in jobs[::2]:
        client.post(f"{job}/cancel")

    assert listed(client, f"/jobs?limit={limit}") == jobs
    assert listed(client, f"/jobs?limit={limit}&status=cancelled") == jobs[::2]
    assert listed(client, f"/jobs?limit={limit}&status=queued") == jobs[1::2]
    assert listed(client, f"/jobs?limit={limit}&status=failed") == []


def test_pages_do_not_shift_when_jobs_come_and_go(client):
    jobs = [submit(client, asian()) for _ in range(5)][::-1]
    following = client.get("/jobs?limit=2").json()["next"]
    submit(client, asian())
    client.delete(jobs[0])
    client.delete(jobs[1])

    assert listed(client, following) == jobs[2:]


@pytest.mark.parametrize("query", ["status=done", "limit=0", "limit=101", "cursor=1", "cursor=a-b"])
def test_a_bad_query_is_a_422(client, query):
    assert client.get(f"/jobs?{query}").status_code == 422


@pytest.mark.parametrize("cursor", ["0-0", f"{'9' * 13}-{'9' * 20}"])
def test_a_cursor_may_lie_beyond_any_job(client, cursor):
    assert client.get(f"/jobs?cursor={cursor}").json() == {"jobs": [], "next": None}


def test_cancelling_a_queued_job_ends_it_with_no_estimate(client):
    job = submit(client, asian())
    cancelled = client.post(f"{job}/cancel").json()

    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    assert cancelled["finished_at"] >= cancelled["created_at"]
    assert client.post(f"{job}/cancel").json() == cancelled
    assert list(events(client.get(f"{job}/events"))) == [("done", cancelled)]


def test_the_stream_of_a_deleted_job_ends(client):
    job = submit(client, asian())
    with client.stream("GET", f"{job}/events") as response:
        stream = events(response)
        assert next(stream) == ("progress", client.get(job).json())
        client.delete(job)
        assert list(stream) == []


@pytest.mark.parametrize("job_id", ["0" * 32, "%00", "caf%C3%A9"])
@pytest.mark.parametrize(
    ("method", "suffix"), [("GET", ""), ("GET", "/events"), ("POST", "/cancel"), ("DELETE", "")]
)
def test_an_unknown_job_is_a_404(client, method, suffix, job_id):
    response = client.request(method, f"/jobs/{job_id}{suffix}")

    assert (response.status_code, response.json()["code"]) == (404, "job_not_found")
