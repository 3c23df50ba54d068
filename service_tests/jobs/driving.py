"""What the tests of jobs do over and over."""

import json
import sqlite3
from contextlib import closing

from app.runs.direct import Threads, price
from app.runs.run import Run
from app.schemas.request import PriceRequest
from service_tests.support.trades import ENDLESS, asian, timeless
from service_tests.support.waiting import wait_until

FIRST_STEP = 20_000


def in_batches(count):
    """A request with a small first step, and the least second one that has `count` batches.

    A step has one batch or an even number.
    """
    run = Run.planned(PriceRequest(**asian(samples=ENDLESS, steps=[ENDLESS])))
    step = run.next_step(run.start())
    samples = FIRST_STEP + round(max(count - 1.9, 1.1) * step.samples / step.batches)
    return asian(samples=samples, steps=[FIRST_STEP, samples])


def endless(**sampling):
    """A request with a small first step, and then hours of batches."""
    return asian(**{"samples": ENDLESS, "steps": [FIRST_STEP, ENDLESS]} | sampling)


def direct_result(request):
    with closing(Threads(2)) as threads:
        return timeless(price(PriceRequest(**request), threads).model_dump(mode="json"))


def sql(directory, statement, *parameters):
    """Run a statement on the SQLite store of a server in `directory`, and return its rows."""
    with closing(sqlite3.connect(directory / "neyman.sqlite", timeout=60)) as store, store:
        return store.execute(statement, parameters).fetchall()


def submit(client, request, key=None):
    """Start a job and return its path."""
    response = client.post("/jobs", json=request, headers={"Idempotency-Key": key} if key else {})
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def wait_for(client, job, condition, what):
    """Poll a job, through any outage, until it meets the condition. Return it."""

    def look():
        response = client.get(job)
        if response.status_code == 503:
            return None
        body = response.json()
        met = condition(body)
        assert met or not body["finished_at"], f"It ended before {what}: {body['error']}"
        return met and body

    return wait_until(look, what)


def past(client, job, samples):
    """Wait until a running job has drawn more than `samples`, and return how many."""

    def further(body):
        return body["status"] == "running" and body["progress"]["samples"] > samples

    return wait_for(client, job, further, f"more than {samples} samples")["progress"]["samples"]


def finished(client, job):
    return wait_for(client, job, lambda body: body["finished_at"], "its end")


def result_of(client, job):
    body = finished(client, job)
    assert body["status"] == "succeeded", body["error"]
    return timeless(body["result"])


def events(response):
    """The (name, data) pairs of a stream of server-sent events."""
    name = None
    for line in response.iter_lines():
        field, _, value = line.partition(": ")
        if field == "event":
            name = value
        elif field == "data":
            yield name, json.loads(value)
