"""A book as a job."""

import json

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.runs.run import Run
from app.schemas.request import PriceRequest
from service_tests.books.books import MARKET, book, lookback, priced
from service_tests.jobs.driving import events, finished, past, sql, submit, wait_for
from service_tests.jobs.test_crashes import owners, resumed_from
from service_tests.support.tails import known_book
from service_tests.support.trades import ENDLESS, asian
from service_tests.support.waiting import wait_until

_SECONDS = 2  # Nominal, of a book that must outlast a kill.
SMALL = book(lookback("a", 5), {"id": "bad"}, lookback("b", -2), greeks=["delta"], samples=4096)


def submit_book(client, request, **headers):
    return client.post("/price/book", json=request, headers={"Prefer": "respond-async"} | headers)


@pytest.fixture(scope="module")
def request_():
    """A few rounds, in a few batches each. The cap decides, so its length is known."""
    trades = [lookback(number, 100 + number, dates=50) for number in range(16)]
    one = PriceRequest(option=trades[0]["option"], model=MARKET)
    samples = round(_SECONDS / len(trades) / Run.planned(one).seconds_per_path)
    return book(*trades, abs_tolerance=1e-6, samples=samples)


@pytest.fixture(scope="module")
def expected(request_):
    return priced(request_)


def test_it_is_listed_followed_and_retried_like_any_job(start_server, tmp_path):
    server = start_server(sync_seconds=0)
    client, key = server.client, {"Idempotency-Key": "eod"}
    job = client.post("/price/book", json=SMALL, headers=key).headers["Location"]
    with client.stream("GET", f"{job}/events") as stream:
        *_, (name, last) = events(stream)
        assert "Content-Encoding" not in stream.headers

    assert (name, last["kind"], last["result"]) == ("done", "book", priced(SMALL))
    assert last["book"] == {"trades": 3, "markets": 1, "scenarios": 0, "seed": 1}
    assert client.get(f"{job}/request").json() == SMALL
    assert submit_book(client, dict(reversed(SMALL.items())), **key).headers["Location"] == job
    assert submit_book(client, book(), **key).status_code == 409
    assert client.post("/jobs", json=asian(), headers=key).status_code == 409
    # Release 1.0.0 knows jobs by these names alone, and listens to these queues.
    ((workflow, queue),) = sql(tmp_path, "SELECT name, queue_name FROM workflow_status")
    assert workflow not in ("run", "batch")
    assert queue not in ("short-runs", "long-runs")

    other = submit(client, asian())
    assert client.get(f"{other}/request").json() == client.get(other).json()["request"]
    pages = {kind: client.get(f"/jobs{kind}").json() for kind in ("", "?kind=book", "?kind=all")}
    kinds = [[each["kind"] for each in page["jobs"]] for page in pages.values()]
    assert kinds == [["price"], ["book"], ["price", "book"]]
    (older,) = client.get(client.get("/jobs?kind=all&limit=1").json()["next"]).json()["jobs"]
    assert older == last | {"result": None}

    command = ["book", "-", "--json", "--url", server.url]
    followed = CliRunner().invoke(cli, command, input=json.dumps(SMALL))
    assert (followed.exit_code, json.loads(followed.stdout)) == (2, last["result"])


def test_a_long_book_becomes_a_job_and_cancelling_keeps_its_estimate(client):
    response = client.post("/price/book", json=book(lookback("a", 5), samples=ENDLESS))
    job = response.headers["Location"]
    seen = past(client, job, 0)
    result = client.post(f"{job}/cancel").json()["result"]

    assert (result["stop_reason"], result["total"]["complete"]) == ("cancelled", True)
    assert seen <= result["samples"] < ENDLESS
    assert client.delete(job).status_code == 204


def test_a_crash_changes_no_bit(start_server, request_, expected):
    first = start_server(threads=1)
    job = submit_book(first.client, request_).headers["Location"]
    seen = past(first.client, job, 0)
    first.kill()

    second = start_server(threads=2)
    assert resumed_from(second) >= seen
    assert finished(second.client, job)["result"] == expected


def test_it_spreads_over_workers_and_outlives_one(
    start_server, start_worker, postgres_url, request_, expected
):
    settings = {"database_url": postgres_url, "worker_timeout_seconds": 2}
    started = [start_worker(threads=1, **settings) for _ in range(2)]
    client = start_server(embedded_worker=False, **settings).client
    workers = {w.wait_for_log(r"Worker (\w+) is taking jobs")[1]: w for w in started}
    job, busy = submit_book(client, request_).headers["Location"], set()

    def both_have_priced():
        busy.update(owners(postgres_url, "book-batch"))
        return busy == set(workers)

    wait_until(both_have_priced, "both workers to price")
    wait_for(client, job, lambda body: body["progress"]["samples"], "a checkpoint")
    workers.pop(*owners(postgres_url, "book")).kill()

    assert finished(client, job)["result"] == expected
    assert resumed_from(*workers.values()) > 0


def test_value_at_risk_as_a_job_has_the_bits_of_the_direct_run(client):
    request = known_book(40) | {
        "greeks": ["vega_by_expiry"],
        "sampling": {"seed": 1, "samples": 4096},
    }
    job = submit_book(client, request).headers["Location"]
    assert finished(client, job)["result"] == priced(request)
